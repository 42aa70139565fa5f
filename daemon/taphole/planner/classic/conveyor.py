"""Share an hour's flasks among the small lines. Condition 3 is only an upper bound, so they are throttled."""

import math
from typing import NamedTuple

from taphole.planner.classic.board import Board
from taphole.planner.classic.lots import Lot
from taphole.planner.classic.shop import DUST, Job, Machine
from taphole.planner.classic.small_choice import SmallChoice


class Offer(NamedTuple):
    """The most that a line can make in the rest of the hour."""

    line: Machine
    job: Job
    flasks: int
    next_change_min: float


class Conveyor:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.band = board.problem.plant.conveyor
        self.choice = SmallChoice(board)
        self.lines = self.choice.lines
        self.unmade = sum(job.remaining for iron_class in self.choice.classes.all for job in iron_class.jobs)
        self._to_change: Machine | None = None

    def begin_day(self, hour: int) -> None:
        self._to_change = self.choice.begin_day(hour)

    def pace(self, hour: int, made: int) -> int:
        """The hour's flasks: within the band, and as near as may be to finishing the book with the horizon."""
        even = math.ceil((self.unmade + made) / (self.board.problem.end_hour - hour))
        return min(self.band.most, max(self.band.least, even))

    def load(self, hour: int, flasks: int, iron_kg: float) -> list[Lot]:
        """Take lots of up to `flasks` moulds and `iron_kg` in all."""
        lots: list[Lot] = []
        offers = self._offers(hour) if flasks > 0 else []
        while offer := self._served_first(offers, hour, flasks, iron_kg):
            lot = self._take(offer, 1 if offer.line.setup.under_way else offer.flasks, hour)
            lots.append(lot)
            flasks, iron_kg = flasks - lot.moulds, iron_kg - lot.kg
            offers = self._renewed(offers, offer.line, hour)
        shares = self._shares(offers, hour, flasks)
        if sum(count * offer.job.iron_kg for offer, count in shares) > iron_kg:
            shares = _lightest_first(offers, flasks, iron_kg)
        return lots + [self._take(offer, count, hour) for offer, count in shares if count > 0]

    def spare_kg(self, hour: int, flasks: int) -> float:
        """About how much iron `flasks` more would take."""
        return sum(count * offer.job.iron_kg for offer, count in self._shares(self._offers(hour), hour, flasks))

    def _take(self, offer: Offer, count: int, hour: int) -> Lot:
        lot = self.board.fit(offer.line, offer.job, count, hour)
        assert lot, "a line can make any part of what it offered"
        self.board.take(lot)
        self.unmade -= lot.moulds
        if offer.line is self._to_change:
            self._to_change = None
        return lot

    def _offers(self, hour: int) -> list[Offer]:
        offers: list[Offer] = []
        # Running lines go first, so that no other line chooses a pattern that is about to be used.
        for line in sorted(self.lines, key=lambda line: (not line.running, line.change_min)):
            if offer := self._offer(line, hour, offers):
                offers.append(offer)
        return offers

    def _renewed(self, offers: list[Offer], line: Machine, hour: int) -> list[Offer]:
        others = [offer for offer in offers if offer.line is not line]
        offer = self._offer(line, hour, others)
        return [*others, offer] if offer else others

    def _offer(self, line: Machine, hour: int, others: list[Offer]) -> Offer | None:
        job = line.running
        if job and job.moulding_min - line.setup.head_start_min > 60:
            job = None
        if (job is None or line is self._to_change) and (line.setup.bare or line.change_min < 60 * (hour + 1)):
            job = self.choice.choose(line, hour, {offer.line: offer.job for offer in others}) or job
        if job is None or any(offer.job is job for offer in others):
            return None
        lot = self.board.fit(line, job, job.remaining, hour)
        return Offer(line, job, lot.moulds, lot.work.setup.next_change_min) if lot and lot.work else None

    def _served_first(self, offers: list[Offer], hour: int, flasks: int, iron_kg: float) -> Offer | None:
        """Work under way; then a lot that can end now, so that its changeover uses the hour's spare minutes."""
        for offer in offers:
            if offer.line.setup.under_way and flasks > 0 and offer.job.iron_kg <= iron_kg + DUST:
                return offer
        ending = [
            offer
            for offer in offers
            if offer.flasks == offer.job.remaining <= flasks and offer.next_change_min <= 60 * (hour + 1)
        ]
        if ending and flasks * max(offer.job.iron_kg for offer in offers) <= iron_kg and self.choice.any_waiting(hour):
            return min(ending, key=lambda offer: offer.flasks)
        return None

    def _shares(self, offers: list[Offer], hour: int, flasks: int) -> list[tuple[Offer, int]]:
        """Once no product is waiting, the lots are paced to end together."""
        waiting = self.choice.any_waiting(hour)
        paces = [(offer, _steady_pace(offer, hour) if waiting else offer.job.remaining) for offer in offers]
        total, flasks = sum(pace for _, pace in paces), max(0, flasks)
        shares = []
        # Those nearest their limit come first, so that the others can make up what they cannot.
        for offer, pace in sorted(paces, key=lambda item: item[0].flasks / item[1]):
            count = min(offer.flasks, flasks, math.ceil(flasks * pace / total - DUST))
            shares.append((offer, count))
            total, flasks = total - pace, flasks - count
        return shares


def _steady_pace(offer: Offer, hour: int) -> float:
    """A short lot runs slower, to last until its line may change again."""
    hours_tied = max(1.0, offer.next_change_min / 60 - hour)
    return min(offer.flasks, offer.job.remaining / hours_tied)


def _lightest_first(offers: list[Offer], flasks: int, iron_kg: float) -> list[tuple[Offer, int]]:
    """The most flasks that scarce iron can fill."""
    shares = []
    for offer in sorted(offers, key=lambda offer: offer.job.iron_kg):
        count = max(0, min(offer.flasks, flasks, int((iron_kg + DUST) / offer.job.iron_kg)))
        shares.append((offer, count))
        flasks, iron_kg = flasks - count, iron_kg - count * offer.job.iron_kg
    return shares
