"""Chooses the places in a plan at which to try a further job."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from taphole.model.plan import HourTotal, Schedule
from taphole.model.problem import Problem
from taphole.planner.carry import Timed, timed_rows
from taphole.planner.insertion.machine import Machine, Made, Queue, Room, made_by
from taphole.planner.insertion.pouring import Batch, Dealer
from taphole.planner.pins import release_min

MOST_MACHINES = 6
LATEST_ENDS = 3


class Insertion:
    def __init__(self, problem: Problem, plan: Schedule, hours: Sequence[HourTotal], code: str) -> None:
        """`plan` is valid, and `hours` are its totals. `problem` is the plan's own, with more of `code` to make."""
        self.problem, self.plan, self.hours, self.product = problem, plan, hours, problem.book[code]
        self.dealer = Dealer(problem, plan, hours)
        self.made: Made = Counter()
        self._queues: dict[tuple[str, int, float], Queue] = {}
        rows: dict[str, list[Timed]] = defaultdict(list)
        for timed in timed_rows(problem.book, plan):
            rows[timed.row.machine].append(timed)
            for hour, count in made_by(problem, timed):
                self.made[hour, timed.row.product] += count

        def fitness(name: str) -> tuple[bool, float]:
            return all(t.row.product != code for t in rows[name]), sum(t.row.count * t.each_min for t in rows[name])

        names = sorted(self.product.machines(problem.plant), key=fitness)[:MOST_MACHINES]
        self.machines = [Machine(problem, plan, name, rows[name], self._room(rows[name])) for name in names]

    def _room(self, own: list[Timed]) -> dict[int, Room]:
        plant, name = self.problem.plant, self.product.technology
        if (line := plant.line(name)).kind != "conveyor":
            return {}
        others = self.made.copy()
        for timed in own:
            others.subtract({(hour, timed.row.product): count for hour, count in made_by(self.problem, timed)})
        flasks, kg, timetable = (
            Counter[int](),
            defaultdict[int, float](float),
            plant.timetable(line.shift, self.plan.end_hour),
        )
        for (hour, code), count in others.items():
            flasks[hour] += count * (self.dealer.line[code] == name)
            kg[hour] += count * self.dealer.kg[code] * (code in self.dealer.conveyed)
        flasks[self.plan.start.hour] += self.plan.start.flasks_on(name)
        room, most = {}, line.max_flasks_per_hour
        for total in self.hours:
            share = timetable.share_of(total.hour)
            band = 0 if not share else math.inf if most is None else int(most * share + 1e-6)
            iron = max(total.melt_kg, total.poured_kg) - kg[total.hour]
            room[total.hour] = Room(band - flasks[total.hour], iron, total.grade)
        return room

    def schedules(self, batches: Mapping[str, list[Batch]], last_hour: int | None) -> Iterator[Schedule]:
        """Those that meet every batch, with the job placed to end by `last_hour`.

        With no `last_hour` the job begins at once, and batches only say what is most urgent.
        """
        code, start = self.product.code, self.problem.start
        planned = sum(row.count for row in self.plan.moulding if row.product == code)
        moulds = max(0, batches[code][-1].upto - start.stock.get(code, 0) - planned)
        for machine in self.machines:
            for cut_min in self._cuts(machine, moulds, last_hour) if moulds else [math.inf]:
                queue = self._with_job(machine, moulds, cut_min) if moulds else None
                made = self._made_with(machine, queue)
                if last_hour is not None and not self._in_time(made, batches, {code, *(c for _, c in machine.made)}):
                    continue
                if (pours := self.dealer.deal(made, batches, code, strict=last_hour is not None)) is None:
                    continue
                rows: dict[str, object] = {"pouring": pours}
                if queue:
                    name = machine.name
                    rows["changeovers"] = [r for r in self.plan.changeovers if r.machine != name] + queue.changeovers
                    rows["moulding"] = [r for r in self.plan.moulding if r.machine != name] + queue.moulding
                yield self.plan.model_copy(update=rows)

    def _with_job(self, machine: Machine, moulds: int, cut_min: float) -> Queue:
        if (key := (machine.name, moulds, cut_min)) not in self._queues:
            self._queues[key] = machine.with_job(self.product, moulds, cut_min)
        return self._queues[key]

    def _cuts(self, machine: Machine, moulds: int, last_hour: int | None) -> list[float]:
        """After the product's own run, which saves a changeover; as late as will do, which moves least; and at once."""
        first = max(60.0 * math.ceil(self.problem.start.minute / 60), release_min(self.problem, self.product))
        if first >= 60 * self.problem.end_hour:
            return []
        if last_hour is None:
            return [first]
        work_min = moulds * self.product.moulding_min + self.product.changeover(self.problem.plant)
        latest = machine.timetable.resumes(max(0, machine.timetable.worked_by(60 * last_hour) - work_min))
        ends = {minute: code for minute, code in machine.job_ends().items() if minute >= first}
        own = [minute for minute, code in ends.items() if code == self.product.code]
        before = sorted((minute for minute in ends if minute <= latest), reverse=True)
        spread = [*before[:LATEST_ENDS], *before[len(before) // 2 :][:1]]
        return list(dict.fromkeys([*own[-2:], *spread, *[latest] * (first < latest < math.inf), first]))

    def _made_with(self, machine: Machine, queue: Queue | None) -> Made:
        made = self.made.copy()
        if queue:
            made.subtract(machine.made)
            made.update(queue.made)
        return +made

    def _in_time(self, made: Made, batches: Mapping[str, list[Batch]], codes: set[str]) -> bool:
        """Far quicker than dealing out the iron."""
        finished = defaultdict(list)
        for (hour, code), count in made.items():
            if code in codes:
                finished[code].append((hour, count))
        stock = self.problem.start.stock
        return all(
            stock.get(code, 0) + sum(count for hour, count in finished[code] if hour <= last_hour) >= upto
            for code in codes
            for upto, last_hour in batches.get(code, ())
        )
