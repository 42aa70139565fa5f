"""All the furnaces of a plant, and the iron that they have made ready."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from taphole.floor.furnace_status import FurnaceStatus, HeatUnderWay
from taphole.floor.furnaces import MINUTE, Charge, FurnaceHour, FurnaceState, count_heat
from taphole.floor.ladles import DUST_KG, REACH, Ladle, as_iron, draw, moment_of, usable
from taphole.floor.promises import Promise
from taphole.floor.reports import Report
from taphole.floor.stops import Stop
from taphole.model.calendar import HOUR
from taphole.model.events import HeatStarted
from taphole.model.orders import Book
from taphole.model.plan import FurnaceStart, Iron, Start
from taphole.model.plant import Plant

News = Report | HeatStarted


@dataclass(slots=True)
class Melting:
    """What a checkpoint keeps. Its times are real ones, so they outlast a change of the calendar."""

    furnaces: dict[str, FurnaceState] = field(default_factory=dict)
    ladles: list[Ladle] = field(default_factory=list)

    @property
    def products(self) -> set[str]:
        """Those whose pours a late report of a heat may take back."""
        return {code for ladle in self.ladles for _, code, _ in ladle.pours}


class MeltShop:
    def __init__(self, plant: Plant, book: Book, opening: Melting, stops: Sequence[Stop]) -> None:
        self.plant, self.clock, self.book = plant, plant.clock, book
        opening = copy.deepcopy(opening)
        self.states = {name: opening.furnaces.get(name, FurnaceState()) for name in plant.furnaces}
        self.ladles = opening.ladles
        graded = bool(plant.furnaces) and (bool(plant.grades) or any(product.grade for product in book.values()))
        self.furnaces = {
            name: FurnaceHour(plant, name, state, self.ladles, [s for s in stops if s.event.machine == name], graded)
            for name, state in self.states.items()
        }

    def kept(self) -> Melting:
        return copy.deepcopy(Melting(self.states, self.ladles))

    def play(self, hour: int, until_min: float, promises: Sequence[Promise], news: Iterable[News]) -> list[Ladle]:
        """Return the heats that were taken as ready, and that reports have now replaced."""
        own: dict[str, list[News]] = defaultdict(list)
        for each in news:
            own[each.furnace if isinstance(each, HeatStarted) else each.machine].append(each)
        morning, replaced = hour == self.clock.day_of_hour(hour).first_hour, []
        for name, furnace in self.furnaces.items():
            if morning and furnace.state.unreported and furnace.state.unreported < self.clock.hour_start(hour) - REACH:
                furnace.state.unreported, furnace.state.reports_promptly = None, False
            furnace.play(hour, until_min, promises, own[name])
            replaced += furnace.replaced
            furnace.replaced = []
        return replaced

    def adopt(self, start: Start, seen: Iterable[News]) -> None:
        """Where the plans before it are unknown, a plan's own start stands for them, and for what it had `seen`."""
        clock, rows, began = self.clock, list(start.iron), moment_of(self.clock, start.minute)
        for name, state in self.states.items():
            given = start.furnaces.get(name, FurnaceStart())
            state.grade, state.melting, state.queued, state.free_at = given.grade, None, [], None
            if given.ready_min is None or given.ready_min <= start.minute:
                continue
            state.free_at, about = moment_of(clock, given.ready_min, ending=True), (given.ready_min - 1e-3) // 60
            own = [r for r in rows if r.furnace in (None, name) and (r.grade, r.from_hour) == (given.grade, about)]
            if own:
                rows.remove(own[-1])
                begins = began if given.heat_start_min is None else moment_of(clock, given.heat_start_min)
                state.melting = Charge(given.grade, own[-1].kg, begins, state.free_at)
        self.ladles.clear()
        for row in rows:
            first, last = clock.hour_start(row.from_hour), clock.hour_start(row.until_hour)
            self.ladles.append(
                Ladle(row.furnace, row.grade, row.kg, min(began, first + HOUR), first, last, row.assumed)
            )
        for each in seen:
            if isinstance(each, Report):
                count_heat(self.states[each.machine], each.grade or self.states[each.machine].grade, each.amount)

    def refund(self, hour: int, counts: Mapping[str, int]) -> None:
        """Moulds whose iron an adopted start has taken off already, and which the hour will draw for again."""
        begins = self.clock.hour_start(hour)
        for code, count in sorted(counts.items()):
            product = self.book[code]
            if not self.plant.cupola_melts(grade := product.iron(self.plant)):
                self.ladles.append(Ladle(None, grade, count * product.iron_kg, begins, begins, begins))

    def available_kg(self, grade: str | None, hour: int) -> float:
        return math.fsum(each.kg for each in usable(self.ladles, grade, self.clock.hour_start(hour)))

    def pour_known(self, hour: int, counts: Mapping[str, int], ladles: list[Ladle] | None = None) -> None:
        """Moulds that were poured whatever the iron in hand is thought to have been."""
        begins = self.clock.hour_start(hour)
        for code, count in sorted(counts.items()):
            product = self.book[code]
            own = usable(self.ladles if ladles is None else ladles, product.iron(self.plant), begins)
            for ladle, kg in draw(own, count * product.iron_kg):
                ladle.drawn_kg = round(ladle.drawn_kg + kg, 6)

    def pour_assumed(self, hour: int, counts: Mapping[str, int]) -> None:
        begins = self.clock.hour_start(hour)
        for code, count in sorted(counts.items()):
            product, total_kg, filled = self.book[code], 0.0, 0
            for ladle, kg in draw(usable(self.ladles, product.iron(self.plant), begins), count * product.iron_kg):
                total_kg += kg
                moulds = min(count, int((total_kg + 2 * DUST_KG) / product.iron_kg)) - filled
                filled += moulds
                if ladle.assumed and moulds:
                    ladle.pours.append((begins, code, moulds))

    def ready_kg(self, hour: int) -> float:
        """Ask before the hour's pours."""
        begins = self.clock.hour_start(hour)
        return math.fsum(each.kg for each in self.ladles if each.first == begins)

    def close(self, hour: int) -> float:
        """Pig what cannot be poured in any later hour, and give its weight."""
        following, pigged = self.clock.hour_start(hour + 1), 0.0
        for ladle in self.ladles:
            if ladle.last < following:
                pigged, ladle.kg = pigged + ladle.kg, 0
        self.ladles[:] = [
            each for each in self.ladles if each.kg or (each.assumed and each.ready_at + REACH > following)
        ]
        return pigged

    def iron(self, hour: int, end_hour: int, poured_so_far: Counter[str]) -> list[Iron]:
        """Ready or under way. The model does not order an hour's pours, so those so far may draw on either."""
        ladles = [replace(each) for each in self.ladles]
        for furnace in self.furnaces.values():
            if (charge := furnace.state.melting) and furnace.interrupted_at(charge) is None:
                ladles.append(furnace.ladle_of(charge.grade, charge.kg, charge.ends, assumed=True))
        self.pour_known(hour, poured_so_far, ladles)
        return [row for ladle in ladles if (row := as_iron(ladle, self.clock, hour, end_hour))]

    def starts(self, now: datetime) -> dict[str, FurnaceStart]:
        starts = {}
        for name, furnace in self.furnaces.items():
            start = FurnaceStart(grade=furnace.state.grade, late_since_min=self._minute(self._late_since(name, now)))
            if charge := furnace.state.melting:
                start.ready_min = self._minute(furnace.interrupted_at(charge) or charge.ends)
                start.heat_kg, start.heat_start_min = charge.kg, self._minute(charge.begins)
            if start != FurnaceStart():
                starts[name] = start
        return starts

    def _minute(self, moment: datetime | None) -> float | None:
        return None if moment is None else round(self.clock.minute_at(moment), 4)

    def late_from(self) -> dict[str, datetime]:
        """When each furnace's heat is late, or will be unless it is reported."""
        grace, moments = self.plant.live.report_grace_min * MINUTE, {}
        for name, state in self.states.items():
            due = state.unreported or (state.melting.ends if state.melting else None)
            if due and state.reports_promptly:
                moments[name] = due + grace
        return moments

    def _late_since(self, name: str, now: datetime) -> datetime | None:
        """Nobody waits for a heat once the working day is over."""
        late, day = self.late_from().get(name), self.clock.day_begun_by(now)
        return self.states[name].unreported if late and late <= now and day and now < day.end else None

    def statuses(self, now: datetime) -> dict[str, FurnaceStatus]:
        return {
            name: FurnaceStatus(
                grade=state.grade,
                heat=HeatUnderWay(c.grade, c.kg, c.begins, c.ends, c.confirmed) if (c := state.melting) else None,
                late_since=self._late_since(name, now),
                heats_by_grade=dict(sorted(state.heats.items())),
                kg_by_grade=dict(sorted(state.kg.items())),
            )
            for name, state in self.states.items()
        }

    def notes(self) -> list[str]:
        return [
            f"{each.furnace} tapped {each.kg:,.0f} kg of no known grade, which this plan cannot use; report its grade"
            for each in self.ladles
            if each.kg and each.grade is None and (own := self.furnaces.get(each.furnace or "")) and own.graded
        ]
