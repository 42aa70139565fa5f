"""Random changes to the hints that bend the decoder's rules. The shares were set by trial on synthetic books."""

from taphole.planner.best.chance import Generator, between, chance
from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.draft import NO_HEAT, Draft
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.tables import NONE

CLEAR_SHARE = 0.25
"""A hint is taken away."""
FULL_PACE_UPTO, UNDER_BAND_UPTO = 0.5, 0.53
ONE_HOUR_SHARE, DAY_SHARE = 0.4, 0.76
DAY_HOURS, DAYS_HOURS, WEEK_HOURS = 9, 24, 60
FAVOUR_SHARE, MOST_FAVOUR = 0.6, 8.0
AIM_UPTO, EVENING_AIM_UPTO, LIGHTNESS_UPTO = 0.3, 0.4, 0.75
WAIT_UPTO, HEAT_UPTO = 0.55, 0.9
EDGE_SHARE = 0.6
"""A campaign's start is moved, in place of a new campaign."""


@kernel
def change_pace(draft: Draft, random: Generator, hour: int) -> None:
    roll, value = chance(random), 2 * chance(random) - 1
    if roll < UNDER_BAND_UPTO:
        value = 0.0 if roll < CLEAR_SHARE else 1.0 if roll < FULL_PACE_UPTO else -1 - abs(value)
    roll, span = chance(random), 1
    if roll >= ONE_HOUR_SHARE and value >= -1:
        span = between(random, 2, DAY_HOURS) if roll < DAY_SHARE else between(random, DAY_HOURS, WEEK_HOURS)
    for h in range(max(0, hour + 1 - span), hour + 1):
        draft.hints[h].flasks = value


@kernel
def change_campaign(shop: Shop, draft: Draft, random: Generator, hour: int) -> None:
    hints, grade = draft.hints, between(random, 0, shop.terms[0].cupola_grades)
    first, span = hour, between(random, 1, DAY_HOURS)
    if chance(random) < EDGE_SHARE:
        while hour > 0 and hints[hour - 1].campaign == hints[hour].campaign:
            hour -= 1
        span, earlier = between(random, 1, 3), chance(random) < 0.5
        first, grade = (hour - span, hints[hour].campaign) if earlier else (hour, hints[max(0, hour - 1)].campaign)
    for h in range(max(0, first), min(len(hints), first + span)):
        hints[h].campaign = grade


@inlined
def _change_heat(shop: Shop, draft: Draft, random: Generator, hour: int, product: int) -> None:
    roll, p = chance(random), between(random, 0, len(shop.products)) if product == NONE else product
    if roll >= HEAT_UPTO and shop.products[p].stock:
        draft.leanings[p].stock_day = between(random, 0, min(len(shop.days) - 1, draft.leanings[p].stock_day + 3))
    elif roll >= HEAT_UPTO:
        draft.leanings[p].favour = 2 * chance(random) - 1
    elif roll >= WAIT_UPTO:
        draft.hints[hour].heat = shop.products[p].grade
    else:
        for h in range(hour, min(len(draft.hints), hour + between(random, 1, 4))):
            draft.hints[h].heat = NONE if roll < CLEAR_SHARE / 2 else NO_HEAT


@kernel
def change_pours(shop: Shop, draft: Draft, random: Generator, hour: int, product: int) -> None:
    if len(shop.furnaces) and len(shop.products) and not (shop.terms[0].has_cupola and chance(random) < 0.5):
        _change_heat(shop, draft, random, hour, product)
        return
    roll, value = chance(random), 0.0 if chance(random) < CLEAR_SHARE else 2 * chance(random) - 1
    if product != NONE and roll < FAVOUR_SHARE:
        draft.leanings[product].favour = MOST_FAVOUR * value
    elif roll < EVENING_AIM_UPTO:
        while roll >= AIM_UPTO and not shop.hours[hour].ends_day:
            hour += 1
        draft.hints[hour].aim = value
    else:
        span = 1 if chance(random) < ONE_HOUR_SHARE else between(random, 2, DAYS_HOURS)
        for h in range(max(0, hour + 1 - span), hour + 1):
            if roll < LIGHTNESS_UPTO:
                draft.hints[h].lightness = 2 * abs(value)
            else:
                draft.hints[h].lean = 2 * value
