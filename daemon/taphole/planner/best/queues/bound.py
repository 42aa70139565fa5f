"""A quick lower bound on any plan's cost.

The cupola's iron, each conveyor's flasks and each cell's machine time get a price in place of a limit. Every product
then decides alone how much of itself to make, and every hour how much to waste. At any prices the total is a true
bound (it is a Lagrangian relaxation); the prices are then moved one at a time to raise it. Furnaces are taken as free.
"""

from typing import NamedTuple

from taphole.planner.best.kernel import entry, inlined, kernel
from taphole.planner.best.queues.orders import wait_saved
from taphole.planner.best.queues.shop import CONVEYOR, HAND, Hour, Product, Shop
from taphole.planner.best.reference import by_reference
from taphole.planner.best.tables import NONE, Floats, Ints

IRON, FIRST_CONVEYOR = 0, 1
"""Places among the prices. The cells follow the conveyors."""
SWEEPS = 6
HALVINGS = 36
LEAST_PRICE, MOST_PRICE = 1e-9, 1e9
ENOUGH_SHARE, ENOUGH_RISE = 1e-4, 0.01


class Market(NamedTuple):
    prices: Floats
    slopes: Floats
    """How the bound changes with each price."""
    chosen: Ints
    """By product: the moulds that are worth pouring at these prices."""


@inlined
def _first_cell(shop: Shop) -> int:
    return FIRST_CONVEYOR + shop.terms[0].conveyors


@kernel
def _cheapest(shop: Shop, product: Product, prices: Floats, mounting: float) -> tuple[float, int]:
    """The product's least priced cost, and the moulds poured at it. Only the end of a line or of the stock can be."""
    each = prices[IRON] * product.iron_kg * product.on_cupola
    each += prices[FIRST_CONVEYOR + product.line] if product.kind == CONVEYOR else 0.0
    making = prices[_first_cell(shop) + product.cell] * product.moulding_min
    day = 0 if product.stock else shop.hours[min(product.release_hour, len(shop.hours) - 1)].day
    best, best_moulds, total, done = 0.0, 0, 0.0, 0
    for index in range(product.first_demand, product.end_demand + 1):
        is_demand = index < product.end_demand
        demand = shop.demands[min(index, len(shop.demands) - 1)]
        end = min(demand.upto, product.pourable) if is_demand else product.pourable
        gain = demand.gain - demand.late_cost * max(0, day - demand.due_day) if is_demand else 0.0
        while done < end:
            upto = min(end, product.stock) if done < product.stock else end
            total += (upto - done) * (each - gain + (making if done >= product.stock else 0.0))
            total += mounting if done == product.stock else 0.0
            if is_demand and upto == demand.upto:
                total -= shop.terms[0].unfilled_order + wait_saved(shop, demand, day)
            done = upto
            if total < best:
                best, best_moulds = total, done
    return best, best_moulds


@kernel
def _cell_value(shop: Shop, c: int, market: Market) -> float:
    cell, price, slopes = shop.cells[c], market.prices[_first_cell(shop) + c], market.slopes
    minutes, saving, savers, saved_min = 0.0, 0.0, 0, 0.0
    for m in range(cell.first_machine, cell.end_machine):
        minutes -= shop.machines[m].up_min + shop.machines[m].head_start_min
    value = price * minutes
    for p in range(cell.first_product, cell.end_product):
        product = shop.products[p]
        unmounted = product.kind != HAND and product.holder == NONE
        change_min = product.changeover_min * unmounted
        cost, moulds = _cheapest(
            shop, product, market.prices, unmounted * shop.terms[0].changeover + price * change_min
        )
        if unmounted and cell.bare:
            spared = cost - _cheapest(shop, product, market.prices, 0.0)[0]
            savers += spared > 0
            if spared > saving:
                saving, saved_min = spared, change_min
        value, market.chosen[p] = value + cost, moulds
        slopes[IRON] += moulds * product.iron_kg * product.on_cupola
        if product.kind == CONVEYOR:
            slopes[FIRST_CONVEYOR + product.line] += moulds
        if moulds > product.stock:
            minutes += change_min + (moulds - product.stock) * product.moulding_min
    # Patterns fitted before the shift cost neither money nor time.
    free = min(cell.bare, savers)
    slopes[_first_cell(shop) + c] = minutes - free * saved_min
    return float(value - free * saving)


