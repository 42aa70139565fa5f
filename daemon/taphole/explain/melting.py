"""A plan as the melting deck sees it: each heat and campaign, with the moulds that it is for."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

from taphole.check.judge import judge
from taphole.model.errors import InputError
from taphole.model.orders import Book
from taphole.model.plan import Heat, Plan
from taphole.model.plant import Plant

DREGS_KG = 0.01


@dataclass(slots=True)
class Tap:
    """Iron for the moulds of one product and order, in one hour."""

    hour: int
    product: str
    order: str | None
    moulds: int
    """A mould that takes iron from several heats is counted with the last of them."""
    kg: float
    shared_with: list[str] = field(default_factory=list)
    """The other heats, if this is one heat's part of a single mould."""


@dataclass(slots=True, kw_only=True)
class Melt:
    """A heat, or one day of a cupola's campaign. A grade change runs from `from_min` to `charge_min`."""

    name: str
    furnace: str | None
    """None for the cupola, and for iron that the plan starts with."""
    day: date
    number: int
    """From 1, on each furnace and working day."""
    grade: str | None
    changed_from: str | None = None
    from_min: float
    charge_min: float
    ready_min: float
    pour_by_min: float
    kg: float
    taps: list[Tap] = field(default_factory=list)

    @property
    def spare_kg(self) -> float:
        left_kg = self.kg - sum(tap.kg for tap in self.taps)
        return round(left_kg, 3) if left_kg > DREGS_KG else 0.0


@dataclass(slots=True)
class Melting:
    """Each list is in order of time."""

    held: list[Melt]
    """Iron that is ready or under way when the plan starts."""
    heats: list[Melt]
    campaigns: list[Melt]


