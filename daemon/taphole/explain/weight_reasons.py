"""Where the plant's cost weights are what leaves an order line late or unfilled. The planner can change those."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property

from taphole.explain.iron_supply import IronSupply
from taphole.explain.workloads import pouring_day
from taphole.model.orders import Product
from taphole.model.plan import OrderOutcome, Schedule
from taphole.model.problem import Problem
from taphole.model.wording import figure, listed


class Weights:
    def __init__(self, problem: Problem, schedule: Schedule, iron: IronSupply, orders: list[OrderOutcome]) -> None:
        self.problem, self.plant, self.cost, self.clock = (
            problem,
            problem.plant,
            problem.plant.cost,
            problem.plant.clock,
        )
        self.schedule, self.iron, self.orders = schedule, iron, orders
        self.today = self.clock.day_of_hour(schedule.start.hour).number
        self.last_day = self.clock.day_of_hour(problem.end_hour - 1)

    def of(self, order: OrderOutcome, end_hour: int) -> str | None:
        """`end_hour` is when the line would have to be poured by."""
        if not_worth := self._not_worth(order, self.problem.book[order.product], end_hour):
            return not_worth
        if not (order.late and id(order) in self._overtaken):
            return None
        if self.cost.late_order:
            return "heavier orders that are due later go first (raise its priority, or the late_order weight)"
        return (
            "heavier orders that are due later go first, since lateness is weighed by the kg "
            "(set the late_order weight in [cost] to put late orders first)"
        )

    def _not_worth(self, order: OrderOutcome, product: Product, end_hour: int) -> str | None:
        setups = {name: price for name, price in self._setups(order, product, end_hour) if price}
        if not setups and any((self.cost.unfilled_order, self.cost.unfilled_kg)) and order.unfilled:
            return None
        worth = self._worth(order, product)
        if worth and worth >= sum(setups.values()):
            return None
        deed = "filling it" if order.unfilled else "pouring it sooner"
        advice = f"raise the {'late_order' if order.late else 'unfilled_order'} weight in [cost] to favour it"
        if not worth:
            return f"under the plant's weights, {deed} saves nothing ({advice})"
        prices = listed([f"{name} ({figure(price)})" for name, price in setups.items()])
        return f"under the plant's weights, {deed} saves at most {figure(worth)}, less than {prices} ({advice})"

    def _setups(self, order: OrderOutcome, product: Product, end_hour: int) -> Iterator[tuple[str, float]]:
        """What the plan would have to add for it."""
        grade = product.iron(self.plant)
        first_hour, first_with_room = self._first_hours.get(grade, (end_hour, end_hour))
        if self.iron.furnaces_for(grade) and first_with_room >= end_hour:
            yield "a heat of its own", self.cost.heat
        if first_hour >= end_hour and self._needs_grade_change(grade, end_hour):
            yield "a grade change", self.cost.grade_change
        unmounted = product.code not in self._mounted and self.plant.line(product.technology).kind != "hand"
        if unmounted and order.unfilled and self.schedule.start.remaining.get(product.code):
            yield "a changeover", self.cost.changeover

    def _needs_grade_change(self, grade: str | None, end_hour: int) -> bool:
        """Everything that could melt it is on another grade by then."""
        if self.plant.cupola_melts(grade):
            return (
                bool(self.plant.cupola.grades)
                and self.iron.hours[end_hour - self.schedule.start.hour - 1].grade is not None
            )
        return all(self._graded_from.get(name, end_hour) < end_hour for name in self.iron.furnaces_for(grade))

    def _worth(self, order: OrderOutcome, product: Product) -> float:
        """The most that it could save, by being poured in time or else today."""
        cost, due, weight = self.cost, pouring_day(order), product.iron_kg * order.priority
        worth = order.unfilled * weight * cost.unfilled_kg + cost.unfilled_order * (order.unfilled > 0)
        if self._wasted:
            worth += 2 * cost.pigged_kg * order.unfilled * product.iron_kg + 2 * cost.short_flask * order.unfilled
        if order.late:
            days = range(max(self.today, self.clock.due_day(due)), self._done_day(order))
            worth += cost.late_kg_day * order.open * weight * len(days)
            if cost.late_order:
                ages = ((self.clock.day(number).date - due).days + 1 for number in days)
                worth += cost.late_order * order.priority * sum(max(0, age) for age in ages)
        return worth

    def _done_day(self, order: OrderOutcome) -> int:
        return self.last_day.number + 1 if order.unfilled else self.clock.day_of_hour(order.last_pour_hour or 0).number

    @cached_property
    def _wasted(self) -> bool:
        """Then one more mould might also save pigged iron or fill a conveyor."""
        return not all(hour.good for hour in self.iron.hours)

    @cached_property
    def _mounted(self) -> set[str | None]:
        patterns = (machine.pattern for machine in self.schedule.start.machines.values())
        return {*patterns, *(row.product for row in self.schedule.changeovers)}

    @cached_property
    def _graded_from(self) -> dict[str, int]:
        """For each furnace, the first hour in which it has a grade."""
        hours = {heat.furnace: heat.ready_hour or 0 for heat in reversed(self.iron.heats) if heat.grade}
        return hours | {name: -1 for name, given in self.schedule.start.furnaces.items() if given.grade}

    @cached_property
    def _first_hours(self) -> dict[str | None, tuple[int, int]]:
        """For each grade, the first hour in which it is melted, and the first with a heat that has room to spare."""
        start, end_hour = self.schedule.start, self.problem.end_hour
        melted = [(given.grade, start.hour, False) for given in start.furnaces.values()]
        melted += [(start.grade, start.hour, False), *((row.grade, row.hour, False) for row in self.schedule.campaigns)]
        melted += [(row.grade, row.from_hour, True) for row in start.iron]
        for heat in self.iron.heats:
            room_kg = self.plant.furnaces[heat.furnace].capacity_kg - heat.kg + (heat.pigged_kg or 0)
            melted.append((heat.grade, heat.ready_hour or 0, room_kg >= 1))
        firsts: dict[str | None, tuple[int, int]] = {}
        for grade, hour, has_room in melted:
            first, with_room = firsts.get(grade, (end_hour, end_hour))
            firsts[grade] = min(first, hour), min(with_room, hour if has_room else end_hour)
        return firsts

    @cached_property
    def _overtaken(self) -> set[int]:
        """The ids of the late lines whose machines pour a heavier line, due later, on an earlier day."""
        if not (self.cost.late_kg_day or self.cost.unfilled_kg):
            return set()
        rivals: dict[str, dict[int, float]] = defaultdict(dict)
        """For each moulding line and day, the heaviest order line that it finishes."""
        by_day: dict[date, list[OrderOutcome]] = defaultdict(list)
        for order in self.orders:
            by_day[pouring_day(order)].append(order)
        overtaken = set()
        for due in sorted(by_day, reverse=True):
            overtaken |= {id(order) for order in by_day[due] if order.late and self._loses_to(order, rivals)}
            for order in by_day[due]:
                if order.last_pour_hour is not None:
                    product, day = self.problem.book[order.product], self.clock.day_of_hour(order.last_pour_hour).number
                    weight = (order.open - order.unfilled) * product.iron_kg * order.priority
                    rivals[product.technology][day] = max(weight, rivals[product.technology].get(day, 0))
        return overtaken

    def _loses_to(self, order: OrderOutcome, rivals: dict[str, dict[int, float]]) -> bool:
        product = self.problem.book[order.product]
        first = self.clock.due_day(min(product.not_before, self.last_day.date)) if product.not_before else 0
        weight, done = order.open * product.iron_kg * order.priority, self._done_day(order)
        return any(first <= day < done and kg > weight for day, kg in rivals[product.technology].items())
