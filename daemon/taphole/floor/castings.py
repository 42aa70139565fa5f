"""Castings against moulds: several come from one mould, and some are expected to fail."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from taphole.floor.reports import Report, hour_of
from taphole.model.orders import Book, Product, moulds_for
from taphole.model.plant import Plant


class Terms(NamedTuple):
    """What a product's ledger must know of the product and its plant."""

    cavities: int = 1
    scrap_pct: float = 0
    report_every_h: int = 1

    @classmethod
    def of(cls, plant: Plant, product: Product) -> "Terms":
        return cls(product.cavities, product.scrap_pct, plant.live.report_every_h)

    @property
    def one_for_one(self) -> bool:
        return self.cavities == 1 and not self.scrap_pct

    def moulds_for(self, castings: int) -> int:
        return moulds_for(castings, self.cavities, self.scrap_pct)


def in_moulds(plant: Plant, book: Book, reports: Iterable[Report], odd: Mapping[str, int]) -> Iterator[Report]:
    """Castings that make no whole mould count toward the product's next report. `odd` are those left at the end."""
    counted = []
    for report in reports:
        if not report.in_castings:
            yield report
        elif report.type == "pieces_moulded":
            counted.append(report)
        # What scrapped castings cost in moulds is for the ledger to say, and comes as its corrections.
    left = dict(odd)
    # Backwards, so that it does not matter how far back the reports reach.
    counted.sort(key=lambda each: (hour_of(plant, each.time, each.hour_start), each.machine, each.time), reverse=True)
    for report in counted:
        cavities, castings = book[report.product].cavities, int(report.amount)
        left[report.product] = before = (left.get(report.product, 0) - castings) % cavities
        yield report._replace(amount=(before + castings) // cavities, in_castings=False)
