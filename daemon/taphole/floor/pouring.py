"""What each hour poured, and from which iron: the cupola's balance and grade, the heats, the cooling flasks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from taphole.floor.flasks import Poured, cooling_from, without
from taphole.floor.hindsight import Hindsight
from taphole.floor.ladles import DUST_KG, Ladle
from taphole.floor.melt import usual_melt_kg
from taphole.floor.melt_shop import MeltShop
from taphole.floor.pours import assumed_pours, iron_kg
from taphole.floor.promises import Promise, planned_pours
from taphole.floor.record import Checkpoint
from taphole.floor.reports import HourReports
from taphole.model.orders import Book
from taphole.model.plant import Plant

WEIGHING = 1.05
"""Furnaces have no `tolerance_kg`, so iron reported by the hour is allowed to be this far out."""


@dataclass(frozen=True)
class HourActual:
    """What an hour that has ended came to. Its iron is the cupola's and the furnaces' together."""

    hour: int
    melt_kg: float
    drawn_kg: float
    tapped_kg: float | None
    pigged_kg: float
    flasks: int
    closed: bool
    heats_ready_kg: float = 0
    heats_drawn_kg: float = 0
    """The furnaces' parts of `melt_kg` and `drawn_kg`."""
    hindsight: Hindsight = field(default_factory=Hindsight, compare=False, repr=False)


