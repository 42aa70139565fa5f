"""Which moulds in store add up to an hour's iron."""

import math

from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues.state import State
from taphole.planner.best.tables import DUST, NEVER


@kernel
def sort_bins(state: State) -> None:
    """Highest key first. They are nearly in order from the hour before."""
    bins, steps = state.bins, 0
    for place in range(1, state.tally[0].bins):
        key, product = bins[place].key, bins[place].product
        while place > 0 and bins[place - 1].key < key:
            bins[place].key, bins[place].product = bins[place - 1].key, bins[place - 1].product
            place, steps = place - 1, steps + 1
        bins[place].key, bins[place].product = key, product
    state.tally[0].work += steps


@kernel
def _sum_up(state: State) -> None:
    bins, rest, lightest = state.bins, 0.0, NEVER
    for place in range(state.tally[0].bins - 1, -1, -1):
        if bins[place].moulds:
            rest, lightest = rest + bins[place].moulds * bins[place].iron_kg, min(lightest, bins[place].iron_kg)
        bins[place].rest_kg, bins[place].lightest_kg = rest, lightest


@kernel
def _choose(state: State, low: float, high: float, most_steps: int) -> tuple[float, int]:
    """The first choice, in the bins' order, that weighs from `low` to `high`; failing that, the heaviest found below.

    Gives its weight and its number of picks, which stand in the second half of `state.picks`.
    """
    bins, picks, count, half = state.bins, state.picks, state.tally[0].bins, len(state.picks) // 2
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
        if total >= low or depth == 0 or steps > most_steps + count or best >= bins[0].rest_kg - DUST:
            state.tally[0].work += 3 * steps + count
            return best, best_depth
        last = picks[depth - 1]
        last.moulds -= 1
        place, total, steps = last.bin + 1, total - bins[last.bin].iron_kg, steps + 1
        depth -= last.moulds == 0


@kernel
def top_up(state: State, kg: float, low: float, high: float, most_steps: int) -> float:
    """Add to a choice of `kg`, to bring it from `low` to `high` or as near below as can be found. Give its weight."""
    bins, half = state.bins, len(state.picks) // 2
    _sum_up(state)
    chosen, picks = _choose(state, low - kg, high - kg, most_steps)
    for index in range(half, half + picks):
        pick = state.picks[index]
        bins[pick.bin].taken += pick.moulds
        bins[pick.bin].moulds -= pick.moulds
    return kg + chosen
