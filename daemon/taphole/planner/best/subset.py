"""Which moulds in store add up to an hour's iron."""

import math

from taphole.planner.best.kernel import kernel
from taphole.planner.best.records import DUST, NEVER, Bench, Records


@kernel
def sort_bins(bins: Records, count: int) -> None:
    """Highest key first. They are nearly in order from the hour before."""
    for place in range(1, count):
        key, product = bins[place].key, bins[place].product
        while place > 0 and bins[place - 1].key < key:
            bins[place].key, bins[place].product = bins[place - 1].key, bins[place - 1].product
            place -= 1
        bins[place].key, bins[place].product = key, product


@kernel
def sum_up(bins: Records, count: int) -> None:
    rest, lightest = 0.0, NEVER
    for place in range(count - 1, -1, -1):
        if bins[place].moulds:
            rest, lightest = rest + bins[place].moulds * bins[place].iron_kg, min(lightest, bins[place].iron_kg)
        bins[place].rest_kg, bins[place].lightest_kg = rest, lightest


@kernel
def choose(bench: Bench, count: int, low: float, high: float, patience: int) -> tuple[float, int]:
    """The first choice, in the bins' order, that weighs from `low` to `high`; failing that, the heaviest found below.

    Gives its weight and its number of picks, which stand in the second half of `bench.picks`.
    """
    bins, picks, half = bench.bins, bench.picks, len(bench.picks) // 2
    place, depth, total, best, best_depth, steps = 0, 0, 0.0, 0.0, 0, 0
    while True:
        while place < count and total < low:
            item = bins[place]
            if total + item.lightest_kg > high + DUST or total + item.rest_kg <= best + DUST:
                break
            if item.moulds and total + item.iron_kg <= high + DUST:
                fitting, enough = (high + DUST - total) / item.iron_kg, (low - total) / item.iron_kg
                moulds = min(item.moulds, int(fitting), math.ceil(enough))
                picks[depth].bin, picks[depth].moulds = place, moulds
                depth, total = depth + 1, total + moulds * item.iron_kg
                steps += 2
            place, steps = place + 1, steps + 1
        if total > best + DUST:
            best, best_depth = total, depth
            for index in range(depth):
                picks[half + index].bin, picks[half + index].moulds = picks[index].bin, picks[index].moulds
        if total >= low or depth == 0 or steps > patience + count or best >= bins[0].rest_kg - DUST:
            bench.tally[0].work += 3 * steps
            return best, best_depth
        last = picks[depth - 1]
        last.moulds -= 1
        place, total, steps = last.bin + 1, total - bins[last.bin].iron_kg, steps + 1
        depth -= last.moulds == 0