class Pouring:
    def __init__(
        self,
        plant: Plant,
        book: Book,
        opening: Checkpoint,
        promises: Sequence[Promise],
        shop: MeltShop,
        melt: dict[int, float],
        stock: Counter[str],
    ) -> None:
        self.plant, self.book, self.promises, self.shop, self.melt, self.stock = (
            plant,
            book,
            promises,
            shop,
            melt,
            stock,
        )
        self.balance, self.poured = opening.balance_kg, Counter(opening.assumed_poured)
        self.grade = opening.grade if opening.grade in plant.cupola.grades else None
        self.cooling: list[Poured] = list(opening.cooling)
        self.waiting: Counter[str] = Counter()
        """Moulds that were to be poured from a heat that has only now come."""
        self.hindsight: dict[datetime, Hindsight] = defaultdict(Hindsight)
        """By the start of the hour."""

    def storable(self, code: str) -> bool:
        return self.plant.line(self.book[code].technology).kind != "conveyor"

    def by_source(self, counts: Mapping[str, int]) -> tuple[Counter[str], Counter[str]]:
        """Those of the cupola's iron, and those of the furnaces'."""
        if not self.plant.furnaces:
            return Counter(counts), Counter()
        heats = Counter({c: n for c, n in counts.items() if not self.plant.cupola_melts(self.book[c].iron(self.plant))})
        return Counter({code: count for code, count in counts.items() if code not in heats}), heats

    def stored(self, counts: Mapping[str, int]) -> Counter[str]:
        return Counter({code: count for code, count in counts.items() if self.storable(code)})

    def follow_grade(self, hour: int, until_min: float, reports: HourReports) -> None:
        """The later word counts, be it a plan's or a report's."""
        cupola = self.plant.cupola
        if not cupola.grades:
            return
        words = [
            (promise.from_min, 1, promise.campaigns[hour])
            for promise in self.promises
            if hour in promise.campaigns and max(60 * hour, promise.from_min) < min(until_min, promise.to_min)
        ]
        words += [(self.plant.clock.minute_at(time), 0, grade) for time, grade in reports.grades]
        grade = max((word for word in words if word[2] in cupola.grades), default=(0, 0, self.grade))[2]
        if self.grade not in (None, grade) and cupola.grade_change_kg:
            self.melt[hour] = max(0.0, self._melt_kg(hour) - cupola.grade_change_kg)
        self.grade = grade

    def _melt_kg(self, hour: int) -> float:
        return self.melt[hour] if hour in self.melt else usual_melt_kg(self.plant, hour)

    def take_back(self, replaced: Iterable[Ladle]) -> None:
        """Nothing was poured from a heat before it was ready."""
        self.waiting = Counter()
        for ladle in replaced:
            for hour in self.hindsight.values():
                hour.withdraw((ladle.furnace, ladle.ready_at))
            for hour_start, code, count in ladle.pours:
                if code in self.book and (count := min(count, self.poured[code])) > 0:
                    self.hindsight[hour_start].unpoured_kg += count * self.book[code].iron_kg
                    self.poured[code] -= count
                    self.stock[code] += count
                    self.waiting[code] += count
                    self.cooling = without(self.cooling, hour_start, code, count)

    def promised(self, hour: int, reports: HourReports) -> Counter[str]:
        """The stored moulds that are to be poured in the hour."""
        planned = Counter({c: n for c, n in planned_pours(self.promises, hour).items() if c in self.book})
        tapped_min = max((self.plant.clock.minute_at(heat.time) for heat in reports.heats), default=0)
        replanned = any(tapped_min - 1e-3 <= promise.from_min < 60 * hour + 60 for promise in self.promises)
        return planned if replanned else planned + self.waiting

    def finish(self, hour: int, reports: HourReports, conveyed: Counter[str], closed: bool) -> HourActual:
        plant, tolerance = self.plant, self.plant.cupola.tolerance_kg
        stored = self.stored(reports.poured)
        known, known_heats = self.by_source(conveyed + stored)
        assuming = plant.live.pours == "assumed" or not (closed or reports.poured)
        planned, planned_heats = self.by_source(self.promised(hour, reports) if assuming else {})
        tapped = reports.tapped_kg if plant.has_cupola else None
        if plant.cupola.grades:
            planned = Counter({code: n for code, n in planned.items() if self.book[code].iron(plant) == self.grade})
        room = math.inf if tapped is None else tapped + tolerance - iron_kg(self.book, known)
        pours = assumed_pours(self.book, planned, self.stock, reports, room)
        melt = self._melt_kg(hour)
        drawn = iron_kg(self.book, known) + iron_kg(self.book, pours) if tapped is None else tapped
        balance = self.balance + melt - drawn
        self.balance = max(-tolerance, min(tolerance, balance))
        pigged, tapped = max(0.0, balance - tolerance), reports.tapped_kg
        ready_kg = heats_kg = 0.0
        begins = plant.clock.hour_start(hour)
        later = self.hindsight[begins]
        if plant.furnaces:
            assumed = {(each.furnace, each.ready_at): each for each in self.shop.ladles if each.assumed}
            later.assumed_heats = {key: each.kg for key, each in assumed.items() if each.first == begins}
            melt += (ready_kg := self.shop.ready_kg(hour))
            from_heats = self._pour_heats(hour, reports, known_heats, planned_heats)
            drawn += (heats_kg := iron_kg(self.book, known_heats + from_heats))
            left = {key: each.kg for key, each in assumed.items()}
            pigged += self.shop.close(hour)
            later.assumed_pigged = {key: kg for key, kg in left.items() if not assumed[key].kg}
            pours += from_heats
            if reports.heats:
                tapped = round((tapped or 0) + math.fsum(heat.amount for heat in reports.heats), 6)
        self.stock.subtract(pours)
        self.poured.update(pours)
        if hour + 1 == plant.clock.day_of_hour(hour).end_hour:
            later.assumed_poured = dict(self.poured)
        self.cooling = [each for each in self.cooling if each.free_in > begins]
        self.cooling += cooling_from(plant, self.book, hour, pours + stored)
        rest = ready_kg, round(heats_kg, 1), later
        return HourActual(hour, melt, round(drawn, 1), tapped, round(pigged, 1), conveyed.total(), closed, *rest)

    def _pour_heats(self, hour: int, reports: HourReports, known: Counter[str], planned: Counter[str]) -> Counter[str]:
        self.shop.pour_known(hour, known)
        if reports.tapped_kg is not None and not self.plant.has_cupola:
            room = WEIGHING * reports.tapped_kg - iron_kg(self.book, known)
            planned = assumed_pours(self.book, planned, self.stock, reports, room)
        by_grade: dict[str | None, dict[str, int]] = defaultdict(dict)
        for code, count in planned.items():
            by_grade[self.book[code].iron(self.plant)][code] = count
        pours: Counter[str] = Counter()
        for grade, own in by_grade.items():
            pours += assumed_pours(self.book, own, self.stock, reports, self.shop.available_kg(grade, hour) + DUST_KG)
        self.shop.pour_assumed(hour, pours)
        return pours
