"""Invents products, one lot each, that keep the machines of a synthetic plant busy."""

from dataclasses import dataclass, field
from random import Random

from taphole.model.plant import Plant
from taphole.simulator.synthetic.recipe import HAND_KG_PER_HOUR, LARGE_KG_PER_HOUR

SMALL_CHANGE_CHANCE = 0.27  # an hour, once a change is allowed
LARGE_MOULDING_SHARE = 0.75  # changeovers take the rest


@dataclass(eq=False)
class Lot:
    machine: str
    technology: str
    iron_kg: float
    moulding_min: float
    mounted_min: float
    """When its changeover starts."""
    runs: list[tuple[float, int]] = field(default_factory=list)
    """Start and count."""
    pour_hours: list[int] = field(default_factory=list)
    """One entry a mould. Moulds that are never poured are left out of the book."""


class SmallLines:
    def __init__(self, plant: Plant, dice: Random) -> None:
        self._plant, self._dice = plant, dice
        self._running = {machine: self._invent(machine, 0) for machine in plant.small.machines}
        self.lots = list(self._running.values())

    def fill_conveyor(self, hour: int) -> float:
        """Mould and pour exactly the conveyor's rate. Gives the iron that takes."""
        for machine in self._running:
            self._perhaps_change(machine, hour)
        room = {lot: self._capacity(lot, hour) for lot in self._running.values()}
        flasks, kg = self._plant.conveyor.flasks_per_hour, 0.0
        while room:
            spare = sum(room.values())
            lot, capacity = room.popitem()
            count = -(-flasks * capacity // spare)
            lot.runs.append((self._ready_min(lot, hour), count))
            lot.pour_hours += [hour] * count
            flasks, kg = flasks - count, kg + count * lot.iron_kg
        return kg

    def _perhaps_change(self, machine: str, hour: int) -> None:
        allowed = 60 * hour >= self._running[machine].mounted_min + self._plant.small.min_between_changes_min
        if allowed and self._dice.random() < SMALL_CHANGE_CHANCE:
            changed = self._running | {machine: self._invent(machine, 60 * hour)}
            if sum(self._capacity(lot, hour) for lot in changed.values()) >= self._plant.conveyor.flasks_per_hour:
                self._running = changed
                self.lots.append(changed[machine])

    def _invent(self, machine: str, minute: float) -> Lot:
        iron_kg, moulding_min = self._dice.uniform(2, 9.4), self._dice.triangular(0.9, 1.6, 1.2)
        return Lot(machine, "small", round(iron_kg, 1), round(moulding_min, 2), minute)

    def _ready_min(self, lot: Lot, hour: int) -> float:
        return max(60 * hour, lot.mounted_min + self._plant.small.changeover_min if lot.mounted_min else 0)

    def _capacity(self, lot: Lot, hour: int) -> int:
        return int((60 * hour + 60 - self._ready_min(lot, hour)) / lot.moulding_min)


class StoredLines:
    """Large machines and crews never stop. What keeps the store level is the weight of the products invented."""

    def __init__(self, plant: Plant, dice: Random) -> None:
        self._plant, self._dice = plant, dice
        self._free_min = dict.fromkeys([*plant.large.machines, *plant.hand.machines], 0.0)
        self._coming: list[tuple[float, Lot]] = []
        self.lots: list[Lot] = []

    def finish_moulds(self, hour: int, heaviness: float) -> list[Lot]:
        """One entry for each mould finished in the hour."""
        end_min = 60 * hour + 60
        for machine in self._free_min:
            while self._free_min[machine] < end_min:
                self._start_lot(machine, heaviness)
        finished = [lot for minute, lot in self._coming if minute <= end_min]
        self._coming = [(minute, lot) for minute, lot in self._coming if minute > end_min]
        return finished

    def _start_lot(self, machine: str, heaviness: float) -> None:
        dice, technology, free_min = self._dice, self._plant.machines[machine], self._free_min[machine]
        if technology == "large":
            moulding_min, kg_per_hour = round(dice.uniform(6, 18), 1), LARGE_KG_PER_HOUR / LARGE_MOULDING_SHARE
            count = round(dice.triangular(40, 420, 80) / moulding_min)
        else:
            # The first hour has no store to draw on, so a crew starts with quick moulds.
            moulding_min = round(dice.triangular(20, 170, 40) if free_min else dice.uniform(20, 30))
            kg_per_hour, count = HAND_KG_PER_HOUR, dice.choice([1, 1, 2, 2, 3, 4])
        iron_kg = round(kg_per_hour * heaviness * dice.uniform(0.65, 1.35) * moulding_min / 60, 1)
        start_min = round(free_min + self._plant.shop(technology).changeover_min, 1) if free_min else 0
        self.lots.append(lot := Lot(machine, technology, iron_kg, moulding_min, free_min, [(start_min, count)]))
        self._coming += [(round(start_min + number * moulding_min, 1), lot) for number in range(1, count + 1)]
        self._free_min[machine] = self._coming[-1][0]
