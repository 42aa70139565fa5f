"""A lower bound on any plan's cost.

Iron, conveyor flasks and each group's machine time get a price in place of a limit. Every product then decides
alone how much of itself to make, and every hour how much to waste. At any prices the total is a true bound (it is
a Lagrangian relaxation); the prices are then moved one at a time to raise it.
"""

from taphole.planner.best.kernel import entry, kernel
from taphole.planner.best.records import HAND, NONE, SMALL, Array, Record, Shop

IRON, FLASKS, FIRST_GROUP = 0, 1, 2
SWEEPS = 6
HALVINGS = 36


@kernel
def _cheapest(shop: Shop, product: Record, prices: Array, mounting: float) -> tuple[float, int]:
    """The product's least priced cost, and the moulds poured at it. Only the end of a line or of the stock can be."""
    each = prices[IRON] * product.iron_kg + (prices[FLASKS] if product.technology == SMALL else 0.0)
    making = prices[FIRST_GROUP + product.group] * product.moulding_min
    best, best_moulds, total, done = 0.0, 0, 0.0, 0
    for index in range(product.first_line, product.end_line + 1):
        is_line = index < product.end_line
        line = shop.lines[min(index, len(shop.lines) - 1)]
        end = min(line.upto, product.pourable) if is_line else product.pourable
        gain = line.gain - line.late_cost * max(0, shop.hours[0].day - line.due_day) if is_line else 0.0
        while done < end:
            upto = min(end, product.stock) if done < product.stock else end
            total += (upto - done) * (each - gain + (making if done >= product.stock else 0.0))
            total += mounting if done == product.stock else 0.0
            total -= shop.terms[0].unfilled_order if is_line and upto == line.upto else 0.0
            done = upto
            if total < best:
                best, best_moulds = total, done
    return best, best_moulds


@kernel
def _group_value(shop: Shop, g: int, prices: Array, slopes: Array, chosen: Array) -> float:
    group, price = shop.groups[g], prices[FIRST_GROUP + g]
    minutes, value, saving, savers, saved_min = 0.0, 0.0, 0.0, 0, 0.0
    for m in range(group.first_machine, group.end_machine):
        minutes -= shop.machines[m].up_min + shop.machines[m].head_start_min
    value += price * minutes
    for p in range(group.first_product, group.end_product):
        product = shop.products[p]
        change_min = product.changeover_min if product.holder == NONE else 0.0
        unmounted = product.technology != HAND and product.holder == NONE
        cost, moulds = _cheapest(shop, product, prices, unmounted * shop.terms[0].changeover + price * change_min)
        if unmounted and group.bare:
            spared = cost - _cheapest(shop, product, prices, 0.0)[0]
            savers += spared > 0
            if spared > saving:
                saving, saved_min = spared, change_min
        value, chosen[p] = value + cost, moulds
        slopes[IRON] += moulds * product.iron_kg
        slopes[FLASKS] += moulds * (product.technology == SMALL)
        if moulds > product.stock:
            minutes += change_min + (moulds - product.stock) * product.moulding_min
    # Patterns fitted before the shift cost neither money nor time.
    free = min(group.bare, savers)
    slopes[FIRST_GROUP + g] = minutes - free * saved_min
    return float(value - free * saving)


@kernel
def _hours_value(shop: Shop, prices: Array, slopes: Array) -> float:
    terms, iron, flask, value = shop.terms[0], prices[IRON], prices[FLASKS], 0.0
    for h in range(len(shop.hours)):
        hour = shop.hours[h]
        pigged = max(0.0, hour.melt_kg) if hour.weight * terms.pigged_kg + iron < 0 else 0.0
        forgiven = hour.ends_day * (-terms.tolerance_kg if iron > 0 else terms.tolerance_kg)
        poured, short_cost = hour.melt_kg - pigged - forgiven, hour.weight * terms.short_flask
        flasks = hour.most_possible if flask > 0 else min(hour.least, hour.most_possible) * (short_cost + flask > 0)
        value += hour.weight * terms.pigged_kg * pigged + short_cost * max(0, hour.least - flasks)
        value -= iron * poured + flask * flasks
        slopes[IRON] -= poured
        slopes[FLASKS] -= flasks
    return value


@kernel
def _value(shop: Shop, prices: Array, slopes: Array, chosen: Array) -> float:
    slopes[IRON], slopes[FLASKS] = 0.0, 0.0
    value = shop.terms[0].nothing_done + _hours_value(shop, prices, slopes)
    for g in range(len(shop.groups)):
        value += _group_value(shop, g, prices, slopes, chosen)
    return float(value)


@kernel
def _slope(shop: Shop, which: int, price: float, prices: Array, slopes: Array, chosen: Array) -> float:
    prices[which] = price
    if which >= FIRST_GROUP:
        _group_value(shop, which - FIRST_GROUP, prices, slopes, chosen)
    else:
        _value(shop, prices, slopes, chosen)
    return float(slopes[which])


@kernel
def _tune(shop: Shop, which: int, prices: Array, slopes: Array, chosen: Array) -> None:
    """Move one price to where the bound stops rising."""
    if _slope(shop, which, 1e-9, prices, slopes, chosen) > 0:
        sign = 1.0
    elif which < FIRST_GROUP and _slope(shop, which, -1e-9, prices, slopes, chosen) < 0:
        sign = -1.0
    else:
        prices[which] = 0.0
        return
    low, high = 0.0, 1.0
    while high < 1e9 and sign * _slope(shop, which, sign * high, prices, slopes, chosen) > 0:
        low, high = high, 4 * high
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if sign * _slope(shop, which, sign * middle, prices, slopes, chosen) > 0:
            low = middle
        else:
            high = middle
        if high - low < 1e-6 * high:
            break
    prices[which] = sign * low


@entry
def lower_bound(shop: Shop, prices: Array, slopes: Array, chosen: Array) -> float:
    """Leaves the last prices in `prices`, and the moulds of each product that are worth pouring in `chosen`."""
    best = _value(shop, prices, slopes, chosen)
    for _ in range(SWEEPS):
        for which in range(len(prices)):
            _tune(shop, which, prices, slopes, chosen)
        before, best = best, max(best, _value(shop, prices, slopes, chosen))
        if best - before < 1e-4 * best + 0.01:
            break
    return max(0.0, best)
