"""Random changes to the hints that bend the decoder's rules."""

from taphole.planner.best.dice import between, chance
from taphole.planner.best.kernel import kernel
from taphole.planner.best.records import NONE, Array, Draft, Shop


@kernel
def change_pace(draft: Draft, dice: Array, hour: int) -> None:
    roll = chance(dice)
    value = 0.0 if roll < 0.25 else 1.0 if roll < 0.5 else -1 - chance(dice) if roll < 0.53 else 2 * chance(dice) - 1
    span = (
        1 if chance(dice) < 0.4 or value < -1 else between(dice, 2, 9) if chance(dice) < 0.6 else between(dice, 9, 60)
    )
    for h in range(max(0, hour + 1 - span), hour + 1):
        draft.hints[h].flasks = value


@kernel
def change_pours(shop: Shop, draft: Draft, dice: Array, hour: int, product: int) -> None:
    roll, value = chance(dice), 0.0 if chance(dice) < 0.25 else 2 * chance(dice) - 1
    if product != NONE and roll < 0.6:
        draft.favour[product] = 8 * value
    elif roll < 0.3:
        draft.hints[hour].aim = value
    elif roll < 0.4:
        while not shop.hours[hour].ends_day:
            hour += 1
        draft.hints[hour].aim = value
    else:
        span = 1 if chance(dice) < 0.4 else between(dice, 2, 24)
        for h in range(max(0, hour + 1 - span), hour + 1):
            if roll < 0.75:
                draft.hints[h].lightness = 2 * abs(value)
            else:
                draft.hints[h].lean = 2 * value
