"""The sheets of a saved plan, as plain HTML to print: one for each furnace and machine, the cupola and the pouring."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import groupby
from typing import NamedTuple

from taphole.explain.machine_work import work_of
from taphole.explain.melting import Melt, Melting
from taphole.exports.phrases import grade_change, kg, sharing, spans, taps_by_product, time_of
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import POURING_FLOOR, Plant
from taphole.model.shifts import ROUNDING_MIN, Spell
from taphole.model.wording import listed
from taphole.page.view import shows_castings

NUMBERS = {"Moulds", "Castings", "Iron kg", "Melt kg", "Takes kg"}
WORDY = {"Work", "Product", "Grade change", "Orders", "Iron from"}


class Line(NamedTuple):
    from_min: float
    to_min: float
    work: str
    product: str = ""
    moulds: int | None = None
    castings: int | None = None
    grade: str | None = None
    iron_from: str = ""
    pauses: Sequence[Spell] = ()


class Sheets:
    def __init__(self, plant: Plant, book: Book, plan: Plan, melting: Melting) -> None:
        self.plant, self.clock, self.book, self.plan, self.melting = plant, plant.clock, book, plan, melting
        self.counts = ["Moulds", "Castings"] if shows_castings(book) else ["Moulds"]
        self.grade = ["Grade"] if any(product.iron(plant) for product in book.values()) else []
        self.orders = ["Orders"] if any(order.order for order in plan.orders) else []

    def __iter__(self) -> Iterator[str]:
        yield from map(self._furnace, self.plant.furnaces)
        if self.melting.campaigns:
            yield self._cupola()
        lines = self._machine_lines()
        for name in self.plant.machines:
            yield self._work(name, name, lines[name], self.grade)
        sources = ["Iron from"] if self.plant.furnaces else []
        yield self._work(POURING_FLOOR, "Pouring floor", list(self._pours()), self.grade + sources)

    def _furnace(self, name: str) -> str:
        heats = [heat for heat in self.melting.heats if heat.furnace == name]
        changes = ["Grade change"] if any(heat.changed_from for heat in heats) else []
        left = ["Heat", *self.grade, "Iron kg", *changes, "Charge", "Ready", "Pour by"]
        rows = []
        for heat in heats:
            at_once = heat.pour_by_min < heat.ready_min + 1
            cells = {
                "Heat": str(heat.number),
                "Iron kg": kg(heat.kg),
                "Charge": self._time(heat.charge_min, heat.from_min),
                "Ready": self._time(heat.ready_min, heat.from_min, ending=True),
                "Pour by": "at once" if at_once else self._time(heat.pour_by_min, heat.from_min, ending=True),
            }
            spare = [{"Product": "Left over", "Takes kg": kg(heat.spare_kg)}] if heat.spare_kg >= 1 else []
            rows.append((heat.from_min, self._melt(heat, left, cells, spare)))
        headings = [*left, *self._tap_headings()]
        for stop in self.plan.start.downtime:
            if stop.machine == name:
                from_min = max(stop.from_min, self.plan.start.minute)
                words = f"{_stopped(stop.reason)}, {spans(self.clock, [(from_min, stop.to_min)], from_min)}"
                rows.append((from_min, f'<tr><td colspan="{len(headings)}">{escape(words)}</td></tr>'))
        return self._sheet(name, f"Furnace {name}", headings, rows, melts=True)

    def _cupola(self) -> str:
        left, rows = ["From", "To", "Grade", "Melt kg", "Grade change"], []
        for campaign in self.melting.campaigns:
            cells = {
                "From": self._time(campaign.from_min, campaign.from_min),
                "To": self._time(campaign.pour_by_min, campaign.from_min, ending=True),
                "Melt kg": kg(campaign.kg),
            }
            rows.append((campaign.from_min, self._melt(campaign, left, cells, [])))
        return self._sheet("", "Cupola", [*left, *self._tap_headings()], rows, melts=True)

    def _tap_headings(self) -> list[str]:
        return ["Product", *self.counts, "Takes kg", *self.orders, "Done"]

    def _melt(self, melt: Melt, left: list[str], cells: dict[str, str], last: list[dict[str, str]]) -> str:
        """The melt's own cells stand beside a row for each product that it is for."""
        cells |= {"Grade": melt.grade or "", "Grade change": grade_change(self.clock, melt) or ""}
        taps = []
        for tap, orders in taps_by_product(melt):
            part = sharing(self.book, tap)
            taps.append(
                {
                    "Product": f"{tap.product}\n{part}" if part else tap.product,
                    "Moulds": "part" if part else str(tap.moulds),
                    "Castings": "" if part else str(tap.moulds * self.book[tap.product].cavities),
                    "Takes kg": kg(tap.kg),
                    "Orders": listed(orders) if orders else "",
                }
            )
        first, *others = (_cells(self._tap_headings(), tap) for tap in taps + last or [{"Product": "No moulds"}])
        own = _cells(left, cells, f' rowspan="{1 + len(others)}"')
        return f'<tr class="melt">{own}{first}</tr>' + "".join(f"<tr>{row}</tr>" for row in others)

    def _machine_lines(self) -> dict[str, list[Line]]:
        lines = defaultdict(list)
        for job in work_of(self.plant, self.book, self.plan):
            line = Line(job.from_min, job.to_min, "Change pattern", job.product, pauses=job.pauses)
            if job.moulds is None:
                lines[job.machine].append(line)
            elif job.moulds:
                lines[job.machine].append(self._counted(line._replace(work="Mould"), job.product, job.moulds))
        for stop in self.plan.start.downtime:
            from_min = max(stop.from_min, self.plan.start.minute)
            lines[stop.machine].append(Line(from_min, stop.to_min, _stopped(stop.reason)))
        return lines

    def _counted(self, line: Line, code: str, moulds: int) -> Line:
        product = self.book[code]
        return line._replace(moulds=moulds, castings=moulds * product.cavities, grade=product.iron(self.plant))

    def _pours(self) -> Iterator[Line]:
        """A conveyor is one line for each hour and grade, since its moulds come as they are made."""
        heats: dict[tuple[int, str], list[Melt]] = defaultdict(list)
        for heat in (*self.melting.held, *self.melting.heats):
            for tap in heat.taps:
                heats[tap.hour, tap.product].append(heat)
        conveyors = [name for name, line in self.plant.lines.items() if line.kind == "conveyor"]
        alike: dict[tuple[int, str, str, str | None], list[tuple[str, int]]] = defaultdict(list)
        for pour in sorted(self.plan.pouring, key=lambda pour: -pour.count * self.book[pour.product].iron_kg):
            product, work, code = self.book[pour.product], "Pour", pour.product
            if product.technology in conveyors:
                work, code = "Pour the conveyor" if len(conveyors) == 1 else f"Pour conveyor {product.technology}", ""
            alike[pour.hour, work, code, product.iron(self.plant)].append((pour.product, pour.count))
        for (hour, work, code, grade), pours in sorted(alike.items(), key=lambda pair: not pair[0][2]):
            used = [heat for product, _ in pours for heat in heats.get((hour, product), ())]
            from_min = max(60 * hour, min((heat.ready_min for heat in used), default=0))
            moulds = sum(count for _, count in pours)
            castings = sum(count * self.book[product].cavities for product, count in pours)
            names = ", ".join(dict.fromkeys(heat.name for heat in used))
            yield Line(from_min, 60 * hour + 60, work, code, moulds, castings, grade, names)

    def _work(self, name: str, title: str, lines: list[Line], further: list[str]) -> str:
        headings, rows = ["From", "To", "Work", "Product", *self.counts, *further, "Done", "Scrap"], []
        for line in self._by_day(lines):
            # Iron that is ready as the day ends is poured that evening.
            at_once = bool(line.iron_from) and line.from_min > line.to_min - ROUNDING_MIN
            seen_from_min = line.from_min - ROUNDING_MIN * at_once
            pauses = f"\npauses {spans(self.clock, list(line.pauses), line.from_min)}" if line.pauses else ""
            cells = {
                "From": self._time(line.from_min, seen_from_min, ending=at_once),
                "To": "at once"
                if at_once
                else self._time(line.to_min, seen_from_min, ending=line.to_min > line.from_min),
                "Work": line.work + pauses,
                "Product": line.product,
                "Moulds": str(line.moulds or ""),
                "Castings": str(line.castings or ""),
                "Grade": line.grade or "",
                "Iron from": line.iron_from,
            }
            rows.append((seen_from_min, f"<tr>{_cells(headings, cells)}</tr>"))
        return self._sheet(name, title, headings, rows)

    def _by_day(self, lines: Iterable[Line]) -> Iterator[Line]:
        """Work that runs overnight is on each day's sheet from when it goes on, with its count on the first."""
        for line in lines:
            first = self.clock.day_of_hour(int(line.from_min // 60))
            yield line._replace(pauses=[pause for pause in line.pauses if pause[0] < 60 * first.end_hour])
            last = self.clock.day_of_hour(int((line.to_min - ROUNDING_MIN) // 60))
            for day in map(self.clock.day, range(first.number + 1, last.number + 1)):
                dawn, dusk = 60 * day.first_hour, 60 * day.end_hour
                begins = next((ends for starts, ends in line.pauses if starts <= dawn < ends), dawn)
                pauses = [pause for pause in line.pauses if begins < pause[0] < dusk]
                if begins < dusk:
                    yield Line(begins, line.to_min, f"{line.work} (continued)", line.product, pauses=pauses)

    def _sheet(
        self, name: str, title: str, headings: list[str], rows: list[tuple[float, str]], *, melts: bool = False
    ) -> str:
        """Each of a melter's rows is a group of its own, which a printer keeps on one page."""
        groups = []
        rows = sorted(rows, key=lambda row: row[0])
        for day, own in groupby(rows, key=lambda row: self.clock.day_of_hour(int(row[0] // 60)).date):
            opening = f'<tbody data-day="{day}">'
            body = (f"</tbody>{opening}" if melts else "").join(row for _, row in own)
            groups.append(f'{opening}<tr><th colspan="{len(headings)}">{day:%A %d %B %Y}</th></tr>{body}</tbody>')
        shares = {head: 2 if head in WORDY else 1 for head in headings}
        widths = {head: "auto" if melts else f"{share / sum(shares.values()):.1%}" for head, share in shares.items()}
        heads = "".join(f'<th style="width: {width}">{head}</th>' for head, width in widths.items())
        running = f'<tr class="running"><th colspan="{len(headings)}">{escape(title)}</th></tr>' * melts
        about = f"{self.plant.name}, plan {self.plan.version}" if self.plan.version else self.plant.name
        return (
            f'<section class="sheet{" melts" * melts}" data-machine="{escape(name)}" data-title="{escape(title)}">'
            f"<h3>{escape(title)} <small>{escape(about)}</small></h3>"
            f"<table><thead>{running}<tr>{heads}</tr></thead>{''.join(groups)}</table>"
            '<p class="no-work">No work is planned.</p></section>\n'
        )

    def _time(self, minute: float, seen_from_min: float, *, ending: bool = False) -> str:
        return time_of(self.clock, minute, seen_from_min, ending=ending)


def _stopped(reason: str | None) -> str:
    return f"Stopped: {reason}" if reason else "Stopped"


def _cells(headings: list[str], cells: Mapping[str, str], attributes: str = "") -> str:
    """What follows a line break is a remark, in smaller type."""
    written = []
    for heading in headings:
        text, _, remark = escape(cells.get(heading, "")).partition("\n")
        look = ' class="number"' if heading in NUMBERS else ' class="words"' if heading in WORDY else ""
        written.append(f"<td{attributes}{look}>{text}{remark and f'<small>{remark}</small>'}</td>")
    return "".join(written)
