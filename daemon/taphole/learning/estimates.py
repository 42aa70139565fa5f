"""The estimates from all the days' evidence, and which of them a plan should use."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from taphole.learning.comparison import Comparison, Figure, FurnaceRates, ProductRates
from taphole.learning.evidence import DAYS, Evidence
from taphole.learning.fit import NO_FIT, Fit, Sample, fit
from taphole.learning.moulding import Stint, samples_of
from taphole.learning.scrap import fit_scrap
from taphole.model import limits
from taphole.model.orders import Book, Product
from taphole.model.plant import Plant
from taphole.model.rates import Rates

MOST_SAMPLES = 120
"""The newest, for each product and furnace."""


class Estimates(NamedTuple):
    moulding_min: dict[str, Fit]
    scrap_pct: dict[str, Fit]
    heat_min: dict[str, Fit]

    def to_use(self) -> Rates:
        moulding, scrap, heat = (
            {name: each.to_use for name, each in sorted(fits.items()) if each.to_use is not None} for fits in self
        )
        return Rates.model_construct(moulding_min=moulding, scrap_pct=scrap, heat_min=heat)


def estimate(plant: Plant, book: Book, days: Iterable[Evidence], in_use: Rates) -> Estimates:
    """For the products in `book`. `days` come oldest first, and `in_use` is what the plan in force has."""
    stints, heats = defaultdict[str, list[Stint]](list), defaultdict[str, list[Sample]](list)
    castings, losses = Counter[str](), defaultdict[str, list[int]](list)
    for day in days:
        castings.update(day.castings)
        for code, own in day.stints.items():
            stints[code] += own
        for name, samples in day.heats.items():
            heats[name] += samples
        for code, lost in day.losses.items():
            # Earlier scrap is of castings that were made too long ago to be counted.
            losses[code] += lost if castings[code] else ()
    return Estimates(
        {
            code: _fit_moulding(plant, book[code], stints[code], in_use.moulding_min.get(code))
            for code in stints.keys() & book.keys()
        },
        {
            code: fit_scrap(made, losses[code], product.cavities, product.scrap_pct, in_use.scrap_pct.get(code))
            for code, made in castings.items()
            if (product := book.get(code))
        },
        {name: _fit(heats[name], each.heat_min, in_use.heat_min.get(name)) for name, each in plant.furnaces.items()},
    )


def _fit(samples: Iterable[Sample], book_min: float, in_use_min: float | None) -> Fit:
    found = fit(tuple(samples)[-MOST_SAMPLES:], book_min, in_use_min)
    return found if found.to_use is None or 0.01 <= found.to_use <= limits.MINUTES else found._replace(to_use=None)


@lru_cache(maxsize=2048)
def _samples(stints: tuple[Stint, ...], book_min: float) -> tuple[Sample, ...]:
    """Remembered between plans, since an hour brings news of few products."""
    return tuple(samples_of(stints, book_min))


def _fit_moulding(plant: Plant, product: Product, stints: list[Stint], in_use_min: float | None) -> Fit:
    found = _fit(_samples(tuple(stints), product.moulding_min), product.moulding_min, in_use_min)
    # A conveyor's mould must be made within the hour, or it could not be planned at all.
    too_long = (found.to_use or 0) > 60 and plant.line(product.technology).kind == "conveyor"
    return found._replace(to_use=None) if too_long else found


def compare(plant: Plant, book: Book, estimates: Estimates, in_use: Rates) -> Comparison:
    moulding, scrap, heat = estimates
    codes = {code for fits in (moulding, scrap) for code, each in fits.items() if each.samples}
    products = [
        ProductRates(
            product=code,
            line=book[code].technology,
            moulding_min=_figure(book[code].moulding_min, moulding.get(code, NO_FIT), in_use.moulding_min.get(code)),
            scrap_pct=_figure(book[code].scrap_pct, scrap.get(code, NO_FIT), in_use.scrap_pct.get(code)),
        )
        for code in sorted((codes | in_use.moulding_min.keys() | in_use.scrap_pct.keys()) & book.keys())
    ]
    furnaces = [
        FurnaceRates(furnace=name, heat_min=_figure(furnace.heat_min, heat[name], in_use.heat_min.get(name)))
        for name, furnace in plant.furnaces.items()
    ]
    return Comparison(plant=plant.name, learn=plant.live.learn, days=DAYS, products=products, furnaces=furnaces)


def _figure(book: float, found: Fit, in_use: float | None) -> Figure:
    return Figure(
        book=book,
        measured=found.measured,
        samples=found.samples,
        pieces=found.pieces,
        differs=found.to_use is not None,
        in_use=in_use is not None,
        planned=book if in_use is None else in_use,
    )
