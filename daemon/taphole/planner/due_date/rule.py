"""Hour by hour: machines mould their most urgent lots, and the iron goes to the most urgent moulds."""

import heapq
import math
from collections import Counter, defaultdict, deque
from functools import cache

from taphole.model.plan import Pour, Schedule
from taphole.model.problem import Problem
from taphole.planner.due_date.cupola import Cupola
from taphole.planner.due_date.furnaces import Furnaces
from taphole.planner.due_date.jobs import DUST, Booking, Job, Lot, open_jobs
from taphole.planner.due_date.machines import Machine
from taphole.planner.due_date.room import Room
from taphole.planner.freeze import frozen_jobs
from taphole.planner.pins import pinned_jobs

STORE = ""
"""In place of a machine's name, for moulds that are already made."""


def plan_by_due_date(problem: Problem) -> Schedule:
    floor = _Floor(problem)
    for hour in range(problem.start.hour, problem.end_hour):
        floor.plan_hour(hour)
    return floor.schedule()


class _Floor:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.plant, self.hour = problem, problem.plant, problem.start.hour
        self.cupola, self.furnaces = Cupola(problem), Furnaces(problem)
        self.jobs = open_jobs(problem, cache(self._can_pour))
        self.machines = {name: Machine(problem, name, self.jobs) for name in sorted(self.plant.machines)}
        lines = self.plant.lines.keys() | {job.product.technology for job in self.jobs.values()}
        self.rooms = {name: Room(problem, name) for name in lines}
        self.stocked = {code: job for code, job in self.jobs.items() if job.stock}
        self.pours = Counter[tuple[int, str]]()
        self.campaign_lots: deque[Lot] = deque()
        self.gathering: set[str | None] = set()
        """Grades whose moulds wait for more, to share a heat."""
        melts = (furnace.capacity_kg * 60 / furnace.heat_min for furnace in self.plant.furnaces.values())
        self.days_melt_kg = (self.plant.cupola.kg_per_hour + sum(melts)) * self.plant.calendar.hours_per_day
        self.pins: list[Booking] = []
        self._book()
        self._queue_lots()

    def _can_pour(self, grade: str | None, kg: float) -> bool:
        if self.plant.cupola_melts(grade):
            return kg <= self.cupola.heaviest_kg + DUST
        return self.furnaces.can_pour(grade, kg)

    def _book(self) -> None:
        def can_make(name: str, job: Job) -> bool:
            return job.release_min < math.inf and job.product.moulding_min <= self.machines[name].longest_mould_min

        for name, code, moulds, start_min, clear_min in pinned_jobs(self.problem):
            if can_make(name, job := self.jobs[code]):
                self.pins.append(pin := Booking(job, name, moulds, start_min, clear_min))
                self.machines[name].pins.append(pin)
                job.pins.append(pin)
        for frozen in frozen_jobs(self.problem):
            if can_make(frozen.machine, job := self.jobs[frozen.product]):
                self.machines[frozen.machine].frozen.append(booking := Booking(job, frozen.machine, frozen.count))
                job.frozen.append(booking)

    def _queue_lots(self) -> None:
        for lot in sorted(lot for job in self.jobs.values() for lot in job.lots):
            job = lot.job
            campaign = job.grade if job.grade in self.plant.cupola.grades else None
            if campaign:
                self.campaign_lots.append(lot)
            if lot.to_mould <= 0 or job.release_min >= 60 * self.problem.end_hour:
                continue
            for machine in (self.machines[name] for name in job.product.machines(self.plant)):
                if job.product.moulding_min <= machine.longest_mould_min:
                    machine.queues[campaign].append(lot)
                    held = job.release_min > self.problem.start.minute and self.problem.start.holds
                    if machine.under_way and machine.mounted is job and not (machine.lot or held):
                        machine.take(lot)

    def plan_hour(self, hour: int) -> None:
        self._begin(hour)
        working = [machine for machine in self.machines.values() if machine.works_in(hour)]
        self._mould_pins()
        for machine in working:
            while self._lot_of(machine) and self._mould(machine, pouring=False):
                pass
        self.gathering = self._still_gathering(working)
        if hour == self.problem.start.hour:
            self._keep_promises()
        self._share_iron(working)

    def _begin(self, hour: int) -> None:
        self.hour, before = hour, self.cupola.grade
        self.cupola.begin_hour(hour, self._most_urgent_campaign(), self._pinned_campaign())
        self.furnaces.begin_hour(hour)
        for room in self.rooms.values():
            room.begin_hour(hour)
        for machine in self.machines.values():
            wrong_grade = self.cupola.grade != before and machine.line.kind == "conveyor"
            down = machine.stops and machine.timetable.share_of(hour) and not machine.works_in(hour)
            if (wrong_grade or down) and not machine.under_way:
                machine.take(None)

    def _is_due(self, pin: Booking) -> bool:
        """It has its turn on its machine and with its pattern, and could finish a mould in this hour."""
        machine = self.machines[pin.machine]
        if not (machine.pins and pin.job.pins and pin is machine.pins[0] is pin.job.pins[0]):
            return False
        run = machine.run(pin.job, self.hour, pin) if pin.start_min < math.inf else None
        return bool(run and run.moulds and machine.works_in(self.hour))

    def _pinned_campaign(self) -> str | None:
        for pin in filter(self._is_due, self.pins):
            room = self.rooms[pin.job.product.technology]
            room.kept = 0
            if pin.job.grade in self.plant.cupola.grades and not room.to_store():
                return pin.job.grade
        return None

    def _mould_pins(self) -> None:
        """Pinned jobs have the first call on room and iron, but for the work that comes before them."""
        for pin in filter(self._is_due, self.pins):
            machine, room = self.machines[pin.machine], self.rooms[pin.job.product.technology]
            room.kept = 1
            while self._lot_of(machine) and self._mould(machine, pouring=not room.to_store()):
                pass
            room.kept = 0
            while self._is_due(pin) and self._mould_pin(machine, pin, room):
                pass
        self.pins = [pin for pin in self.pins if pin.left > 0]
        # A flask that is poured today may still be cooling when the pin begins.
        for room in self.rooms.values():
            room.kept = 0
        for pin in self.pins:
            room, lead_hours = self.rooms[pin.job.product.technology], self.plant.calendar.hours_per_day
            room.kept += room.line.kind != "conveyor" and 0 <= pin.start_min - 60 * self.hour < 60 * lead_hours

    def _mould_pin(self, machine: Machine, pin: Booking, room: Room) -> bool:
        job, run = pin.job, machine.run(pin.job, self.hour, pin)
        assert run is not None
        most = min(run.moulds, pin.left)
        at_once = min(most, room.to_pour_at_once(job.product)) * (room.to_store() < most)
        self._count(job, poured := self._iron_for(job.next_to_mould(), at_once), poured)
        self._count(job, stored := min(most - poured, room.to_store()), 0)
        if poured + stored:
            machine.make(job, run, poured + stored, pin)
        return poured + stored == most

    def _most_urgent_campaign(self) -> str | None:
        lots = self.campaign_lots
        while lots and lots[0].to_pour <= 0:
            lots.popleft()
        possible = (lot for lot in lots if lot.job.stock or lot.job.release_min <= 60 * self.hour)
        return next((lot.job.grade for lot in possible if lot.to_pour > 0), None)

    def _lot_of(self, machine: Machine) -> Lot | None:
        """A machine keeps to a lot until it is moulded."""
        if machine.frozen:
            job = machine.frozen[0].job
            has_turn = job.frozen[0] is machine.frozen[0] and job.release_min < 60 * self.hour + 60
            machine.take(job.next_to_mould() if has_turn else None)
        elif not machine.lot or not machine.lot.is_open or machine.is_barred(self.hour):
            machine.take(None)
            machine.take(machine.next_lot(self.hour, self.cupola.grade))
        return machine.lot

    def _mould(self, machine: Machine, *, pouring: bool) -> bool:
        """Make what the hour allows of the machine's lot. True if the machine may be able to do more."""
        if not (lot := machine.lot) or not (pouring or self._room_to_store(machine)):
            return False
        job, room = lot.job, self.rooms[machine.line_name]
        if not (room.to_pour_at_once(job.product) or room.to_store()):
            return False
        if not (run := machine.run(job, self.hour)):
            machine.give_up(lot)
            return True
        most = min(run.moulds, lot.to_mould, machine.frozen[0].left if machine.frozen else job.unpinned)
        poured = self._iron_for(lot, min(most, room.to_pour_at_once(job.product))) if pouring else 0
        self._count(job, poured, poured)
        stored = min(most - poured, self._room_to_store(machine))
        self._count(job, stored, 0)
        if poured + stored:
            machine.make(job, run, poured + stored)
        return 0 < most == poured + stored

    def _room_to_store(self, machine: Machine) -> int:
        """A line moulds no further ahead than the plant can melt in a day."""
        room = self.rooms[machine.line_name]
        if not machine.lot:
            return 0
        ahead = math.ceil((self.days_melt_kg - room.stored_kg) / machine.lot.job.product.iron_kg)
        return max(0, min(room.to_store(), ahead))

    def _still_gathering(self, working: list[Machine]) -> set[str | None]:
        """Moulds wait only while a machine is adding to them, so a full store or the last flask ends the wait."""
        if not self.plant.furnaces:
            return set()
        waiting_kg: dict[str | None, float] = defaultdict(float)
        for job in self.stocked.values():
            waiting_kg[job.grade] += job.stock * job.product.iron_kg
        coming = {machine.lot.job.grade for machine in working if machine.lot and self._room_to_store(machine)}
        few = (grade for grade in coming if waiting_kg[grade] < self.furnaces.full_heat_kg(grade))
        return set(filter(self.furnaces.melts_later_today, few))

    def _keep_promises(self) -> None:
        for code, count in sorted(self.problem.promised_pours.items()):
            if job := self.stocked.get(code):
                self._count(job, 0, self._iron_for(job.lots[0], min(count, job.stock)))

    def _share_iron(self, working: list[Machine]) -> None:
        """Stored moulds, conveyors, and machines whose store is full all take their turn by urgency."""
        turns = [(_next_to_pour(job), STORE) for job in self.stocked.values()]
        turns += [(machine.lot, machine.name) for machine in working if machine.lot]
        heapq.heapify(turns)
        while turns:
            lot, name = heapq.heappop(turns)
            if name != STORE:
                machine = self.machines[name]
                if self._mould(machine, pouring=True) and (following := self._lot_of(machine)):
                    heapq.heappush(turns, (following, name))
            elif wanted := min(lot.job.stock, lot.to_pour):
                self._count(lot.job, 0, poured := self._iron_for(lot, wanted))
                if poured == wanted and lot.job.stock:
                    heapq.heappush(turns, (_next_to_pour(lot.job), STORE))

    def _iron_for(self, lot: Lot, wanted: int) -> int:
        job = lot.job
        if wanted <= 0:
            return 0
        if self.plant.cupola_melts(job.grade):
            return self.cupola.pour(lot, wanted)
        can_wait = job.grade in self.gathering and self.rooms[job.product.technology].line.kind != "conveyor"
        return self.furnaces.pour(lot, wanted, may_melt=not can_wait)

    def _count(self, job: Job, made: int, poured: int) -> None:
        code = job.product.code
        self.rooms[job.product.technology].add(job.product, made, poured)
        job.stock += made - poured
        if poured:
            self.pours[self.hour, code] += poured
        if job.stock:
            self.stocked[code] = job
        else:
            self.stocked.pop(code, None)

    def schedule(self) -> Schedule:
        machines = self.machines.values()
        return Schedule.model_construct(
            end_hour=self.problem.end_hour,
            start=self.problem.start_with({m.name: m.first_pattern for m in machines if m.first_pattern}),
            changeovers=sorted((row for m in machines for row in m.changeovers), key=lambda row: row.start_min),
            moulding=sorted((row for m in machines for row in m.moulding), key=lambda row: row.start_min),
            pouring=[Pour(hour, code, count) for (hour, code), count in sorted(self.pours.items())],
            heats=sorted((row for f in self.furnaces.all for row in f.heats()), key=lambda row: row.start_min),
            campaigns=self.cupola.campaigns,
        )


def _next_to_pour(job: Job) -> Lot:
    while job.lots[0].to_pour <= 0:
        job.lots.popleft()
    return job.lots[0]
