"""The furnaces and the cupola as the page's board shows them."""

from dataclasses import dataclass, field, replace

from taphole.explain.melting import Melt, Melting
from taphole.model.plan import FurnaceStart, Start
from taphole.model.plant import Plant
from taphole.model.shifts import ROUNDING_MIN, Spell


@dataclass(slots=True)
class MelterView:
    """A furnace or, with no name, the cupola."""

    name: str | None
    pauses: list[Spell]
    grades: list[str] = field(default_factory=list)
    """Those that it can melt. A cupola that pours every product has none."""
    grade: str | None = None
    """What it is on when the plan starts."""
    heat: Melt | None = None
    """The heat under way when the plan starts. It keeps the name that it has among the held iron."""
    unreported: Melt | None = None
    """What is left of its last heat that is taken to be ready, though nobody has said so."""
    late_since_min: float | None = None
    melt_kg: dict[int, float] = field(default_factory=dict)
    """The cupola's melt in the hours when it is not at its usual rate."""


def cupola_view(plant: Plant, start: Start, pauses: list[Spell]) -> MelterView:
    return MelterView(None, pauses, list(plant.cupola.grades), start.grade, melt_kg=start.melt_kg)


def furnace_view(
    plant: Plant, name: str, start: Start, melting: Melting, grades: list[str], pauses: list[Spell]
) -> MelterView:
    state = start.furnaces.get(name) or FurnaceStart()
    own = [grade for grade in grades if plant.furnaces[name].melts(grade) and not plant.cupola_melts(grade)]
    heat = _under_way(name, state, start, melting)
    assumed = [
        held
        for iron, held in zip(start.iron, melting.held, strict=True)
        if iron.furnace == name and iron.assumed and not (heat and heat.name == held.name)
    ]
    return MelterView(name, pauses, own, state.grade, heat, assumed[-1] if assumed else None, state.late_since_min)


def _under_way(name: str, state: FurnaceStart, start: Start, melting: Melting) -> Melt | None:
    """None too if none of its iron is left to the plan, as when a stop that is announced will lose it."""
    if state.heat_kg is None or state.ready_min is None or state.ready_min <= start.minute + ROUNDING_MIN:
        return None
    ready_hour = (state.ready_min - ROUNDING_MIN) // 60
    rows = zip(start.iron, melting.held, strict=True)
    # An earlier heat of this furnace may have become ready in the same hour. It is listed first.
    if not (own := [held for iron, held in rows if iron.furnace == name and iron.from_hour >= ready_hour]):
        return None
    began = start.minute if state.heat_start_min is None else state.heat_start_min
    return replace(own[-1], furnace=name, from_min=began, charge_min=began, ready_min=state.ready_min, kg=state.heat_kg)
