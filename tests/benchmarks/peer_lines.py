"""One day's moulding, hour by hour and exactly: whatever this model allows, the rules allow.

Machines that are alike form a group, in which the model counts the patterns in use in each slot of time.
"""

import math
from collections import defaultdict

import numpy as np

from taphole.model.calendar import WorkDay
from tests.benchmarks.peer_floor import EDGE_MIN, Floor
from tests.benchmarks.peer_solver import Model, Terms, terms

SLOT_MIN, SLOW_SLOT_MIN = 15, 30
"""Changeovers start on this grid; on the slow one where they must be an hour or more apart."""
Group = tuple[str, ...]


class Lines:
    def __init__(self, model: Model, floor: Floor, day: WorkDay, codes: list[str]) -> None:
        self.model, self.floor, self.day = model, floor, day
        self.hours = range(day.first_hour, day.end_hour)
        self.holder = {code: machine for machine, code in floor.pattern.items()}
        self.made: dict[tuple[str, int], dict[Group, int]] = defaultdict(dict)
        self.poured: dict[tuple[str, int], list[int]] = {}
        self.stored: dict[tuple[str, int], int] = {}
        self.on: dict[tuple[Group, str], dict[int, int]] = {}
        self.starts: dict[str, dict[tuple[Group, int], int]] = defaultdict(dict)
        self.stays: dict[str, list[int]] = defaultdict(list)
        """Whether it is mounted as the day ends."""
        self.in_hand: dict[Group, list[int]] = defaultdict(list)
        """Minutes that go to tomorrow's first moulds."""
        self.codes = sorted({*codes, *self.holder, *+floor.stock})
        for name, line in floor.plant.lines.items():
            own = [code for code in self.codes if floor.book[code].technology == name]
            wanted = [code for code in own if floor.left[code] or code in self.holder]
            groups = defaultdict(list)
            for machine in line.machines:
                able = tuple(code for code in wanted if machine in floor.book[code].machines(floor.plant))
                groups[able, machine if line.kind == "hand" else floor.plant.shift_of(machine)].append(machine)
            for (able, _), machines in groups.items():
                (self._add_crew if line.kind == "hand" else self._add_group)(name, tuple(machines), able)
            (self._add_conveyor if line.kind == "conveyor" else self._add_store)(name, own)
        for starts in self.starts.values():
            model.row(terms(starts.values()), most=1)

    def _count(self, code: str, hour: int, most: float) -> int:
        """A dive settles each hour's heavy moulds first, and trims with the light ones."""
        return self.model.count(hour + 1 / (2 + self.floor.book[code].iron_kg), most)

    def _add_group(self, name: str, group: Group, codes: tuple[str, ...]) -> None:
        floor = self.floor
        step = SLOW_SLOT_MIN if floor.plant.lines[name].min_between_changes_min >= 60 else SLOT_MIN
        slots = range(60 * self.hours.start, 60 * self.hours.stop, step)
        here = [code for code in codes if self.holder.get(code, group[0]) in group]
        for code in here:
            self._add_output(group, code, self._add_run(group, code, slots))
        for slot in slots:
            self.model.row(terms(self.on[group, code][slot] for code in here), most=len(group))

    def _add_run(self, group: Group, code: str, slots: range) -> dict[int, Terms]:
        """Returns the minutes that it leaves for moulding in each hour."""
        model, floor, product = self.model, self.floor, self.floor.book[code]
        timetable, machine, step = floor.timetables[group[0]], self.holder.get(code), slots.step
        gap_min = floor.plant.line(product.technology).min_between_changes_min
        free_min = floor.free_min[machine] if machine else 0
        held_min = max(free_min, floor.next_change_min[machine]) if machine else 0
        on = self.on[group, code] = {slot: model.setup(slot, least=slot < held_min) for slot in slots}
        self.stays[code].append(on[slots[-1]])
        minutes, holding = defaultdict(list), defaultdict(list)
        for slot in slots:
            minutes[slot // 60].append((on[slot], timetable.worked(max(slot, free_min), slot + step)))
            begins, arrives = floor.first_work_min(group[0], slot), []
            ready = timetable.after(begins, product.changeover(floor.plant)) if slot and begins < math.inf else 0
            if not machine and (begins < slot + step or not slot) and ready < math.inf:
                start = self.starts[code][group, slot] = model.setup(slot, floor.plant.cost.changeover * bool(slot))
                arrives = [(start, -1)]
                for later in range(slot, slots.stop, step):
                    if later == slot or (slot and later < max(ready, begins + gap_min)):
                        holding[later].append(start)
                        minutes[later // 60].append((start, -timetable.worked(later, min(ready, later + step))))
            before = [(on[slot - step], -1)] if slot > slots.start else []
            model.row([(on[slot], 1), *before, *arrives], most=bool(machine and not before))
            if holding[slot]:
                model.row([(on[slot], -1), *terms(holding[slot])], most=0)
        return minutes

    def _add_output(self, group: Group, code: str, minutes: dict[int, Terms]) -> None:
        model, floor, each_min = self.model, self.floor, self.floor.book[code].moulding_min
        timetable, machine, begun = floor.timetables[group[0]], self.holder.get(code), []
        # A store without a limit can take what the machine had time for earlier.
        most_begun = max(0, each_min - EDGE_MIN) if floor.is_cramped(floor.book[code].technology) else math.inf
        if machine:
            idle_min = timetable.worked(floor.free_min[machine], 60 * self.hours.start)
            begun = [(model.variable(0, min(idle_min, most_begun)), -1)]
        for hour in self.hours:
            made = self.made[code, hour][group] = self._count(code, hour, floor.left[code])
            if floor.kind(code) == "conveyor":
                worked = 60 * timetable.share_of(hour)
                pace = int(worked / each_min + 1e-9) / worked if worked else 0
                model.row([(made, 1), *((part, -pace * factor) for part, factor in minutes[hour])], most=0)
            else:
                under_way = model.variable(0, most_begun)
                work = [(part, -factor) for part, factor in minutes[hour]]
                model.row([(made, each_min), (under_way, 1), *begun, *work], most=0)
                begun = [(under_way, -1)]
        if floor.kind(code) == "floor":
            self.in_hand[group].append(kept := model.variable())
            model.row([(kept, 1), *begun], most=0)
            model.row([(kept, 1), (self.stays[code][-1], -each_min)], most=0)

    def _add_crew(self, name: str, group: Group, codes: tuple[str, ...]) -> None:
        """Time in hand is what has passed since the crew's last mould."""
        model, floor, (crew,) = self.model, self.floor, group
        if not (each_min := {code: floor.book[code].moulding_min for code in codes}):
            return
        timetable, longest = floor.timetables[crew], max(each_min.values())
        released = floor.days[max(floor.release_day[code] for code in codes)]
        floor.free_min[crew] = max(floor.free_min[crew], 60 * released.first_hour)
        most_in_hand = longest if floor.is_cramped(name) else math.inf
        in_hand = model.variable(0, min(most_in_hand, timetable.worked(floor.free_min[crew], 60 * self.hours.start)))
        for hour in self.hours:
            worked = 60 * timetable.share_of(hour)
            made = {code: self._count(code, hour, floor.left[code] if worked else 0) for code in codes}
            for code in codes:
                self.made[code, hour][group] = made[code]
            work = [(made[code], each_min[code]) for code in codes]
            before, in_hand = in_hand, model.variable(0, most_in_hand)
            model.row([*work, (in_hand, 1), (before, -1)], most=worked)
            if floor.is_cramped(name) and worked:
                # Only the first mould that an hour finishes can have been begun before it.
                first = {code: model.count(hour + 0.9, 1) for code in codes}
                inside = work + [(first[code], -each_min[code]) for code in codes]
                model.row(terms(first.values()), most=1)
                model.row(inside, most=worked - EDGE_MIN)
                model.row([*inside, (in_hand, 1), *terms(first.values(), longest)], most=worked - EDGE_MIN + longest)
                model.row(terms(made.values()) + terms(first.values(), -1 - worked // min(each_min.values())), most=0)
                for code in codes:
                    model.row([(first[code], 1), (made[code], -1)], most=0)
        self.in_hand[group].append(kept := model.variable(0, longest))
        model.row([(kept, 1), (in_hand, -1)], most=0)

    def _add_conveyor(self, name: str, codes: list[str]) -> None:
        model, floor = self.model, self.floor
        for hour in self.hours:
            self.poured |= {(code, hour): list(self.made[code, hour].values()) for code in codes}
            flasks = terms(count for code in codes for count in self.poured[code, hour])
            least, most = floor.band(name, hour)
            short = model.variable(floor.weight(hour) * floor.plant.cost.short_flask, least)
            model.row([*flasks, (short, 1)], least, most)

    def _add_store(self, name: str, codes: list[str]) -> None:
        model, floor, line = self.model, self.floor, self.floor.plant.lines[name]
        for hour in self.hours:
            for code in codes:
                pour = self._count(code, hour, floor.left[code] + floor.stock[code])
                self.poured[code, hour], self.stored[code, hour] = [pour], model.variable()
                before = [(self.stored[code, hour - 1], -1)] if hour > self.hours.start else []
                moves = [(self.stored[code, hour], 1), (pour, 1), *terms(self.made[code, hour].values(), -1)]
                model.row(moves + before, *[0 if before else floor.stock[code]] * 2)
            stored = terms(self.stored[code, hour] for code in codes)
            if line.max_stock is not None:
                model.row(stored, most=line.max_stock)
            if line.flasks is not None:
                earlier = (row for row in floor.pouring if floor.book[row.product].technology == name)
                taken = sum(row.count for row in earlier if floor.is_cooling(row.product, row.hour, hour))
                pours = ((code, at) for code in codes for at in self.hours if floor.is_cooling(code, at, hour))
                model.row(stored + terms(self.poured[pour][0] for pour in pours), most=line.flasks - taken)

    def commit(self, values: np.ndarray) -> None:
        floor, whole = self.floor, values.round().astype(int).tolist()
        machine_of = dict(self.holder)
        starts = sorted(
            (slot, group, code)
            for code, options in self.starts.items()
            for (group, slot), start in options.items()
            if whole[start]
        )
        last_on, steps = dict(floor.pattern), []
        for slot, group, code in starts:
            machine = next(m for m in group if m not in last_on or not whole[self.on[group, last_on[m]][slot]])
            machine_of[code], last_on[machine] = machine, code
            steps.append((slot, -1, 0, machine, code, 0))
        began = {code: slot for slot, _, code in starts}
        for (code, hour), counts in self.made.items():
            for group, count in counts.items():
                if whole[count]:
                    longest_first = -floor.book[code].moulding_min
                    machine = machine_of.get(code, group[0])
                    steps.append((began.get(code, -1), hour, longest_first, machine, code, whole[count]))
        for slot, hour, _, machine, code, count in sorted(steps):
            if count:
                floor.mould(machine, code, count, hour)
            else:
                floor.mount(machine, code, slot)
        for (code, hour), counts in self.poured.items():
            if count := sum(whole[each] for each in counts):
                floor.pour(code, count, hour)
