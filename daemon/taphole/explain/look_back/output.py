"""Planned against actual, for each shift and machine."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial

from taphole.explain.look_back.figures import MachineOutput, ShiftOutput
from taphole.explain.look_back.period import Period, Planned, known_sum
from taphole.explain.look_back.rota import Turn, turns_of
from taphole.explain.look_back.stops import Stoppage
from taphole.floor.bookings import Bookings, Span
from taphole.floor.promises import SLACK_MIN
from taphole.floor.reports import hour_of, period_of
from taphole.model.calendar import WorkDay


def shift_outputs(period: Period, stops: Sequence[Stoppage]) -> list[ShiftOutput]:
    """Each day has its machines shift by shift, and then its furnaces."""
    output = _Output(period, stops)
    return [row for day in period.days for row in output.of_day(day)]


def machine_outputs(period: Period, shifts: Sequence[ShiftOutput]) -> list[MachineOutput]:
    rows: dict[str, list[ShiftOutput]] = {name: [] for name in (*period.plant.machines, *period.plant.furnaces)}
    for row in shifts:
        rows.setdefault(row.machine, []).append(row)
    return [
        MachineOutput(
            machine=name,
            unit=own[0].unit,
            planned=known_sum(row.planned for row in own),
            actual=known_sum(row.actual for row in own),
            stopped_min=known_sum(row.stopped_min for row in own) or 0,
        )
        for name, own in rows.items()
        if own
    ]


class _Output:
    def __init__(self, period: Period, stops: Sequence[Stoppage]) -> None:
        self.period, self.plant, clock = period, period.plant, period.plant.clock
        self.stops: dict[str, list[Stoppage]] = defaultdict(list)
        for stop in stops:
            self.stops[stop.machine].append(stop)
        self.bridged: set[tuple[str, int]] = set()
        """Each machine's hours that a count with `since` covers together with the hour before."""
        for report in period.sent:
            if report.since and report.type == "pieces_moulded":
                first, last = int(clock.minute_at(report.since) // 60), hour_of(self.plant, report.time)
                self.bridged.update((report.machine, hour) for hour in range(first + 1, last + 1))

    def of_day(self, day: WorkDay) -> list[ShiftOutput]:
        period, plant = self.period, self.plant
        counted = {name for hour in range(day.first_hour, day.end_hour) for name in period.of(hour).moulded}
        # A machine that has left the plant since still did its work.
        names = [*plant.machines, *sorted(counted - plant.machines.keys()), *plant.furnaces]
        turns = cache(partial(turns_of, plant, day=day, end_hour=period.hours.stop))
        found = [(turn, name) for name in names for turn in turns(plant.shift_of(name))]
        found.sort(key=lambda pair: (pair[1] in plant.furnaces, pair[0].from_min, pair[0].to_min, pair[0].name or ""))
        rows = (self._row(day, turn, name) for turn, name in found if plant.clock.time_at(turn.from_min) <= period.now)
        return [row for row in rows if row.shift or not plant.shift_of(row.machine) or row.planned or row.actual]

    def _row(self, day: WorkDay, turn: Turn, name: str) -> ShiftOutput:
        period, plan, melts = self.period, self.period.plan_for(turn), name in self.plant.furnaces
        if melts:
            actual = known_sum(period.heats_kg.get((name, hour)) for hour in turn.hours)
        else:
            counts = (period.of(hour).moulded.get(name) for hour in turn.hours)
            actual = known_sum(None if own is None else own.total() for own in counts)
            # A count for several hours leaves no trace in those to which it gives nothing.
            if actual is None and any((name, "") in period.of(hour).counted for hour in turn.hours):
                actual = 0
        timetable = self.plant.timetable(self.plant.shift_of(name), period.hours.stop)
        first_min, last_min = 60 * turn.hours[0], 60 * turn.hours[-1] + 60
        stopped = (timetable.worked(max(s.from_min, first_min), min(s.to_min, last_min)) for s in self.stops[name])
        return ShiftOutput(
            day=day.date,
            shift=turn.name,
            begins=period.time(turn.from_min),
            ends=period.time(turn.to_min, ending=True),
            machine=name,
            unit="kg" if melts else "moulds",
            planned=round(sum((_heats if melts else self._moulds)(plan, turn, name)), 1) if plan else None,
            planned_by=plan.basis if plan else None,
            plan_version=plan.version if plan else None,
            actual=actual,
            assumed=bool(actual) and not melts and self._shared_out(turn, name),
            open=period.is_open(int((turn.to_min - SLACK_MIN) // 60)),
            stopped_min=round(sum(stopped), 1),
        )

    def _moulds(self, plan: Planned, turn: Turn, machine: str) -> Iterator[float]:
        hours = range(turn.hours[0], turn.hours[-1] + 1)
        bookings = Bookings(self.plant, self.period.record.book, plan.promises, (), 0)
        planned = bookings.planned(machine, Span(60 * hours.start, 60 * hours.stop, hours))
        return (planned[hour].total() for hour in turn.hours)

    def _shared_out(self, turn: Turn, machine: str) -> bool:
        edges = turn.hours[0], turn.hours[-1] + 1
        return any((machine, hour) in self.bridged or period_of(self.plant, hour).start != hour for hour in edges)


def _heats(plan: Planned, turn: Turn, furnace: str) -> Iterator[float]:
    heats = [
        (heat.furnace, heat.end_min, heat.kg) for p in plan.promises for heat in p.heats if heat.start_min < p.to_min
    ]
    for name, ready_min, kg in (*heats, *plan.under_way):
        if name == furnace and int((ready_min - SLACK_MIN) // 60) in turn.hours:
            yield kg