def melting_of(plant: Plant, book: Book, plan: Plan) -> Melting:
    if not (plan.heats or plan.start.iron or plant.cupola.grades):
        return Melting([], [], [])
    plan = _judged(plant, book, plan)
    held, heats, campaigns = list(_held(plant, plan)), list(_heats(plant, plan)), list(_campaigns(plant, plan))
    sources: dict[tuple[int, str | None], list[Melt]] = defaultdict(list)
    first_hours = [iron.from_hour for iron in plan.start.iron] + [heat.ready_hour or 0 for heat in _in_turn(plan)]
    first_hours += [int(campaign.from_min // 60) for campaign in campaigns]
    # Rule 15: what expires first is poured first. Among equals, that is the heat that was started first.
    for melt, first_hour in sorted(
        zip([*held, *heats, *campaigns], first_hours, strict=True), key=lambda pair: pair[0].pour_by_min
    ):
        for hour in range(first_hour, round(melt.pour_by_min / 60)):
            sources[hour, melt.grade].append(melt)
    for (hour, grade), wanted in _wanted(plant, book, plan).items():
        melts = sources[hour, grade]
        if melts and plant.cupola_melts(grade):
            melts[0].taps += wanted
        else:
            _share_out(book, wanted, melts)
    return Melting(held, heats, campaigns)


def _judged(plant: Plant, book: Book, plan: Plan) -> Plan:
    """A plan from another program has only its decisions."""
    if plan.hours and all(heat.ready_hour is not None for heat in plan.heats):
        return plan
    verdict = judge(plant, book, plan)
    if len(verdict.heats) < len(plan.heats):
        raise InputError(f"the plan's heats cannot be listed: {verdict.score.broken[0]}; correct it, or plan again")
    return plan.model_copy(update={"heats": verdict.heats, "hours": verdict.hours, "orders": verdict.orders})


def _in_turn(plan: Plan) -> list[Heat]:
    return sorted(plan.heats, key=lambda heat: heat.start_min)


def _held(plant: Plant, plan: Plan) -> Iterator[Melt]:
    for number, iron in enumerate(plan.start.iron, 1):
        ready_min = max(plan.start.minute, 60 * iron.from_hour)
        yield Melt(
            name=f"held iron {number}",
            furnace=None,
            day=plant.clock.day_of_hour(int(ready_min // 60)).date,
            number=number,
            grade=iron.grade,
            from_min=ready_min,
            charge_min=ready_min,
            ready_min=ready_min,
            pour_by_min=60 * iron.until_hour + 60,
            kg=iron.kg,
        )


def _heats(plant: Plant, plan: Plan) -> Iterator[Melt]:
    grades = {name: furnace.grade for name, furnace in plan.start.furnaces.items()}
    numbers = Counter[tuple[str, date]]()
    for heat in _in_turn(plan):
        day, furnace = plant.clock.day_of_hour(int(heat.start_min // 60)).date, plant.furnaces[heat.furnace]
        numbers[heat.furnace, day] += 1
        yield Melt(
            name=f"{heat.furnace} heat {numbers[heat.furnace, day]}",
            furnace=heat.furnace,
            day=day,
            number=numbers[heat.furnace, day],
            grade=heat.grade,
            changed_from=grades.get(heat.furnace) if heat.grade_change else None,
            from_min=heat.start_min,
            charge_min=heat.start_min + (furnace.grade_change_min if heat.grade_change else 0),
            ready_min=heat.end_min or heat.start_min,
            pour_by_min=60 * (heat.until_hour or 0) + 60,
            kg=heat.kg,
        )
        grades[heat.furnace] = heat.grade


def _campaigns(plant: Plant, plan: Plan) -> Iterator[Melt]:
    """Cut at each day's end, so that a day's sheet is whole."""
    heats_kg: dict[int | None, float] = defaultdict(float)
    for heat in plan.heats:
        heats_kg[heat.ready_hour] += heat.kg
    for iron in plan.start.iron:
        heats_kg[iron.from_hour] += iron.kg
    before, numbers = plan.start.grade, Counter[date]()
    for (day, grade), own in groupby(plan.hours, lambda total: (plant.clock.day_of_hour(total.hour).date, total.grade)):
        if grade is None:
            continue
        hours = list(own)
        from_min = max(plan.start.minute, 60 * hours[0].hour)
        numbers[day] += 1
        yield Melt(
            name="cupola",
            furnace=None,
            day=day,
            number=numbers[day],
            grade=grade,
            changed_from=None if before == grade else before,
            from_min=from_min,
            charge_min=from_min,
            ready_min=from_min,
            pour_by_min=60 * hours[-1].hour + 60,
            kg=round(sum(total.melt_kg - heats_kg[total.hour] for total in hours), 3),
        )
        before = grade


def _wanted(plant: Plant, book: Book, plan: Plan) -> dict[tuple[int, str | None], list[Tap]]:
    """The pours by hour and grade, in order of time, each cut where the order line that it serves changes."""
    queues: dict[str, deque[tuple[str | None, int]]] = defaultdict(deque)
    for line in plan.orders:
        queues[line.product].append((line.order, line.open))
    wanted: dict[tuple[int, str | None], list[Tap]] = defaultdict(list)
    for pour in sorted(plan.pouring, key=lambda pour: (pour.hour, pour.product)):
        product, queue, left, by_order = book[pour.product], queues[pour.product], pour.count, Counter[str | None]()
        while left > 0:
            order, owed = queue.popleft() if queue else (None, left)
            if owed > left:
                queue.appendleft((order, owed - left))
            by_order[order] += min(left, owed)
            left -= owed
        wanted[pour.hour, product.iron(plant)] += [
            Tap(pour.hour, pour.product, order, count, round(count * product.iron_kg, 3))
            for order, count in by_order.items()
        ]
    return wanted


def _share_out(book: Book, wanted: list[Tap], melts: list[Melt]) -> None:
    """Empty each heat before the next. Whole moulds go first, heaviest first, so that few need two heats."""
    wanted = sorted(wanted, key=lambda tap: -book[tap.product].iron_kg)
    melts = [melt for melt in melts if melt.spare_kg]
    for place, melt in enumerate(melts):
        for tap in wanted:
            each_kg = book[tap.product].iron_kg
            # The last heat gives the rest: the checker has found that it can, give or take the rounding.
            count = tap.moulds if melt is melts[-1] else min(tap.moulds, int((melt.spare_kg + DREGS_KG) / each_kg))
            if count:
                melt.taps.append(Tap(tap.hour, tap.product, tap.order, count, round(count * each_kg, 3)))
                tap.moulds -= count
        wanted = [tap for tap in wanted if tap.moulds]
        if wanted and melt.spare_kg:
            lightest = wanted[-1]
            lightest.moulds -= 1
            _fill_from_several(lightest, book[lightest.product].iron_kg, melts[place:])


def _fill_from_several(mould: Tap, lack_kg: float, melts: list[Melt]) -> None:
    parts = []
    for melt in melts:
        if lack_kg > DREGS_KG and (kg := min(lack_kg, melt.spare_kg)):
            parts.append((melt, kg))
            lack_kg -= kg
    for melt, kg in parts:
        others = [other.name for other, _ in parts if other is not melt]
        melt.taps.append(Tap(mould.hour, mould.product, mould.order, int(melt is parts[-1][0]), round(kg, 3), others))
