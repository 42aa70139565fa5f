"""Rule 14: follow every furnace through its heats, in order of time."""

from operator import attrgetter

from taphole.check.findings import SLACK, Findings, is_figure, stops_work
from taphole.check.horizon import Horizon
from taphole.check.shift_time import shift_time_of
from taphole.model.errors import shown
from taphole.model.plan import FurnaceStart, Heat, Schedule
from taphole.model.plant import Plant


def melted_heats(plant: Plant, schedule: Schedule, horizon: Horizon, findings: Findings) -> list[Heat]:
    """Copies of the heats that give iron, each with its end and the hours in which it can be poured."""
    walks = {name: _Walk(plant, name, schedule, horizon, findings) for name in plant.furnaces}
    rows = [row for row in schedule.heats if is_figure(row.start_min) and is_figure(row.kg)]
    if len(rows) < len(schedule.heats):
        findings.rule(14, f"{len(schedule.heats) - len(rows)} of the heats have no possible minute or weight")
    heats = []
    for row in sorted(rows, key=attrgetter("start_min")):
        if row.furnace not in walks:
            _breaks(findings, row, "the plant has no such furnace")
        elif heat := walks[row.furnace].melt(row):
            heats.append(heat)
    return heats


def _breaks(findings: Findings, row: Heat, text: str) -> None:
    findings.rule(14, f"the heat on {shown(row.furnace)} at minute {row.start_min:g}: {text}")


class _Walk:
    def __init__(self, plant: Plant, name: str, schedule: Schedule, horizon: Horizon, findings: Findings) -> None:
        self.furnace = plant.furnaces[name]
        self.horizon, self.findings = horizon, findings
        self.shift_time = shift_time_of(plant, self.furnace.shift, schedule.end_hour)
        start = schedule.start
        given = start.furnaces.get(name) or FurnaceStart()
        self.grade, self.busy_until = given.grade, max(start.minute, given.ready_min or 0)
        self.stops = [stop for stop in start.downtime if stop.machine == name]

    def melt(self, row: Heat) -> Heat | None:
        furnace, hours = self.furnace, self.horizon.hours
        if not furnace.melts(row.grade):
            _breaks(self.findings, row, f"it melts only {', '.join(furnace.grades)}, not {shown(row.grade)}")
            return None
        changed = bool(self.grade) and self.grade != row.grade
        end = row.start_min + furnace.heat_min + changed * furnace.grade_change_min
        self._check_charge(row, end)
        if not self.shift_time.works_throughout(row.start_min, end):
            _breaks(self.findings, row, f"the furnace does not work without a break until minute {end:g}")
            return None
        self.grade, self.busy_until = row.grade, max(self.busy_until, end)
        # A heat that is ready on the stroke of the hour belongs to the hour that ends.
        ready = int((end - SLACK) // 60)
        if ready not in hours:
            _breaks(self.findings, row, "it lies outside the plan's hours")
            return None
        return Heat(
            furnace=row.furnace,
            grade=row.grade,
            start_min=row.start_min,
            kg=row.kg,
            end_min=round(end, 4),
            ready_hour=ready,
            until_hour=self.horizon.last_within(ready, furnace.hold_h),
            grade_change=changed,
        )

    def _check_charge(self, row: Heat, end: float) -> None:
        least, most = self.furnace.min_kg, self.furnace.capacity_kg
        if not least - SLACK <= row.kg <= most + SLACK:
            _breaks(self.findings, row, f"{row.kg:g} kg is not a charge of {least:g} to {most:g} kg")
        if row.start_min < self.busy_until - SLACK:
            _breaks(self.findings, row, f"the furnace is not free until minute {self.busy_until:g}")
        for stop in self.stops:
            if stops_work(stop, row.start_min, end):
                _breaks(self.findings, row, f"the furnace is down from minute {stop.from_min:g} to {stop.to_min:g}")
