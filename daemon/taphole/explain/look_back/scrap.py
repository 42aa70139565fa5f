"""Scrap and rework in castings, beside what was made in the same days."""

from collections import Counter

from taphole.explain.look_back.figures import ProductScrap
from taphole.explain.look_back.period import Period
from taphole.floor.reports import hour_of


def castings_made(period: Period) -> Counter[str]:
    made: Counter[str] = Counter()
    for hour in period.hours:
        for code, moulds in period.of(hour).moulded_by_product().items():
            made[code] += moulds * period.record.book[code].cavities
    return made


def scrap_of(period: Period, made: Counter[str]) -> list[ProductScrap]:
    rows: dict[str, ProductScrap] = {}
    for report in period.sent:
        code = report.product
        if report.type not in ("pieces_scrapped", "pieces_reworked") or not report.amount:
            continue
        if hour_of(period.plant, report.time, report.hour_start) not in period.hours:
            continue
        row = rows.setdefault(code, ProductScrap(product=code, made=made[code], scrapped=0, in_store=0, reworked=0))
        castings = int(report.amount) * (1 if report.in_castings else period.record.book[code].cavities)
        if report.type == "pieces_reworked":
            row.reworked += castings
        else:
            row.scrapped += castings
            row.in_store += castings * (report.stage == "mould")
    return sorted(rows.values(), key=lambda row: (-row.scrapped, row.product))
