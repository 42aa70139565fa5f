"""Why a pin could never be kept, or a day can no longer be changed."""

from datetime import timedelta

from taphole.model.errors import one_of, shown
from taphole.model.events import CalendarChanged, JobPinned, ProductHeld
from taphole.model.orders import Product
from taphole.model.plant import Plant

FURTHEST = timedelta(days=731)
"""Anything later is a slip in the year."""


def pin_fault(pin: JobPinned, plant: Plant, product: Product) -> str | None:
    """The machine is known, and on the product's line. What may yet change, such as a stop or a hold, is no fault."""
    if pin.machine not in (able := product.machines(plant)):
        remedy = one_of(pin.machine, able) if able else "correct its machines or crew in the order book"
        return f"product {shown(pin.product)} cannot be made on machine {shown(pin.machine)}; {remedy}"
    if pin.start and pin.start - pin.time > FURTHEST:
        return f"start is {pin.start.isoformat()}: more than two years ahead; correct the year"
    return None


def hold_fault(hold: ProductHeld) -> str | None:
    if hold.until and hold.until - hold.time > FURTHEST:
        return f"until is {hold.until.isoformat()}: more than two years ahead; leave it out to hold until released"
    return None


def day_fault(change: CalendarChanged, plant: Plant) -> str | None:
    """By the event's own time, so that it makes no difference when it arrives."""
    clock, first_day = plant.clock, plant.calendar.first_day
    ahead = clock.dawn(change.date) - change.time.astimezone(clock.zone).replace(tzinfo=None)
    if change.date < first_day:
        return f"date is {change.date}: before the plant's first day, {first_day}; correct it, or calendar.first_day"
    if ahead <= -timedelta(days=1):
        return f"date is {change.date}: that day was over by the event's time, and its hours stay; give a later one"
    if ahead > FURTHEST:
        return f"date is {change.date}: more than two years ahead; correct the year"
    return None
