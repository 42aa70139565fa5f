"""What will go wrong, drawn before anything is planned, so that every policy meets the same month."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from random import Random
from typing import Literal

from taphole.model.plant import Plant
from taphole.model.shifts import Timetable

HOURS_BETWEEN_BREAKDOWNS = 60  # on each machine and furnace
HOURS_BETWEEN_MELT_TROUBLES = 35
HOURS_BETWEEN_SCRAP = 30  # for each machine
SLOW_HOUR_SHARE = 0.04
LATE_HEAT_SHARE = 0.06
SHORT_HEAT_SHARE = 0.05
WRONG_GRADE_SHARE = 0.02
MACHINE_FAULTS = ("hydraulic leak", "sand feed jammed", "squeeze head stuck", "air pressure lost")
CREW_FAULTS = ("crane out of service", "sand mixer stopped", "crew called away")
FURNACE_FAULTS = ("cooling water alarm", "earth leakage trip", "lining patched", "inverter tripped")


@dataclass(frozen=True)
class Breakdown:
    machine: str
    from_min: int
    to_min: int
    promised_min: int | None = None
    """When the fitters say it will be back, if they say."""
    reason: str = "breakdown"


@dataclass(frozen=True)
class MeltTrouble:
    from_min: int
    to_min: int
    kg_per_hour: float
    end_known: bool = True


@dataclass(frozen=True)
class Scrap:
    """Which product it hits depends on what has been made: `pick`, from 0 up to 1, chooses among those at risk."""

    minute: int
    technology: str
    stage: Literal["casting", "mould"]
    count: int
    pick: float = 0


@dataclass(frozen=True)
class HeatFault:
    """It strikes the first heat that the furnace starts in that hour."""

    furnace: str
    hour: int
    late_min: float = 0
    share: float = 1
    """Of the planned weight."""
    wrong_grade: float | None = None
    """From 0 up to 1, it chooses among the furnace's other grades."""

    @property
    def name(self) -> str | None:
        signs = {"wrong grade": self.wrong_grade is not None, "short": self.share < 1, "late": self.late_min > 0}
        return next((name for name, shows in signs.items() if shows), None)


@dataclass(frozen=True)
class Mishaps:
    """With no arguments, nothing goes wrong."""

    breakdowns: tuple[Breakdown, ...] = ()
    melt_troubles: tuple[MeltTrouble, ...] = ()
    scrap: tuple[Scrap, ...] = ()
    speeds: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """Each machine's speed, hour by hour; 1 is the book's."""
    heat_faults: tuple[HeatFault, ...] = ()
    scrap_seed: int | None = None
    """Chooses the castings that fail at a product's usual rate. Without it they fail at even intervals."""

    def moments(self) -> list[int]:
        spells: list[Breakdown | MeltTrouble] = [*self.breakdowns, *self.melt_troubles]
        edges = {minute for spell in spells for minute in (spell.from_min, spell.to_min)}
        return sorted(edges | {scrap.minute for scrap in self.scrap})

    def speed(self, machine: str, hour: int) -> float:
        speeds = self.speeds.get(machine, ())
        return speeds[hour] if hour < len(speeds) else 1.0

    def down_at(self, minute: float) -> set[str]:
        return {stop.machine for stop in self.breakdowns if stop.from_min <= minute < stop.to_min}

    def melt_kg(self, hour: int, usual_kg: float, shift: Timetable | None = None) -> float:
        lost_kg = 0.0
        for trouble in self.melt_troubles:
            first, last = max(trouble.from_min, 60 * hour), min(trouble.to_min, 60 * hour + 60)
            minutes = shift.worked(first, last) if shift else max(0, last - first)
            lost_kg += minutes / 60 * (usual_kg - trouble.kg_per_hour)
        return usual_kg * (shift.share_of(hour) if shift else 1) - lost_kg


