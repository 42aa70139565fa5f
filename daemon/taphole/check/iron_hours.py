"""The hours in which a grade could be poured at all, whatever is planned."""

from collections.abc import Iterator

from taphole.check.findings import SLACK
from taphole.check.horizon import Horizon
from taphole.check.shift_time import shares_of
from taphole.model.orders import Product
from taphole.model.plan import FurnaceStart, Start
from taphole.model.plant import Plant


def hours_with_iron(plant: Plant, start: Start, horizon: Horizon, product: Product) -> set[int]:
    grade, hours = product.iron(plant), horizon.hours
    if plant.cupola_melts(grade):
        return set(_cupola_hours(plant, start, horizon, product.iron_kg))
    spans = [(row.from_hour, row.until_hour) for row in start.iron if row.grade == grade and row.kg >= product.iron_kg]
    melters = {name: furnace for name, furnace in plant.furnaces.items() if furnace.melts(grade)}
    held_kg = sum(f.capacity_kg * (60 * (f.hold_h + 1) // f.heat_min + 1) for f in melters.values())
    if held_kg + sum(row.kg for row in start.iron if row.grade == grade) < product.iron_kg - SLACK:
        return set()
    for name, furnace in melters.items():
        given = start.furnaces.get(name) or FurnaceStart()
        change_min = furnace.grade_change_min * (given.grade not in (None, grade))
        for begins, ends in _windows(plant, start, name, hours.stop):
            ready = max(begins, start.minute, given.ready_min or 0) + furnace.heat_min + change_min
            if ready <= ends + SLACK and (first := int((ready - SLACK) // 60)) in hours:
                last = min(hours.stop - 1, int((ends - SLACK) // 60))
                spans.append((first, horizon.last_within(max(first, last), furnace.hold_h)))
                change_min = 0
    return {hour for first, last in spans for hour in range(max(first, hours.start), min(last + 1, hours.stop))}


def _cupola_hours(plant: Plant, start: Start, horizon: Horizon, mould_kg: float) -> Iterator[int]:
    cupola, hours, gone = plant.cupola, horizon.hours, start.minute % 60 / 60
    for hour, share in zip(hours, shares_of(plant, cupola.shift, hours), strict=True):
        melt = start.melt_kg.get(hour, cupola.kg_per_hour * share)
        balance = 0.0 if hour in horizon.mornings else start.balance_kg if hour == hours.start else cupola.tolerance_kg
        most = balance + melt + cupola.tolerance_kg
        if hour == hours.start:
            most = min(most - start.poured_kg_so_far, (1 - gone) * melt if gone else most)
        if most + SLACK >= mould_kg:
            yield hour


def _windows(plant: Plant, start: Start, name: str, end_hour: int) -> Iterator[tuple[float, float]]:
    """A furnace's spells, less its stops."""
    stops = sorted((stop.from_min, stop.to_min) for stop in start.downtime if stop.machine == name)
    for begins, ends in plant.timetable(plant.shift_of(name), end_hour).spells:
        free = begins
        for first, until in stops:
            if until > free and first < ends:
                yield free, first
                free = until
        yield free, ends
