"""What pours and promises are worth. Costs are counted down from the cost of doing nothing at all."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.shop import Demand, Product, Shop
from taphole.planner.best.queues.state import Account, Run, State
from taphole.planner.best.tables import NONE

FREE_DRIFT_MIN = 45.0
FULL_DRIFT_MIN = 480.0
DRIFT_SHARE = 0.3
"""The most that promised work pays for starting at another time on the same machine, as a share of a move."""


@inlined
def open_account(product: Product, account: Account) -> None:
    account.stock, account.waiting, account.poured, account.demand = 0, 0, 0, product.first_demand
    account.holder, account.run_hour = product.holder, NONE
    account.pattern_free_min, account.pattern_free_hour = product.pattern_free_min, product.pattern_free_hour
    account.has_bin, account.begun, account.late = False, False, False


@inlined
def wait_saved(shop: Shop, demand: Demand, day: int) -> float:
    """The line's own share of `late_order`, from this day to the horizon's end."""
    end = len(shop.days) - 1
    first = min(end, max(day, demand.wait_day))
    dates = shop.days[end].dates_before - shop.days[first].dates_before
    return demand.wait_weight * demand.wait_share * (dates - (end - first) * (demand.pour_by - 1))


@inlined
def serve(shop: Shop, state: State, p: int, moulds: int, day: int) -> float:
    """Hand poured moulds to the product's lines. Give the cost that this saves."""
    account, end, gain = state.accounts[p], shop.products[p].end_demand, 0.0
    while moulds > 0 and account.demand < end:
        demand = shop.demands[account.demand]
        served = min(moulds, demand.upto - account.poured)
        gain += served * demand.gain
        if day > demand.due_day:
            gain -= served * demand.late_cost * (day - demand.due_day)
            account.late = True
        elif day < demand.early_day:
            gain -= served * demand.early_cost * (demand.early_day - day)
        moulds -= served
        account.poured += served
        if account.poured == demand.upto:
            gain += shop.terms[0].unfilled_order
            if demand.wait_weight > 0:
                gain += wait_saved(shop, demand, day)
                state.done_day[account.demand] = day
            account.demand += 1
    account.poured += moulds
    return gain


@kernel
def whole_order_cost(shop: Shop, state: State) -> float:
    """An order waits for its last line. This is what that costs beyond its lines' own shares."""
    cost, days = 0.0, len(shop.days) - 1
    for o in range(len(shop.orders)):
        order = shop.orders[o]
        for day in range(days):
            most, shares, unfinished = 0.0, 0.0, False
            for member in range(order.first, order.end):
                d = shop.order_demands[member]
                demand = shop.demands[d]
                if d >= state.accounts[demand.product].demand or state.done_day[d] > day:
                    weight = demand.wait_weight * (shop.days[day].date - demand.pour_by + 1) * (day >= demand.wait_day)
                    most, shares, unfinished = max(most, weight), shares + weight * demand.wait_share, True
            cost += most - shares
            state.tally[0].work += 2 * (order.end - order.first)
            if not unfinished:
                break
    return cost


@inlined
def promise_kept(shop: Shop, state: State, run: Run) -> float:
    """What a product's first run takes off the charge for moving promised work."""
    product, account = shop.products[run.product], state.accounts[run.product]
    if product.promised_machine != run.machine or account.begun:
        return 0.0
    account.begun = True
    if run.start_min >= shop.machines[run.machine].kept_until_min:
        return 0.0
    drift = max(0.0, abs(run.start_min - product.promised_min) - FREE_DRIFT_MIN)
    return shop.terms[0].moved_job * (1 - DRIFT_SHARE * min(1.0, drift / FULL_DRIFT_MIN))
