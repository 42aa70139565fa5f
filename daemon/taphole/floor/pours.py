"""Pours that nobody reported: what the plan said, as far as the moulds and the iron allow."""

import math
from collections import Counter
from collections.abc import Mapping

from taphole.floor.reports import HourReports
from taphole.model.orders import Book


def iron_kg(book: Book, counts: Mapping[str, int]) -> float:
    return math.fsum(book[code].iron_kg * count for code, count in counts.items())


def assumed_pours(
    book: Book, planned: Mapping[str, int], stock: Mapping[str, int], reports: HourReports, room_kg: float
) -> Counter[str]:
    """A report on a product overrules the plan. `room_kg` is the most that these pours can have used."""
    pours = +Counter(
        {code: min(count, stock.get(code, 0)) for code, count in planned.items() if code not in reports.poured}
    )
    excess = iron_kg(book, pours) - room_kg
    while excess > 1e-6 and pours:
        # Leave out as little as possible: the lightest mould that covers the excess, or else the heaviest.
        by_weight = sorted(pours, key=lambda code: (book[code].iron_kg, code))
        code = next((code for code in by_weight if book[code].iron_kg >= excess), by_weight[-1])
        dropped = min(pours[code], max(1, int(excess // book[code].iron_kg)))
        pours -= Counter({code: dropped})
        excess -= dropped * book[code].iron_kg
    return pours
