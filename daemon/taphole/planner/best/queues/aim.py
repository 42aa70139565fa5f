"""Where to try the next move: more often than not, near something that costs."""

from dataclasses import dataclass

from taphole.planner.best.chance import Generator, between, chance, exponential
from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues.batches import change_lead, move_batch, move_lot
from taphole.planner.best.queues.draft import Draft, locate, position_at, position_on, work_before
from taphole.planner.best.queues.evaluation import EVERYTHING, PACE, POURS
from taphole.planner.best.queues.hints import change_campaign, change_pace, change_pours
from taphole.planner.best.queues.moves import change_queues, gather, hand_over, take_up
from taphole.planner.best.queues.shop import CONVEYOR, Shop
from taphole.planner.best.queues.state import State
from taphole.planner.best.tables import NONE, Table

MUCH_UNFILLED_SHARE = 0.03
AIMED_SHARE = 0.6
CLOSE_SHARE, CLOSE_HOURS, FAR_HOURS = 0.6, 1.5, 8.0
"""How long before a bad hour its cause is looked for."""
CONVEYOR_SHARE, CHOOSING_CONVEYOR_SHARE, SHORT_CONVEYOR_SHARE = 0.12, 0.3, 0.9
"""A move on a conveyor costs several times one elsewhere on the rough model, so it is rare until the band is missed."""
CHOICE_SHARE, GATHER_SHARE, EARLIER_SHARE, INSIDE_SHARE = 0.6, 0.25, 0.4, 0.8
HAND_OVER_SHARE = 0.05
PACE_SHARE, POURS_SHARE, FURNACE_HINT_SHARE, CAMPAIGN_SHARE = 0.15, 0.45, 0.15, 0.12
LEAD_UPTO, BATCH_UPTO, REDATE_UPTO = 0.005, 0.12, 0.3


@dataclass(slots=True)
class Fault:
    hour: int
    product: int


@kernel
def list_faults(shop: Shop, draft: Draft, state: State, faults: Table[Fault]) -> bool:
    """List the hours, products and part lots that cost something. Say if much is left unmade."""
    count, unfilled = 0, 0
    for h in range(len(shop.hours)):
        if state.outlook[h].short_loss > 0 or state.outlook[h].iron_loss > 0:
            faults[count].hour, faults[count].product = h, NONE
            count += 1
    for p in range(len(shop.products)):
        account, product = state.accounts[p], shop.products[p]
        if product.queueable and (account.late or account.demand < product.end_demand):
            faults[count].hour, faults[count].product = NONE, p
            count, unfilled = count + 1, unfilled + (account.demand < product.end_demand)
    for m in range(len(shop.machines)):
        for position in range(draft.lengths[m]):
            lot = draft.lots[m, position]
            if lot.moulds < shop.products[lot.product].queueable and count < len(faults):
                faults[count].hour, faults[count].product = NONE, lot.product
                count += 1
    state.tally[0].faults = count
    return unfilled > MUCH_UNFILLED_SHARE * len(shop.products)


@kernel
def _pick_machine(shop: Shop, random: Generator, conveyor_share: float) -> int:
    conveyors, machines = shop.terms[0].conveyor_machines, len(shop.machines)
    if not shop.terms[0].one_iron:
        conveyor_share = max(conveyor_share, shop.terms[0].conveyor_products / max(1, len(shop.products)))
    if conveyors and (conveyors == machines or chance(random) < conveyor_share):
        return between(random, 0, conveyors)
    return between(random, conveyors, machines)


@kernel
def _some_lot(draft: Draft, random: Generator, m: int, p: int) -> int:
    found, seen = NONE, 0
    for position in range(draft.lengths[m]):
        if draft.lots[m, position].product == p:
            seen += 1
            found = position if chance(random) * seen < 1 else found
    return found


@kernel
def _position_in_hour(shop: Shop, draft: Draft, random: Generator, m: int, hour: int) -> int:
    machine, day = shop.machines[m], shop.hours[hour].day
    if len(shop.furnaces):
        return between(random, position_on(draft, m, day), position_on(draft, m, day + 1))
    first_min, pace = shop.worked_min[machine.clock, 0], machine.pace
    if machine.kind == CONVEYOR:
        all_min = max(1.0, shop.worked_min[machine.clock, len(shop.hours)] - first_min)
        pace = min(1.0, work_before(shop, draft, m, draft.lengths[m]) / all_min)
    return position_at(shop, draft, m, (shop.worked_min[machine.clock, hour] - first_min + 60 * chance(random)) * pace)