def draw_mishaps(plant: Plant, seed: int, hours: int | None = None) -> Mishaps:
    """Each machine and kind has its own dice, so a shorter run meets the first mishaps of a longer one."""
    hours = hours or plant.clock.end_hour()
    breakdowns: list[Breakdown] = []
    scrap: list[Scrap] = []
    heat_faults: list[HeatFault] = []
    for machine, line in plant.machines.items():
        reasons = CREW_FAULTS if (kind := plant.line(line).kind) == "hand" else MACHINE_FAULTS
        breakdowns += _breakdowns(Random(f"{seed} breakdowns {machine}"), machine, reasons, hours)
        scrap += _scrap(Random(f"{seed} scrap {machine}"), line, kind, hours)
    for furnace in plant.furnaces:
        breakdowns += _breakdowns(Random(f"{seed} breakdowns {furnace}"), furnace, FURNACE_FAULTS, hours)
        heat_faults += _heat_faults(Random(f"{seed} heats {furnace}"), furnace, hours)
    troubles = _melt_troubles(Random(f"{seed} cupola"), plant.cupola.kg_per_hour, hours) if plant.has_cupola else ()
    return Mishaps(
        breakdowns=tuple(sorted(breakdowns, key=lambda stop: stop.from_min)),
        melt_troubles=tuple(troubles),
        scrap=tuple(sorted(scrap, key=lambda loss: loss.minute)),
        speeds={machine: tuple(_speeds(Random(f"{seed} speed {machine}"), hours)) for machine in plant.machines},
        heat_faults=tuple(heat_faults),
        scrap_seed=seed,
    )


def _later(minute: int, by_min: float) -> int:
    """Never on the hour, which between two days is both an evening and a morning."""
    minute += max(1, round(by_min))
    return minute if minute % 60 else minute + 1


def _next_mishap(dice: Random, minute: int, mean_hours: float) -> int:
    return _later(minute, 60 * dice.expovariate(1 / mean_hours))


def _breakdowns(dice: Random, machine: str, reasons: tuple[str, ...], hours: int) -> Iterator[Breakdown]:
    clear = 0
    while (start := _next_mishap(dice, clear, HOURS_BETWEEN_BREAKDOWNS)) < 60 * hours:
        end = _later(start, dice.triangular(15, 240, 45))
        promised = dice.choice([None, None, end, _later(end, dice.uniform(10, 45))])
        yield Breakdown(machine, start, end, promised, dice.choice(reasons))
        clear = promised or end


def _melt_troubles(dice: Random, usual_kg: float, hours: int) -> Iterator[MeltTrouble]:
    end = 0
    while (start := _next_mishap(dice, end, HOURS_BETWEEN_MELT_TROUBLES)) < 60 * hours:
        outage = dice.random() < 0.25
        end = _later(start, dice.uniform(15, 60) if outage else dice.uniform(45, 180))
        rate = 0 if outage else round(usual_kg * dice.uniform(0.6, 0.9))
        yield MeltTrouble(start, end, rate, end_known=dice.random() < 0.7)


def _heat_faults(dice: Random, furnace: str, hours: int) -> Iterator[HeatFault]:
    for hour in range(hours):
        if dice.random() < LATE_HEAT_SHARE:
            yield HeatFault(furnace, hour, late_min=dice.randint(10, 40))
        elif dice.random() < SHORT_HEAT_SHARE:
            yield HeatFault(furnace, hour, share=round(dice.uniform(0.6, 0.9), 2))
        elif dice.random() < WRONG_GRADE_SHARE:
            yield HeatFault(furnace, hour, wrong_grade=dice.random())


def _scrap(dice: Random, line: str, kind: str, hours: int) -> Iterator[Scrap]:
    minute = 0
    while (minute := _next_mishap(dice, minute, HOURS_BETWEEN_SCRAP)) < 60 * hours:
        in_store = kind != "conveyor" and dice.random() < 0.3
        count = dice.randint(1, {"conveyor": 12, "floor": 2, "hand": 1}[kind])
        yield Scrap(minute, line, "mould" if in_store else "casting", count, dice.random())


def _speeds(dice: Random, hours: int) -> Iterator[float]:
    for _ in range(hours):
        slow = dice.random() < SLOW_HOUR_SHARE
        yield round(dice.uniform(0.6, 0.85) if slow else dice.triangular(0.9, 1.1), 3)
