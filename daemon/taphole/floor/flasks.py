"""Flasks that poured moulds keep while they cool."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from taphole.model.calendar import HOUR
from taphole.model.orders import Book
from taphole.model.plan import Cooling
from taphole.model.plant import Plant


class Poured(NamedTuple):
    line: str
    product: str
    moulds: int
    hour_start: datetime
    free_in: datetime
    """They are free at the end of the first hour that begins then or later."""


def cooling_from(plant: Plant, book: Book, hour: int, counts: Mapping[str, int]) -> list[Poured]:
    """`counts` are stored moulds that were poured in the hour."""
    begins = plant.clock.hour_start(hour)
    return [
        Poured(product.technology, code, count, begins, begins + product.cooling_h * HOUR)
        for code, count in sorted(counts.items())
        if count > 0 and (product := book[code]).cooling_h
    ]


def without(cooling: Iterable[Poured], hour_start: datetime, code: str, count: int) -> list[Poured]:
    """Less moulds that were not poured after all."""
    kept = []
    for each in cooling:
        taken = min(count, each.moulds) if (each.hour_start, each.product) == (hour_start, code) else 0
        count -= taken
        if each.moulds > taken:
            kept.append(each._replace(moulds=each.moulds - taken))
    return kept


def as_rows(plant: Plant, cooling: Iterable[Poured], hour: int) -> list[Cooling]:
    """Those that are still in use as `hour` begins."""
    counts: Counter[tuple[str, int]] = Counter()
    for each in cooling:
        until_hour = math.ceil(plant.clock.minute_at(each.free_in) / 60 - 1e-9)
        if until_hour >= hour and each.line in plant.lines:
            counts[each.line, until_hour] += each.moulds
    return [Cooling(line=line, count=count, until_hour=until) for (line, until), count in sorted(counts.items())]


def from_rows(plant: Plant, rows: Iterable[Cooling], hour: int) -> list[Poured]:
    clock = plant.clock
    return [Poured(row.line, "", row.count, clock.hour_start(hour), clock.hour_start(row.until_hour)) for row in rows]


def in_use(plant: Plant, book: Book, stock: Mapping[str, int], cooling: Iterable[Cooling]) -> dict[str, int]:
    used = {name: 0 for name, line in plant.lines.items() if line.kind != "conveyor"}
    held = [(book[code].technology, count) for code, count in stock.items() if count > 0 and code in book]
    for line, count in (*held, *((row.line, row.count) for row in cooling)):
        if line in used:
            used[line] += count
    return used
