"""Each machine's rows with their ends, and the time in which a machine or furnace does not work."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.model.shifts import ROUNDING_MIN, Spell, Timetable
from taphole.planner.carry import timed_rows


class Work(NamedTuple):
    machine: str
    product: str
    from_min: float
    to_min: float
    moulds: int | None
    """None for a changeover."""
    pauses: list[Spell]

    @property
    def minutes(self) -> float:
        return self.to_min - self.from_min - sum(ends - begins for begins, ends in self.pauses)


def work_of(plant: Plant, book: Book, plan: Plan) -> Iterator[Work]:
    """Changeovers and then moulding. The ends are worked out, since a plan from another program has none."""
    on_shifts = [name for name in plant.machines if plant.shift_of(name)]
    timetables = {name: plant.timetable(plant.shift_of(name), plan.end_hour) for name in on_shifts}

    def work(machine: str, product: str, from_min: float, minutes: float, moulds: int | None) -> Work:
        if (timetable := timetables.get(machine)) is None:
            return Work(machine, product, from_min, from_min + minutes, moulds, [])
        to_min = min(timetable.after(from_min, minutes), 60 * plan.end_hour)
        return Work(machine, product, from_min, to_min, moulds, pauses(timetable, from_min, to_min))

    for change in plan.changeovers:
        yield work(change.machine, change.product, change.start_min, book[change.product].changeover(plant), None)
    for timed in timed_rows(book, plan):
        row = timed.row
        yield work(
            row.machine, row.product, row.start_min, row.count * timed.each_min - timed.head_start_min, row.count
        )


def pauses(timetable: Timetable, from_min: float, to_min: float) -> list[Spell]:
    """Breaks and off-shift time between two minutes. Nights are not on the working clock, so they are none."""
    found = []
    if timetable.worked(from_min, to_min) < to_min - from_min - ROUNDING_MIN:
        for begins, ends in (*timetable.spells, (to_min, to_min)):
            if min(begins, to_min) > from_min + ROUNDING_MIN:
                found.append((from_min, min(begins, to_min)))
            from_min = max(from_min, ends)
    return found


def in_number_order(name: str) -> tuple[str, str]:
    """S2 before S10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(10), name), name
