"""The second phase: hour by hour, the conveyor first and then the iron that is left."""

import math

from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.classic.board import Board
from taphole.planner.classic.conveyor import Conveyor
from taphole.planner.classic.lots import Lot
from taphole.planner.classic.options import Band, Options
from taphole.planner.classic.rows import Rows
from taphole.planner.classic.scope import beyond_the_paper, in_the_papers_terms
from taphole.planner.classic.search import fill_band
from taphole.planner.classic.shop import DUST, EDGE_MIN, Job
from taphole.planner.due_date import plan_by_due_date
from taphole.planner.steady import KEPT_WITHIN_MIN, promised_jobs


def plan_classic(problem: Problem) -> Schedule:
    if beyond_the_paper(problem):
        return plan_by_due_date(problem)
    planner = _Planner(problem)
    for hour in range(problem.start.hour, problem.end_hour):
        planner.plan_hour(hour)
    return planner.rows.schedule()


def plan_classic_within(problem: Problem, most_disturbance: float) -> Schedule | None:
    """The same plan, or None as soon as the promised work that it has moved is certain to cost more than this."""
    undecided, until, moved = set(promised_jobs(problem)), problem.start.minute + KEPT_WITHIN_MIN, 0
    if beyond_the_paper(problem):
        schedule = plan_by_due_date(problem)
        undecided -= {(row.machine, row.product) for row in schedule.moulding if row.start_min < until}
        return schedule if problem.plant.cost.moved_job * len(undecided) <= most_disturbance else None
    planner = _Planner(problem)
    for hour in range(problem.start.hour, problem.end_hour):
        written = len(planner.rows.moulding)
        planner.plan_hour(hour)
        if undecided:
            undecided -= {
                (row.machine, row.product) for row in planner.rows.moulding[written:] if row.start_min < until
            }
            lost = {(name, code) for name, code in undecided if planner.next_row_min(name) > until + EDGE_MIN}
            undecided, moved = undecided - lost, moved + len(lost)
        if problem.plant.cost.moved_job * moved > most_disturbance:
            return None
    return planner.rows.schedule()


class _Planner:
    def __init__(self, problem: Problem) -> None:
        self.rows = Rows(problem)
        self.problem = problem = in_the_papers_terms(problem)
        self.tolerance_kg = problem.plant.cupola.tolerance_kg
        self.board = Board(problem)
        self.conveyor = Conveyor(self.board)
        self.options = Options(self.board)
        self.under_way = [machine for machine in self.board.machines.values() if machine.technology != "small"]
        self.hour = problem.start.hour
        self.balance_kg = problem.start.balance_kg
        self.flasks = problem.start.flasks_so_far
        self.addable_kg = problem.addable_kg

    def plan_hour(self, hour: int) -> None:
        self._begin(hour)
        promised = self._promised() if hour == self.problem.start.hour else {}
        if promised:
            # The conveyor's least comes before the promises, and the rest of its load after them.
            self._load_conveyor(self.conveyor.band.least)
            self._keep(promised)
        self._load_conveyor(self.conveyor.pace(hour, self.flasks))
        self._pour(fill_band(self.board, self.options, self._band()))
        self._top_up()
        self.board.count_stock()
        self._finish_work_under_way()
        self.balance_kg = min(self.tolerance_kg, max(-self.tolerance_kg, self.balance_kg))

    def next_row_min(self, name: str) -> float:
        """The earliest that a later hour could start a row on this machine. Only small lines cannot bank time."""
        machine = self.board.machines.get(name)
        if machine is None:
            return math.inf
        return 60.0 * (self.hour + 1) if machine.technology == "small" else machine.setup.free_min

    def _begin(self, hour: int) -> None:
        self.hour = hour
        if hour == self.problem.plant.clock.day_of_hour(hour).first_hour:
            self.balance_kg = 0.0
            self.conveyor.begin_day(hour)
        self.balance_kg += self.problem.melt_kg(hour)
        if hour == self.problem.start.hour:
            self.balance_kg -= self.problem.start.poured_kg_so_far
        else:
            self.flasks, self.addable_kg = 0, math.inf
        self.options.begin_hour(hour)

    def _band(self) -> Band:
        most = min(self.balance_kg + self.tolerance_kg, self.addable_kg)
        return Band(min(self.balance_kg - self.tolerance_kg, most), most)

    def _pour(self, lots: list[Lot]) -> None:
        for lot in lots:
            self.board.settle(lot)
            self.rows.mould(lot)
            self.rows.pour(lot, self.hour)
            self.balance_kg -= lot.kg
            self.addable_kg -= lot.kg

    def _load_conveyor(self, flasks: int) -> None:
        lots = self.conveyor.load(self.hour, flasks - self.flasks, self._band().most)
        self.flasks += sum(lot.moulds for lot in lots)
        self._pour(lots)

    def _top_up(self) -> None:
        """Back up as far as the conveyor, if running it fuller would save the hour."""
        band, most = self._band(), self.conveyor.band.most
        if not band.met and self.flasks < most and self.conveyor.spare_kg(self.hour, most - self.flasks) >= band.least:
            self._load_conveyor(most)

    def _promised(self) -> dict[Job, int]:
        """Running jobs come first, since their machines may have to finish them before they make another."""
        jobs, promises = self.board.jobs, self.problem.promised_pours
        stored = [jobs[code] for code in promises if code in jobs and jobs[code].technology != "small"]
        stored.sort(key=lambda job: (job.holder is None, -job.iron_kg, job.code))
        return {job: promises[job.code] for job in stored}

    def _keep(self, promised: dict[Job, int]) -> None:
        """Moulds that exist have the first call on the iron; those still to be made, the second."""
        for job, count in promised.items():
            if (kept := min(count, job.stock, self._pourable(job))) > 0:
                promised[job] -= kept
                self._pour_promised(Lot(job, kept))
        for job, count in promised.items():
            if lot := self.options.lot_of(job, min(count, self._pourable(job))):
                self._pour_promised(lot)

    def _pourable(self, job: Job) -> int:
        return int((self.balance_kg + self.tolerance_kg + DUST) / job.iron_kg)

    def _pour_promised(self, lot: Lot) -> None:
        self.board.take(lot)
        self.addable_kg += lot.kg
        self._pour([lot])

    def _finish_work_under_way(self) -> None:
        """A mould begun before the plan is finished on time, and waits in store if this hour had no iron for it."""
        self.under_way = [machine for machine in self.under_way if machine.setup.under_way]
        for machine in self.under_way:
            if (job := machine.running) and (lot := self.board.fit(machine, job, 1, self.hour)):
                self.board.take(lot)
                self.board.settle(lot)
                self.rows.mould(lot)
                job.stock += 1
                if job not in self.board.stocked:
                    self.board.stocked.append(job)
