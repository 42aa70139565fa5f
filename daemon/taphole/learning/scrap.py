"""A product's share of scrap, from the castings reported as made and as failed."""

import math
from collections.abc import Sequence

from taphole.learning.fit import Fit

LEAST_HOURS = 3
LEAST_ERRORS = 3.0
"""How many standard errors the scrap must lie above the book's."""
LEAST_POINTS = 2.0
MOST_PCT = 50.0
ODD = 3
"""The worst hour counts as the second worst if it is this many times as bad: a slip, or one bad batch."""


def fit_scrap(made: int, losses: Sequence[int], cavities: int, book_pct: float, in_use_pct: float | None) -> Fit:
    """`losses` are the castings scrapped in each hour that had any.

    Scrap is reported late or never, so a share below the book's is no reason to make fewer moulds.
    """
    if not made or len(losses) < 2:
        return Fit(None, None, len(losses), made)
    counted = sorted(losses)
    if counted[-1] >= ODD * counted[-2]:
        counted[-1] = counted[-2]
    lost, mean = sum(counted), sum(counted) / len(counted)
    measured = min(100.0, round(100 * lost / made, 1))
    # The castings of one mould often fail together, and bad batches scatter more than chance does.
    error = 100 * math.sqrt(max(lost * cavities, sum((each - mean) ** 2 for each in counted))) / made
    to_use = None
    if len(counted) >= LEAST_HOURS and measured <= MOST_PCT:
        if measured - book_pct >= max(LEAST_POINTS, LEAST_ERRORS * error):
            to_use = measured
        if in_use_pct is not None and in_use_pct > book_pct and abs(measured - in_use_pct) <= max(1, 1.5 * error):
            to_use = in_use_pct
    return Fit(measured, to_use, len(counted), made)