@inlined
def _melt_value(shop: Shop, hour: Hour, melt_kg: float, price: float) -> tuple[float, float]:
    """With the iron that is poured."""
    terms = shop.terms[0]
    pigged = max(0.0, melt_kg) if hour.weight * terms.pigged_kg + price < 0 else 0.0
    poured = melt_kg - pigged - hour.ends_day * (-terms.tolerance_kg if price > 0 else terms.tolerance_kg)
    return hour.weight * terms.pigged_kg * pigged - price * poured, poured


@kernel
def _hours_value(shop: Shop, market: Market) -> float:
    terms, total = shop.terms[0], 0.0
    for h in range(len(shop.hours)):
        hour = shop.hours[h]
        value, poured = _melt_value(shop, hour, hour.melt_kg, market.prices[IRON])
        if hour.changed_melt_kg < hour.melt_kg:
            changed, less = _melt_value(shop, hour, hour.changed_melt_kg, market.prices[IRON])
            if changed + terms.grade_change < value:
                value, poured = changed + terms.grade_change, less
        total += value
        market.slopes[IRON] -= poured
        for c in range(terms.conveyors):
            band, price, short_cost = (
                shop.bands[c, h],
                market.prices[FIRST_CONVEYOR + c],
                hour.weight * terms.short_flask,
            )
            flasks = band.most_possible if price > 0 else min(band.least, band.most_possible) * (short_cost + price > 0)
            total += short_cost * max(0, band.least - flasks) - price * flasks
            market.slopes[FIRST_CONVEYOR + c] -= flasks
    return total


@kernel
def _value(shop: Shop, market: Market) -> float:
    for which in range(_first_cell(shop)):
        market.slopes[which] = 0.0
    value = shop.terms[0].nothing_done + _hours_value(shop, market)
    for c in range(len(shop.cells)):
        value += _cell_value(shop, c, market)
    return value


@kernel
def _slope(shop: Shop, which: int, price: float, market: Market) -> float:
    market.prices[which] = price
    if which >= _first_cell(shop):
        _cell_value(shop, which - _first_cell(shop), market)
    else:
        _value(shop, market)
    return float(market.slopes[which])


@kernel
def _tune(shop: Shop, which: int, market: Market) -> None:
    """Move one price to where the bound stops rising."""
    if _slope(shop, which, LEAST_PRICE, market) > 0:
        sign = 1.0
    elif which < _first_cell(shop) and _slope(shop, which, -LEAST_PRICE, market) < 0:
        sign = -1.0
    else:
        market.prices[which] = 0.0
        return
    low, high = 0.0, 1.0
    while high < MOST_PRICE and sign * _slope(shop, which, sign * high, market) > 0:
        low, high = high, 4 * high
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if sign * _slope(shop, which, sign * middle, market) > 0:
            low = middle
        else:
            high = middle
        if high - low < 1e-6 * high:
            break
    market.prices[which] = sign * low


@entry
def lower_bound(whole_shop: Shop, whole_market: Market) -> float:
    """Leaves the market at its last prices."""
    shop, market = by_reference(whole_shop), by_reference(whole_market)
    best = _value(shop, market)
    for _ in range(SWEEPS):
        for which in range(len(market.prices)):
            _tune(shop, which, market)
        before, best = best, max(best, _value(shop, market))
        if best - before < ENOUGH_SHARE * best + ENOUGH_RISE:
            break
    return max(0.0, best)
