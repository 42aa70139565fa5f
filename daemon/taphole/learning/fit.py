"""The likeliest time for a mould or a heat, from samples that may give only an upper bound, or be plain wrong."""

import math
from collections import Counter
from functools import lru_cache
from statistics import median_high
from typing import NamedTuple

import numpy as np

LEAST_SAMPLES = 2
LEAST_SUPPORT = 3.5
"""The log of how much likelier the samples must be than under the book's figure: 33 times."""
LEAST_WITHOUT_ONE = 1.0
"""The same without the most telling sample, so that no single one can decide."""
LEAST_CHANGE = 0.04
KEPT_WITHIN = 2.0
"""A figure in use stays while its support is this close to the best, so that plans do not shift every hour."""
STRAY = 0.05
"""The chance that a sample is plain wrong. It caps what any one of them can add to the support."""
SCATTERS = (0.01, 0.04, 0.08)
"""How much a floor's pace may vary by chance. The samples decide among these."""
KEPT_UP_SLACK = 0.02
"""So that a floor which does just what is planned is not taken to be faster."""
BOOK_SPREAD = 0.25
"""How far books are taken to be off. It settles what the samples leave open in the book's favour."""
_STEPS = np.arange(-140, 141) * 0.005
"""Logs of the ratios that are tried, from half the book's time to double."""
_BOOK = len(_STEPS) // 2


class Sample(NamedTuple):
    """One piece took from `least_min` to `most_min`."""

    least_min: float
    """0 where the work kept up with the plan, which hides how much faster it could have gone."""
    most_min: float
    spread: float
    """How unsure those bounds are, as a share."""
    pieces: int


class Fit(NamedTuple):
    measured: float | None
    to_use: float | None
    """None while the book's figure stands."""
    samples: int
    pieces: int


NO_FIT = Fit(None, None, 0, 0)


@lru_cache(maxsize=4096)
def fit(samples: tuple[Sample, ...], book_min: float, in_use_min: float | None) -> Fit:
    if not samples:
        return NO_FIT
    pieces, median = sum(sample.pieces for sample in samples), median_high(sample.most_min for sample in samples)
    if len(samples) > LEAST_SAMPLES and abs(math.log(median / book_min)) > _STEPS[-1]:
        # So far off that the book's unit or the reports must be wrong, which a person should see to.
        return Fit(float(f"{median:.3g}"), None, len(samples), pieces)
    support, by_sample = _support(samples, book_min)
    # Keeping up is no proof of any pace above the one that was asked for.
    proven_min = min(book_min, sorted(sample.most_min for sample in samples)[:LEAST_SAMPLES][-1])
    fastest = int(np.searchsorted(_STEPS, math.log(proven_min / book_min) - 1e-9))
    best = fastest + int(support[fastest:].argmax())
    measured = float(f"{book_min * math.exp(_STEPS[best]):.3g}") if best != _BOOK else book_min
    to_use = None
    if len(samples) >= LEAST_SAMPLES and 0 < best < len(_STEPS) - 1:
        gain, most_telling = support[best] - support[_BOOK], (by_sample[:, best] - by_sample[:, _BOOK]).max()
        if gain >= max(LEAST_SUPPORT, most_telling + LEAST_WITHOUT_ONE) and abs(_STEPS[best]) >= LEAST_CHANGE:
            to_use = measured
        if in_use_min and abs(step := math.log(in_use_min / book_min)) >= LEAST_CHANGE / 2:
            near = abs(step - _STEPS[best]) < LEAST_CHANGE / 2
            if near or support[best] - np.interp(step, _STEPS, support) <= KEPT_WITHIN:
                to_use = in_use_min
                measured = measured if any(sample.least_min for sample in samples) else in_use_min
    return Fit(measured, to_use, len(samples), pieces)


def _support(samples: tuple[Sample, ...], book_min: float) -> tuple[np.ndarray, np.ndarray]:
    """The log-likelihood of each ratio, and each sample's own. The noise is logistic, on the log of the time."""
    repeats = Counter(sample[:3] for sample in samples)
    least, most, spread = np.array(list(repeats)).T[:, :, None]
    upper = np.log(most / book_min) + KEPT_UP_SLACK * (least == 0)
    lower = np.minimum(np.log(np.maximum(least, 1e-9) / book_min), upper - 0.005)
    scales = 1.1 * np.hypot(spread, np.array(SCATTERS)[:, None, None])
    chance = np.tanh((upper - _STEPS) / scales) - np.tanh((lower - _STEPS) / scales)
    stray = STRAY * 2 * np.tanh((upper - lower) / (2 * scales[1]))
    each = np.log(stray + chance)
    by_scatter = (each * np.array(list(repeats.values()))[:, None]).sum(axis=1)
    support = np.logaddexp.reduce(by_scatter) - (_STEPS / BOOK_SPREAD) ** 2 / 2
    # Rounded, so that a tie falls the same way on every processor.
    return support.round(9), each[by_scatter.max(axis=1).argmax()]
