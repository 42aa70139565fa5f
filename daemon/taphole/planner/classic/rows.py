"""Write lots down as the rows of a schedule."""

from taphole.model.plan import Changeover, Moulding, Pour, Schedule
from taphole.model.problem import Problem
from taphole.planner.classic.lots import Lot, Run
from taphole.planner.classic.shop import DUST, Job

DECIMALS = 4


class Rows:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.changeovers: list[Changeover] = []
        self.moulding: list[Moulding] = []
        self.pours: dict[tuple[int, str], int] = {}
        self.first_patterns: dict[str, str] = {}
        self._last: dict[str, tuple[Moulding, float]] = {}

    def pour(self, lot: Lot, hour: int) -> None:
        self.pours[hour, lot.job.code] = self.pours.get((hour, lot.job.code), 0) + lot.moulds

    def mould(self, lot: Lot) -> None:
        if lot.work is None:
            return
        name = lot.work.machine.name
        if lot.work.change_min is not None:
            self.changeovers.append(Changeover(name, lot.job.code, round(lot.work.change_min, DECIMALS)))
        elif name not in self._last and lot.job.technology != "hand":
            self.first_patterns[name] = lot.job.code
        for run in lot.work.runs:
            self._run(name, lot.job, run)

    def _run(self, machine: str, job: Job, run: Run) -> None:
        """A run that follows on from the machine's last row lengthens it, unless a small row would cross the hour."""
        row, end_min = self._last.get(machine, (None, 0.0))
        follows = row is not None and row.product == job.code and abs(run.start_min - end_min) < DUST / 1000
        if row and follows and (job.technology != "small" or run.end_min <= 60 * (row.start_min // 60 + 1) + DUST):
            row.count += run.moulds
        else:
            row = Moulding(machine, job.code, round(run.start_min, DECIMALS), run.moulds)
            self.moulding.append(row)
        self._last[machine] = row, run.end_min

    def schedule(self) -> Schedule:
        return Schedule.model_construct(
            end_hour=self.problem.end_hour,
            start=self.problem.start_with(self.first_patterns),
            changeovers=sorted(self.changeovers, key=lambda row: (row.start_min, row.machine)),
            moulding=sorted(self.moulding, key=lambda row: (row.start_min, row.machine)),
            pouring=[Pour(hour, code, count) for (hour, code), count in sorted(self.pours.items())],
        )
