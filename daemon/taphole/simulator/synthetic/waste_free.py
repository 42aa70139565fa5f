"""Runs a synthetic plant so that every hour is good."""

from random import Random

from taphole.model.plant import Plant
from taphole.simulator.synthetic.lots import Lot, SmallLines, StoredLines

STORE_HOURS = 1.5


def waste_free_lots(plant: Plant, stored_kg_per_hour: float, dice: Random) -> list[Lot] | None:
    """None if some hour could not be poured within the tolerance."""
    small, stored = SmallLines(plant, dice), StoredLines(plant, dice)
    store: list[Lot] = []
    balance_kg = 0.0
    for hour in range(plant.clock.end_hour()):
        if plant.clock.day_of_hour(hour).first_hour == hour:
            balance_kg = 0
        hours_in_store = sum(lot.iron_kg for lot in store) / stored_kg_per_hour
        store += stored.finish_moulds(hour, heaviness=max(0.6, 1 + 0.3 * (STORE_HOURS - hours_in_store)))
        balance_kg += plant.cupola.kg_per_hour - small.fill_conveyor(hour)
        for lot in _nearest_pour(store, balance_kg):
            store.remove(lot)
            lot.pour_hours.append(hour)
            balance_kg -= lot.iron_kg
        if abs(balance_kg) > plant.cupola.tolerance_kg:
            return None
    return [lot for lot in small.lots + stored.lots if lot.pour_hours]


def _nearest_pour(store: list[Lot], wanted_kg: float) -> list[Lot]:
    """The moulds whose iron is nearest to what is wanted, the oldest where there is a choice."""
    weights = [round(10 * lot.iron_kg) for lot in store]
    wanted = max(0, round(10 * wanted_kg))
    # Bit w of sums[n] says that some of the n oldest moulds weigh w tenths of a kilogram.
    sums, useful = [1], (2 << 2 * wanted) - 1
    for weight in weights:
        sums.append((sums[-1] | sums[-1] << weight) & useful)
    total = _nearest_bit(sums[-1], wanted)
    chosen = []
    for index in reversed(range(len(store))):
        if not sums[index] >> total & 1:
            chosen.append(store[index])
            total -= weights[index]
    return chosen


def _nearest_bit(bits: int, place: int) -> int:
    below = (bits & (2 << place) - 1).bit_length() - 1
    higher = bits >> place
    above = place + (higher & -higher).bit_length() - 1
    return above if higher and above - place < place - below else below
