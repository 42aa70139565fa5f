"""The decoder's runs, pours and heats as the rows of a schedule."""

import math
from collections import Counter

from taphole.model.plan import Campaign, Changeover, Heat, Moulding, Pour, Schedule
from taphole.planner.best.encoding.encode import Encoded
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.shop import CONVEYOR, HAND
from taphole.planner.best.queues.state import State
from taphole.planner.best.tables import DUST, column, listed

DECIMALS = 4


def schedule_of(encoded: Encoded, draft: Draft, state: State) -> Schedule:
    problem, codes = encoded.problem, encoded.layout.codes
    stored = listed(state.pours, state.tally[0].pours, "hour", "product", "moulds")
    rows = _MachineRows(encoded, Counter({(h, p): moulds for h, p, moulds in stored}))
    for run in listed(
        state.runs, state.tally[0].runs, "machine", "product", "moulds", "hour", "start_min", "change_min", "pin"
    ):
        rows.add(*run)
    pours = (Pour(problem.start.hour + h, codes[p], moulds) for (h, p), moulds in rows.pours.items())
    return Schedule.model_construct(
        end_hour=problem.end_hour,
        start=problem.start_with(rows.fitted),
        changeovers=sorted(rows.changeovers, key=lambda row: (row.start_min, row.machine)),
        moulding=sorted(rows.moulding, key=lambda row: (row.start_min, row.machine)),
        pouring=sorted(pours, key=lambda row: (row.hour, row.product)),
        heats=_heats(encoded, state),
        campaigns=_campaigns(encoded, draft),
    )


class _MachineRows:
    def __init__(self, encoded: Encoded, pours: Counter[tuple[int, int]]) -> None:
        self.encoded, self.pours = encoded, pours
        self.changeovers: list[Changeover] = []
        self.moulding: list[Moulding] = []
        self.fitted: dict[str, str] = {}
        self._needed = [-product.stock for product in encoded.products]
        for (_, p), moulds in pours.items():
            self._needed[p] += moulds
        self._asked_for = {job.product for job in encoded.shop.pins} | {job.product for job in encoded.shop.frozen}
        self._pins: dict[int, int] = {}
        """That of each machine's last row."""
        self._head_starts = {m: machine.head_start_min for m, machine in enumerate(encoded.machines)}
        restarts = column(encoded.shop.stops, "to_min").round(DECIMALS).tolist()
        self._restarts = [set(restarts[machine.first_stop : machine.end_stop]) for machine in encoded.machines]
        self._last: dict[int, tuple[Moulding, int, float]] = {}
        """Each machine's last row, with its hour and its end."""

    def add(self, m: int, p: int, moulds: int, h: int, start: float, change: float, pin: int) -> None:
        encoded, machine, product = self.encoded, self.encoded.machines[m], self.encoded.products[p]
        name, code = encoded.layout.machines[m], encoded.layout.codes[p]
        head = self._head_starts.pop(m, 0.0) * (machine.pattern == p and change < 0)
        if product.kind == CONVEYOR:
            self.pours[h, p] += moulds
        elif p not in self._asked_for and (moulds := min(moulds, max(self._needed[p], 1 if head else 0))) <= 0:
            # Moulds that are never poured are not made, but for one that is under way and those that were asked for.
            return
        self._needed[p] -= moulds
        if change >= 0:
            self.changeovers.append(Changeover(name, code, self._on_plant_clock(m, change)))
        elif m not in self._last and product.kind != HAND:
            self.fitted[name] = code
        row, hour, ends = self._last.get(m, (None, 0, 0.0))
        follows = change < 0 and abs(start - ends) < DUST / 10 and round(start, DECIMALS) not in self._restarts[m]
        follows, self._pins[m] = follows and self._pins.get(m) == pin, pin
        if row and row.product == code and follows and (product.kind != CONVEYOR or hour == h):
            row.count += moulds
        else:
            self.moulding.append(row := Moulding(name, code, self._on_plant_clock(m, start), moulds))
        self._last[m] = row, h, start - head + moulds * product.moulding_min

    def _on_plant_clock(self, m: int, minute: float) -> float:
        return round(self.encoded.timetables[self.encoded.machines[m].clock].resumes(minute), DECIMALS)


def _heats(encoded: Encoded, state: State) -> list[Heat]:
    names, heats = list(encoded.problem.plant.furnaces), []
    for f, grade, start, least, most, drawn in listed(
        state.melted, state.tally[0].melted, "furnace", "grade", "start_min", "min_kg", "capacity_kg", "drawn_kg"
    ):
        kg = min(most, max(least, math.ceil(drawn * 1000 - 0.01) / 1000))
        heats.append(
            Heat(furnace=names[f], grade=encoded.layout.grades[grade], start_min=round(start, DECIMALS), kg=kg)
        )
    return sorted(heats, key=lambda row: (row.start_min, row.furnace))


def _campaigns(encoded: Encoded, draft: Draft) -> list[Campaign]:
    campaigns, before = [], encoded.shop.terms[0].first_grade
    for h, grade in enumerate(column(draft.hints, "campaign").tolist() if encoded.problem.plant.cupola.grades else ()):
        if grade != before:
            campaigns.append(Campaign(encoded.problem.start.hour + h, encoded.layout.grades[grade] or ""))
            before = grade
    return campaigns
