"""One row of an order book, and whether the plant can make it."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from taphole.model import limits
from taphole.model.errors import one_of, shown
from taphole.model.fields import (
    Cavities,
    Count,
    Day,
    Hours,
    LeadDays,
    Minutes,
    MouldKg,
    MouldMinutes,
    Name,
    Priority,
    ScrapPercent,
    Section,
)
from taphole.model.plant import Plant

WEIGHTS_AGREE_WITHIN = 0.02
"""Sheets round their yields and weights."""

Fault = tuple[str, str]
"""A column, and what is wrong in it."""


class Entry(Section):
    product: Name
    technology: Name
    crew: Name | None = None
    iron_kg: MouldKg | None = None
    moulding_min: MouldMinutes
    quantity: Count
    order: Name | None = None
    changeover_min: Minutes | None = None
    due: Day | None = None
    priority: Priority = 1
    machines: tuple[Name, ...] = ()
    grade: Name | None = None
    cavities: Cavities = 1
    scrap_pct: ScrapPercent = 0
    casting_kg: MouldKg | None = None
    yield_pct: Annotated[float, Field(gt=0, le=100, allow_inf_nan=False)] | None = None
    cooling_h: Hours = 0
    lead_days: LeadDays = 0
    not_before: Day | None = None

    @property
    def mould_kg(self) -> float:
        return self.iron_kg or self.kg_by_yield

    @property
    def kg_by_yield(self) -> float:
        """With no yield, the castings alone."""
        return round(self.cavities * (self.casting_kg or 0) * 100 / (self.yield_pct or 100), 9)


def plant_faults(values: Mapping[str, Any], plant: Plant) -> Iterator[Fault]:
    """From the cells that could be read, so that these come in the same round as the others' faults."""
    name, crew, listed, grade = map(values.get, ("technology", "crew", "machines", "grade"))
    if grade and not plant.cupola_melts(grade) and not any(each.melts(grade) for each in plant.furnaces.values()):
        melter = "no furnace melts" if plant.furnaces else "the cupola does not melt"
        yield (
            "grade",
            f"is {shown(grade)}, which {melter}; add it to grades in the plant file, or {one_of(grade, plant.grades)}",
        )
    if not name:
        return
    if name not in plant.lines:
        remedy = f"list its machines under [{name}] in the plant file, or remove the row"
        yield "technology", f"is {shown(name)}, which the plant lacks; {remedy}"
        return
    own = plant.lines[name].machines
    if crew and crew not in own:
        yield "crew", f"is {shown(crew)}, which is not a crew; a hand product needs one of {', '.join(own)}, or none"
    elif crew and listed and crew not in listed:
        yield "crew", f"is {shown(crew)}, but machines lists only {', '.join(listed)}; empty one of the two"
    for machine in listed or ():
        if machine not in own:
            yield "machines", f"has {shown(machine)}, which is no machine of line {shown(name)}; {one_of(machine, own)}"


def missing_weight(given: Mapping[str, object]) -> Iterator[Fault]:
    if "iron_kg" in given:
        return
    if "casting_kg" in given and "yield_pct" not in given:
        yield "yield_pct", "is missing; add it, or give iron_kg"
    elif "yield_pct" in given and "casting_kg" not in given:
        yield "casting_kg", "is missing; add it, or give iron_kg"
    elif "casting_kg" not in given:
        yield "iron_kg", "is missing; add it"


def weight_faults(entry: Entry, texts: Mapping[str, str]) -> Iterator[Fault]:
    if not entry.casting_kg:
        return
    kg, castings = entry.kg_by_yield, f"{entry.cavities} x {entry.casting_kg:g} kg"
    if not entry.iron_kg:
        if kg > limits.KG:
            yield (
                "casting_kg",
                f"is {shown(texts['casting_kg'])}, which makes a mould over {limits.KG:,} kg; correct it",
            )
    elif entry.yield_pct and not math.isclose(entry.iron_kg, kg, rel_tol=WEIGHTS_AGREE_WITHIN, abs_tol=0.05):
        made = f"{castings} at a yield of {entry.yield_pct:g}% make {kg:g}"
        yield "iron_kg", f"is {shown(texts['iron_kg'])}, but {made}; correct one, or leave iron_kg empty"
    elif entry.iron_kg < kg * (1 - WEIGHTS_AGREE_WITHIN) and not entry.yield_pct:
        yield (
            "iron_kg",
            f"is {shown(texts['iron_kg'])}, less than its castings, {castings}; give the whole mould's iron",
        )


def most_iron_kg(plant: Plant, grade: str | None) -> float:
    """No hour can pour more of this grade, whatever the shifts."""
    if plant.cupola_melts(grade):
        return plant.cupola.kg_per_hour + 2 * plant.cupola.tolerance_kg
    # Every heat that is ready in the hour, or in the whole hours of its hold before, can be pooled.
    return sum(
        furnace.capacity_kg * math.ceil(60 * (math.floor(furnace.hold_h) + 1) / furnace.heat_min)
        for furnace in plant.furnaces.values()
        if furnace.melts(grade)
    )
