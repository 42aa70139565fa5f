"""The large and hand lots that could take an hour's iron, in the order of the paper's steps 2 to 4."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from taphole.planner.classic.board import Board
from taphole.planner.classic.classes import Classes
from taphole.planner.classic.lots import Lot
from taphole.planner.classic.shop import DUST, Job, Machine


class Band(NamedTuple):
    """The iron still to pour: less than `least` is pigged, and there is no more than `most`."""

    least: float
    most: float

    @property
    def met(self) -> bool:
        return self.least <= DUST

    @property
    def middle(self) -> float:
        return (self.least + self.most) / 2

    def less(self, kg: float) -> "Band":
        return Band(self.least - kg, self.most - kg)

    def moulds(self, job: Job) -> int:
        """The count that comes nearest the middle, which leaves the next hour room on both sides."""
        return min(int((self.most + DUST) / job.iron_kg), max(1, round(self.middle / job.iron_kg)))


class Options:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.large = board.machines_of("large")
        self.crews = board.machines_of("hand")
        self.large_classes = board.classes["large", None]
        self.hour = 0
        self._stock: list[Job] = []
        self._large_first = True

    def begin_hour(self, hour: int) -> None:
        """The technology with more moulding time to do, machine for machine, is served first."""
        work = self.board.work_min
        self.hour = hour
        self.crews.sort(key=lambda crew: (-work["hand", crew.name], crew.name))
        hand_min = work["hand", self.crews[0].name] if self.crews else 0
        self._large_first = work["large", None] >= hand_min * len(self.large)
        self._stock = sorted(self.board.stocked, key=lambda job: (job.urgency, -job.iron_kg, job.code))

    def lots(self, band: Band, used: set[Job], break_runs: bool) -> Iterator[Lot]:
        """Lazily. Whenever it resumes, the board must be as it was at the start."""
        large, hand = self._large_lots(band, used), self._hand_lots(band, used)
        yield from self._stock_lots(band, used)
        yield from chain(large, hand) if self._large_first else chain(hand, large)
        if break_runs:
            yield from self._new_large_lots([machine for machine in self.large if machine.running], band, used)

    def lot_of(self, job: Job, wanted: int) -> Lot | None:
        """Moulds of one job, made without breaking off other work."""
        if job.technology == "hand":
            machines = [crew for crew in self.crews if crew.name == job.crew]
            machines = [crew for crew in machines if crew.running is job or not crew.setup.under_way]
        elif job.can_move(60 * self.hour):
            machines = sorted((machine for machine in self.large if not machine.running), key=_change_min)
        else:
            machines = [machine for machine in self.large if machine.running is job]
        return next(filter(None, (self.board.fit(machine, job, wanted, self.hour) for machine in machines)), None)

    def _stock_lots(self, band: Band, used: set[Job]) -> Iterator[Lot]:
        for job in self._stock:
            if job.stock and job.iron_kg <= band.most + DUST and job not in used:
                count = min(job.stock, band.moulds(job))
                yield Lot(job, count)
                if count > 1:
                    yield Lot(job, count - 1)

    def _large_lots(self, band: Band, used: set[Job]) -> Iterator[Lot]:
        for machine in sorted(self.large, key=lambda machine: machine.setup.free_min):
            if (job := machine.running) and job not in used:
                yield from self._made_lots(machine, job, band)
        yield from self._new_large_lots([machine for machine in self.large if not machine.running], band, used)

    def _new_large_lots(self, machines: list[Machine], band: Band, used: set[Job]) -> Iterator[Lot]:
        """A new product goes to the machine with the most free time."""
        for machine in sorted(machines, key=_change_min):
            bare = machine.setup.bare
            free_min = 60 * (self.hour + 1) - (machine.setup.free_min if bare else machine.change_min) + DUST
            if machine.setup.under_way or free_min <= 0:
                continue
            for job in _swaps_then_choices(self.large_classes, machine, band):
                in_time = job.moulding_min + (0 if bare else job.changeover_min) <= free_min
                if in_time and job.remaining and job not in used and job.can_move(60 * self.hour):
                    yield from self._made_lots(machine, job, band)

    def _hand_lots(self, band: Band, used: set[Job]) -> Iterator[Lot]:
        for crew in self.crews:
            if (running := crew.running) and running not in used:
                yield from self._made_lots(crew, running, band)
            if not crew.setup.under_way:
                yield from self._new_hand_lots(crew, band, used)

    def _new_hand_lots(self, crew: Machine, band: Band, used: set[Job]) -> Iterator[Lot]:
        free_min = 60 * (self.hour + 1) - crew.next_gap(crew.setup.free_min, 0) + DUST
        most_kg, running = band.most + DUST, crew.running
        for iron_class in self.board.classes["hand", crew.name].fitting(band.most):
            for job in iron_class.jobs:
                fits = job.moulding_min <= free_min and job.iron_kg <= most_kg
                if fits and job.remaining and job is not running and job not in used:
                    yield from self._made_lots(crew, job, band)

    def _made_lots(self, machine: Machine, job: Job, band: Band) -> Iterator[Lot]:
        """As many as fit; on backing up, one fewer."""
        if job.iron_kg <= band.most + DUST and (lot := self.board.fit(machine, job, band.moulds(job), self.hour)):
            yield lot
            if lot.moulds > 1 and (fewer := self.board.fit(machine, job, lot.moulds - 1, self.hour)):
                yield fewer


def _change_min(machine: Machine) -> float:
    return machine.change_min


def _swaps_then_choices(classes: Classes, machine: Machine, band: Band) -> Iterator[Job]:
    fellows = classes.fellows(machine.setup.job)
    yield from fellows
    for iron_class in classes.fitting(band.most):
        if iron_class.jobs is not fellows:
            yield from iron_class.jobs
