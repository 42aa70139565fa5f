"""Phrases that the workbook, the CSV and the printed sheets share."""

from taphole.explain.melting import Melt, Tap
from taphole.model.calendar import WorkClock
from taphole.model.orders import Book
from taphole.model.shifts import Spell
from taphole.model.wording import counted, listed


def kg(amount: float) -> str:
    """To a tenth, which a furnace's scales can still show."""
    return f"{amount:,.1f}".removesuffix(".0") if amount >= 1 else f"{amount:.2g}"


def spans(clock: WorkClock, spells: list[Spell], seen_from_min: float) -> str:
    """'09:30-09:50, 14:00-Tue 06:00'. An end at the close of a day is the next morning, when work goes on."""
    return ", ".join("\N{EN DASH}".join(time_of(clock, minute, seen_from_min) for minute in spell) for spell in spells)


def time_of(clock: WorkClock, minute: float, seen_from_min: float, *, ending: bool = False) -> str:
    """With the weekday, unless it is in the working day of `seen_from_min`."""
    day = clock.day_of_hour(int((minute - 1e-3 * ending) // 60))
    same = day.number <= clock.day_of_hour(int(seen_from_min // 60)).number
    return f"{clock.local(minute, ending=ending):{'%H:%M' if same else '%a %H:%M'}}"


def grade_change(clock: WorkClock, melt: Melt) -> str | None:
    if melt.changed_from is None:
        return None
    begins = f", begin at {clock.local(melt.from_min):%H:%M}" if melt.charge_min > melt.from_min else ""
    return f"from {melt.changed_from}{begins}"


def sharing(book: Book, tap: Tap) -> str | None:
    if not tap.shared_with:
        return None
    return f"part of one {kg(book[tap.product].iron_kg)} kg mould; the rest is from {listed(tap.shared_with)}"


def taps_by_product(melt: Melt) -> list[tuple[Tap, list[str]]]:
    """Each product once, with its orders. A part of a mould stays apart."""
    joined: dict[tuple[str, int], tuple[Tap, list[str]]] = {}
    for place, tap in enumerate(melt.taps):
        empty = Tap(tap.hour, tap.product, None, 0, 0, tap.shared_with)
        total, orders = joined.setdefault((tap.product, place if tap.shared_with else -1), (empty, []))
        total.moulds, total.kg = total.moulds + tap.moulds, round(total.kg + tap.kg, 3)
        if tap.order and tap.order not in orders:
            orders.append(tap.order)
    return list(joined.values())


def moulds_of(book: Book, melt: Melt, most: int = 25) -> str:
    """'2 x I116 (5 kg, O1); ...', short enough for one cell."""
    items = []
    for tap, orders in taps_by_product(melt):
        what = "part of 1 \N{MULTIPLICATION SIGN}" if tap.shared_with else f"{tap.moulds:,} \N{MULTIPLICATION SIGN}"
        cavities = 1 if tap.shared_with else book[tap.product].cavities
        facts = [counted(tap.moulds * cavities, "casting")] if cavities > 1 else []
        facts += [f"{kg(tap.kg)} kg", *([listed(orders)] if orders else [])]
        facts += [f"the rest from {listed(tap.shared_with)}"] if tap.shared_with else []
        items.append(f"{what} {tap.product} ({', '.join(facts)})")
    return "; ".join(items if len(items) <= most else [*items[: most - 1], f"and {len(items) - most + 1} more"])
