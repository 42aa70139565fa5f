"""Which small product a line takes next: the paper's steps 1 and 7."""

from collections.abc import Iterable
from datetime import date

from taphole.planner.classic.board import Board
from taphole.planner.classic.shop import Job, Machine

SHORTEST_RUN_HOURS = 2


class SmallChoice:
    def __init__(self, board: Board) -> None:
        self.plant = board.problem.plant
        self.classes = board.classes["small", None]
        self.lines = board.machines_of("small")
        jobs = [job for iron_class in self.classes.all for job in iron_class.jobs]
        self.best_rate = max(map(_rate, jobs), default=0)
        self.share = self.plant.conveyor.least / max(1, len(self.lines))
        self.barred: set[Job] = set()
        self.day_end_hour = self.plant.clock.day_of_hour(board.problem.start.hour).end_hour

    def begin_day(self, hour: int) -> Machine | None:
        """Lift the bars. Gives the line to change, if the running products cannot fill the conveyor."""
        self.barred.clear()
        self.day_end_hour = self.plant.clock.day_of_hour(hour).end_hour
        running = {line: job for line in self.lines if (job := line.running) and not line.setup.under_way}
        for line, job in sorted(running.items(), key=lambda item: _rate(item[1])):
            if not self._fits(job, line, {}) and (other := self.choose(line, hour, {})) and other not in self.barred:
                return line
            self.barred.clear()
        return None

    def choose(self, line: Machine, hour: int, chosen: dict[Machine, Job]) -> Job | None:
        """A swap inside the class of the line's last product; failing that, the best of the classes."""
        if swap := self._first(self.classes.fellows(line.setup.job), line, hour, chosen):
            return swap
        firsts = (self._first(iron_class.jobs, line, hour, chosen) for iron_class in self.classes.all)
        if best := min(filter(None, firsts), key=lambda job: self._merit(job, hour), default=None):
            return best
        # Even a barred product does more for the conveyor than an idle line.
        barred = (job for job in self.barred if self._open(job, hour, chosen))
        return min(barred, key=lambda job: (-_rate(job), job.iron_kg, job.code), default=None)

    def any_waiting(self, hour: int) -> bool:
        return any(self._open(job, hour, {}) for iron_class in self.classes.all for job in iron_class.jobs)

    def _open(self, job: Job, hour: int, chosen: dict[Machine, Job]) -> bool:
        return job.remaining > 0 and job.can_move(60 * hour) and job not in chosen.values()

    def _first(self, jobs: Iterable[Job], line: Machine, hour: int, chosen: dict[Machine, Job]) -> Job | None:
        for job in jobs:
            if job not in self.barred and self._open(job, hour, chosen):
                if self._fits(job, line, chosen):
                    return job
                self.barred.add(job)
        return None

    def _fits(self, job: Job, line: Machine, chosen: dict[Machine, Job]) -> bool:
        """Beside the other lines' products it can fill the conveyor, and the cupola can fill their moulds."""
        flasks, kg = _rate(job), job.iron_kg
        for other in self.lines:
            if other is not line:
                beside = chosen.get(other) or other.running
                flasks += _rate(beside) if beside else self.best_rate
                kg += beside.iron_kg if beside else 0
        cupola = self.plant.cupola
        return flasks >= self.plant.conveyor.least and kg * self.share <= cupola.kg_per_hour + cupola.tolerance_kg

    def _merit(self, job: Job, hour: int) -> tuple[bool, tuple[date, float], bool, float, str]:
        """The least is the best: two hours of work at least, then the most urgent, then all day if possible."""
        hours = job.remaining / max(1, min(self.share, _rate(job)))
        return hours < SHORTEST_RUN_HOURS, job.urgency, hours < self.day_end_hour - hour, -job.work_min, job.code


def _rate(job: Job) -> int:
    """Flasks in an hour; a small mould cannot be carried into the next."""
    return int(60 / job.moulding_min + 1e-9)
