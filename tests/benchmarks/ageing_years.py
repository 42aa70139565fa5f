"""A foundry whose months differ in their orders, and whose thirteenth is its first over again."""

from dataclasses import replace

from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.simulator.mishaps import Mishaps, draw_mishaps
from taphole.simulator.synthetic.case import generate
from taphole.simulator.synthetic.recipe import Recipe

RECIPE = Recipe("ageing")
BOOKED_DAYS = 18
"""Of 22. With mishaps a fuller book piles up, and makes later months larger problems."""


def monthly_books(months: int) -> list[Book]:
    """The last is the first again. No product comes back, which is the worst case for the tables."""
    books = []
    for month, seed in enumerate([*range(months), 0]):
        products = generate(replace(RECIPE, days=BOOKED_DAYS), seed).book.values()
        renamed = (product.model_copy(update={"code": f"{product.code}-{month:02}"}) for product in products)
        books.append({product.code: product for product in renamed})
    return books


def monthly_mishaps(plant: Plant, seed: int, months: int) -> Mishaps:
    """The same in every month, since a replan's time depends on what it answers."""
    length = 60 * plant.clock.end_hour()
    one, shifts = draw_mishaps(plant, seed), range(0, months * length, length)
    return Mishaps(
        breakdowns=tuple(
            replace(_later(stop, shift), promised_min=stop.promised_min and stop.promised_min + shift)
            for shift in shifts
            for stop in one.breakdowns
            if (stop.promised_min or stop.to_min) < length
        ),
        melt_troubles=tuple(
            _later(trouble, shift) for shift in shifts for trouble in one.melt_troubles if trouble.to_min < length
        ),
        scrap=tuple(replace(loss, minute=loss.minute + shift) for shift in shifts for loss in one.scrap),
        speeds={machine: speeds * months for machine, speeds in one.speeds.items()},
    )


def _later(spell, by_min: int):
    return replace(spell, from_min=spell.from_min + by_min, to_min=spell.to_min + by_min)