@kernel
def _hour_of_lot(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> int:
    if len(shop.furnaces):
        day = draft.lots[m, position].day
        return between(random, shop.days[day].first_hour, shop.days[day + 1].first_hour)
    machine, hours = shop.machines[m], len(shop.hours)
    all_min = max(1.0, shop.worked_min[machine.clock, hours] - shop.worked_min[machine.clock, 0])
    return min(hours - 1, int(hours * work_before(shop, draft, m, position + 1) / (all_min * machine.pace)))


@kernel
def _change_hints(shop: Shop, draft: Draft, random: Generator, m: int, hour: int, product: int, exact: bool) -> int:
    """Sometimes. Give what was touched, or NONE."""
    terms, roll = shop.terms[0], chance(random)
    if terms.cupola_grades > 1 and not terms.one_iron and chance(random) < CAMPAIGN_SHARE:
        change_campaign(shop, draft, random, hour)
        return PACE
    if shop.machines[m].kind == CONVEYOR:
        if roll < PACE_SHARE * (1.0 if terms.one_iron else FURNACE_HINT_SHARE):
            change_pace(draft, random, hour)
            return PACE
    elif exact and roll < (POURS_SHARE if terms.one_iron else FURNACE_HINT_SHARE):
        change_pours(shop, draft, random, hour, product)
        return POURS
    return NONE


@kernel
def move(
    shop: Shop, draft: Draft, state: State, faults: Table[Fault], random: Generator, exact: bool, choosing: bool
) -> tuple[int, int]:
    """Change the draft. Give the two machines touched; the second is NONE if nothing is worth trying."""
    hour, product, position = between(random, 0, len(shop.hours)), NONE, NONE
    conveyor_share = CHOOSING_CONVEYOR_SHARE if choosing else CONVEYOR_SHARE
    if state.tally[0].faults and chance(random) < AIMED_SHARE:
        fault = faults[between(random, 0, state.tally[0].faults)]
        product = fault.product
        if product == NONE:
            reach = CLOSE_HOURS if chance(random) < CLOSE_SHARE else FAR_HOURS
            hour = max(0, fault.hour - int(exponential(random) * reach))
            conveyor_share = SHORT_CONVEYOR_SHARE if state.outlook[fault.hour].short_loss > 0 else conveyor_share
    m = _pick_machine(shop, random, conveyor_share)
    if product != NONE:
        group = shop.groups[shop.products[product].group]
        m, position, placed = locate(shop, draft, product)
        missing = shop.products[product].pourable - state.accounts[product].poured
        if exact and m != NONE and missing > 0 and chance(random) < HAND_OVER_SHARE:
            return m, hand_over(shop, draft, random, m, position, shop.products[product].queueable - placed, missing)
        if m == NONE or (placed < shop.products[product].queueable and chance(random) < 0.5):
            m = shop.group_machines[between(random, group.first, group.end)]
            position = between(random, 0, draft.lengths[m] + 1)
            if choosing and chance(random) < CHOICE_SHARE:
                return m, change_queues(shop, draft, random, m, position, True, exact)
            return m, take_up(shop, draft, random, m, position, product)
        if placed > draft.lots[m, position].moulds and chance(random) < GATHER_SHARE:
            return m, gather(shop, draft, random, m, product)
        position = _some_lot(draft, random, m, product)
        hour = _hour_of_lot(shop, draft, random, m, position)
        if chance(random) < EARLIER_SHARE:
            position = between(random, 0, position + 1)
    touched = _change_hints(shop, draft, random, m, hour, product, exact)
    if touched != NONE:
        return touched, touched
    if position == NONE:
        position = _position_in_hour(shop, draft, random, m, hour)
        if position == draft.lengths[m] and chance(random) < INSIDE_SHARE:
            position = between(random, 0, position)
    roll = chance(random) if len(shop.furnaces) and position < draft.lengths[m] else 1.0
    if roll < LEAD_UPTO:
        return m, change_lead(shop, draft, random, m)
    if roll < BATCH_UPTO:
        move_batch(shop, draft, random, m, position)
        return EVERYTHING, EVERYTHING
    if roll < REDATE_UPTO:
        return m, move_lot(shop, draft, random, m, position)
    return m, change_queues(shop, draft, random, m, position, choosing, exact or shop.machines[m].kind == CONVEYOR)
