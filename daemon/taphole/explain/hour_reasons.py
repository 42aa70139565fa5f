"""Why an hour is not good. Every clause is a fact of the plant or of the plan, so it holds for any planner."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from taphole.explain.iron_supply import IronSupply
from taphole.explain.line_facts import LineFacts
from taphole.explain.machine_time import MachineTime
from taphole.explain.timeline import Moment, timeline
from taphole.model.orders import Product
from taphole.model.plan import Heat, HourTotal, Schedule
from taphole.model.problem import Problem
from taphole.model.wording import conveyor_name, counted, figure, listed, when

DREGS_KG = 0.01


def explain_hours(problem: Problem, schedule: Schedule, time: MachineTime, iron: IronSupply) -> None:
    bad = {total.hour: total for total in iron.hours if not total.good}
    if not bad:
        return
    reasons = _Reasons(problem, schedule, time, iron)
    for now in timeline(problem, schedule):
        if total := bad.pop(now.hour, None):
            total.reason = reasons.of(total, now)
        if not bad:
            return


class _Reasons:
    def __init__(self, problem: Problem, schedule: Schedule, time: MachineTime, iron: IronSupply) -> None:
        self.problem, self.plant, self.start = problem, problem.plant, schedule.start
        self.iron, self.lines = iron, LineFacts(problem, schedule, time)
        self.conveyors = [name for name, line in self.plant.lines.items() if line.kind == "conveyor"]
        self.cupola_pours: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        """Kilograms, by hour and line."""
        for pour in schedule.pouring:
            product = problem.book[pour.product]
            if not self.plant.furnaces or self._from_cupola(product):
                self.cupola_pours[pour.hour][product.technology] += pour.count * product.iron_kg
        self.expiring: dict[int | None, list[Heat]] = defaultdict(list)
        for heat in iron.heats:
            if heat.pigged_kg:
                self.expiring[heat.until_hour].append(heat)

    def of(self, total: HourTotal, now: Moment) -> str:
        heats = self.expiring[now.hour]
        if not (now.remaining or now.stock or heats):
            return "the orders have run out"
        shorts = total.short_flasks_by_line or dict.fromkeys(self.conveyors, total.short_flasks)
        parts = [part for line, short in shorts.items() if short for part in self._short(line, short, total, now)]
        if total.pigged_kg or not total.short_flasks:
            causes = "; ".join(self._pigged(total, now, heats)) or f"the plan pours {figure(total.poured_kg)} kg"
            parts.append(f"{figure(total.pigged_kg)} kg pigged: {causes}")
        return "; ".join(dict.fromkeys(parts))

    def _short(self, line: str, short: int, total: HourTotal, now: Moment) -> Iterator[str]:
        machines = self.plant.lines[line].machines
        flasks = total.flasks_by_line[line] if total.flasks_by_line else total.flasks
        if not machines:
            yield f"the {line} line has no machines"
        elif not now.unmade[line]:
            yield f"the {line} orders have run out"
        elif not any(self._open(line, now)):
            yield f"the {line} orders that are left are not yet released"
        else:
            yield from self.lines.absent(machines, now.hour)
            if self._begun(now.hour):
                yield f"the hour had {counted(self.start.flasks_on(line), 'flask')} by {self._now()}"
            yield from self._conveyor_limits(line, short, total, now)
        yield f"{conveyor_name(self.plant, line)} gets {flasks} of {flasks + short} flasks"

    def _conveyor_limits(self, line: str, short: int, total: HourTotal, now: Moment) -> Iterator[str]:
        left = len(list(islice(self._open(line, now), len(self.plant.lines[line].machines))))
        if self.plant.furnaces and not all(map(self._from_cupola, self._open(line, now))):
            yield from self._no_heat(line, now, total)
            yield from self.lines.time_of(line, now.hour, left)
        elif lightest := next(self._of_grade(self._open(line, now), total.grade), None):
            spare_kg = total.balance_kg + self.iron.cupola_pigged_kg(total) + self.plant.cupola.tolerance_kg
            melt_kg = self.problem.melt_kg(now.hour)
            yield from self._cupola_limits(line, total, scarce=spare_kg < lightest.iron_kg * short)
            if melt_kg and spare_kg >= lightest.iron_kg:
                yield from self.lines.time_of(line, now.hour, left)
        elif total.grade:
            yield f"the cupola is on {total.grade}, and no {line} order of that grade is ready to mould"
        else:
            yield "the cupola has no campaign yet"

    def _cupola_limits(self, line: str, total: HourTotal, *, scarce: bool) -> Iterator[str]:
        melt_kg, usual = self.problem.melt_kg(total.hour), self.iron.usual_cupola_kg(total.hour)
        pours = self.cupola_pours[total.hour]
        if not melt_kg:
            state = "is off shift" if self.plant.cupola.kg_per_hour and not usual else "gives no iron"
            poured = self.iron.cupola_poured_kg[total.hour]
            yield f"the cupola {state}" + (", so only what is in hand is poured" if poured else "")
            return
        if melt_kg < usual:
            yield f"the cupola is slow, at {figure(melt_kg)} kg of the usual {figure(usual)}"
        if not scarce:
            return
        if self.plant.cupola.grade_change_kg and self.iron.changes_grade(total.hour):
            yield f"the change to {total.grade} takes {figure(min(melt_kg, self.plant.cupola.grade_change_kg))} kg"
        if others := [name for name in self.plant.lines if name != line and pours.get(name)]:
            kg = figure(sum(pours[name] for name in others))
            yield f"the iron runs short, with {kg} kg going to {listed(others)} moulds"
        elif melt_kg >= usual:
            yield f"the iron runs short, though all of it goes to {line} moulds"

    def _no_heat(self, line: str, now: Moment, total: HourTotal) -> Iterator[str]:
        grades = dict.fromkeys(product.iron(self.plant) for product in self._open(line, now))
        if total.grade not in grades or total.grade is None:
            furnaces = dict.fromkeys(name for grade in grades for name in self.iron.furnaces_for(grade))
            yield from self.lines.absent(list(furnaces), now.hour)
            if not any(grade in self.iron.held_grades[now.hour] for grade in grades):
                yield f"no heat is ready for the {line} orders"

    def _pigged(self, total: HourTotal, now: Moment, heats: list[Heat]) -> Iterator[str]:
        if cupola_kg := self.iron.cupola_pigged_kg(total):
            if total.pigged_kg - cupola_kg > DREGS_KG:
                yield f"{figure(cupola_kg)} kg of it is the cupola's"
            yield from self._cupola_pigged(cupola_kg, total, now)
        yield from map(self._left_of, heats)
        inherited_kg = total.pigged_kg - cupola_kg - sum(heat.pigged_kg or 0 for heat in heats)
        if inherited_kg > DREGS_KG * (1 + len(heats)):
            yield f"{figure(inherited_kg)} kg from heats begun before this plan can be held no longer"
        for grade in dict.fromkeys(heat.grade for heat in heats):
            yield from self._no_moulds_for(grade, total, now)

    def _left_of(self, heat: Heat) -> str:
        ready = when(self.plant.clock, heat.end_min or 0, heat.until_hour, ending=True)
        name = f"{heat.furnace}'s {heat.grade + ' ' if heat.grade else ''}heat, ready at {ready},"
        poured_kg = heat.kg - (heat.pigged_kg or 0)
        poured = f"only {figure(poured_kg)} kg" if poured_kg > DREGS_KG else "none"
        if heat.kg <= self.plant.furnaces[heat.furnace].min_kg + DREGS_KG:
            return f"{name} is its minimum charge of {figure(heat.kg)} kg, and {poured} is poured within its hold"
        return f"{name} is {figure(heat.kg)} kg, and {poured} is poured within its hold"

    def _no_moulds_for(self, grade: str | None, total: HourTotal, now: Moment) -> Iterator[str]:
        """Why no more moulds take a furnace's iron."""

        def of_grade(products: Iterable[Product]) -> bool:
            return any(product.iron(self.plant) == grade for product in products)

        orders = f"{grade} orders" if grade else "orders"
        if lines := [name for name in self.plant.lines if of_grade(self._open(name, now))]:
            yield from self.lines.absent([each for name in lines for each in self.plant.lines[name].machines], now.hour)
            yield from (text for name in lines for text in self.lines.full(name, total, now))
        elif of_grade(self.problem.book[code] for code in now.remaining):
            yield f"the {orders} that are left to mould are not yet released"
        else:
            yield f"no {orders} are left to mould"

    def _cupola_pigged(self, pigged_kg: float, total: HourTotal, now: Moment) -> Iterator[str]:
        if (melt_kg := self.problem.melt_kg(now.hour)) > self.iron.usual_cupola_kg(now.hour):
            yield f"the cupola runs fast, at {figure(melt_kg)} kg"
        if self._begun(now.hour):
            yield f"part of the hour had gone by {self._now()}"
        if self.plant.cupola.grades and not total.grade:
            yield "the cupola has no campaign yet"
            return
        lines = [name for name in self.lines.stored_lines if self.plant.lines[name].machines]
        served = [name for name in self.plant.lines if any(self._of_grade(self._open(name, now), total.grade))]
        yield from self._without_work([name for name in lines if name not in served], total.grade, now)
        # A conveyor under its least has a reason of its own.
        unpaced = [name for name in self.conveyors if not self.plant.lines[name].min_flasks_per_hour]
        yield from self._without_work([name for name in unpaced if name not in served], total.grade, now)
        needed = [name for name in (*unpaced, *lines) if name in served]
        machines = [machine for name in needed for machine in self.plant.lines[name].machines]
        yield from self.lines.absent(machines, now.hour)
        yield from self.lines.changing(machines, now.hour)
        yield from (text for name in needed for text in self.lines.full(name, total, now))
        if lines:
            yield from self._store(pigged_kg + 2 * self.plant.cupola.tolerance_kg, total.grade, now)
        else:
            yield "the plant has no floor machines or crews to take what the conveyor leaves"

    def _without_work(self, lines: list[str], grade: str | None, now: Moment) -> Iterator[str]:
        held = [name for name in lines if any(self._of_grade(self.lines.products(name, now.remaining), grade))]
        orders = f"orders of {grade}" if grade else "orders"
        if spent := [name for name in lines if name not in held]:
            yield f"no {listed(spent, 'or')} {orders} are left to mould"
        if held:
            yield f"the {listed(held)} {orders} that are left are not yet released"

    def _store(self, spare_kg: float, grade: str | None, now: Moment) -> Iterator[str]:
        lines, book = self.lines.stored_lines, self.problem.book
        mould = f"{grade} mould" if grade else "mould"
        if waiting := list(self._of_grade((book[code] for code in now.stock), grade)):
            if (lightest_kg := min(product.iron_kg for product in waiting)) > spare_kg:
                yield f"the lightest {mould} in store takes {figure(lightest_kg)} kg and {figure(spare_kg)} are left"
            else:
                yield f"the plan keeps {counted(sum(now.stock[product.code] for product in waiting), mould)} in store"
        elif firsts := [each for name in lines for each in islice(self._of_grade(self._open(name, now), grade), 1)]:
            if (lightest_kg := min(product.iron_kg for product in firsts)) > spare_kg:
                yield f"the lightest {mould} to make takes {figure(lightest_kg)} kg and {figure(spare_kg)} are left"
            else:
                yield f"no more {listed(lines, 'or')} moulds {f'of {grade} ' if grade else ''}are ready"

    def _open(self, line: str, now: Moment) -> Iterator[Product]:
        """What the line may mould, the lightest first."""
        return self.lines.released(self.lines.products(line, now.remaining), now.hour)

    def _of_grade(self, products: Iterable[Product], campaign: str | None) -> Iterator[Product]:
        """Those that the cupola can pour on this campaign."""
        if not self.plant.cupola.grades:
            return iter(products)
        return (product for product in products if campaign and product.iron(self.plant) == campaign)

    def _from_cupola(self, product: Product) -> bool:
        return self.plant.cupola_melts(product.iron(self.plant))

    def _begun(self, hour: int) -> bool:
        return self.start.minute > 60 * hour

    def _now(self) -> str:
        return when(self.plant.clock, self.start.minute, self.start.hour)
