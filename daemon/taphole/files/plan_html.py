"""A plan as one HTML file that needs nothing else: the charts, and a shift sheet to print for each machine."""

import base64
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby
from string import Template
from typing import NamedTuple

from taphole.model.calendar import WorkClock
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import POURING_FLOOR, Plant
from taphole.page import STATIC
from taphole.page.view import PlanView, plan_view

_IMPORT = re.compile(r'from "\./([\w-]+\.js)"')


class Line(NamedTuple):
    from_min: float
    to_min: float
    work: str
    product: str = ""
    moulds: int | None = None


def plan_html(plant: Plant, book: Book, plan: Plan) -> bytes:
    view = plan_view(plant, book, plan, plan.start.hour)
    lines = _lines(view)
    page = Template(_static("plan.html")).substitute(
        plant=escape(plant.name),
        start=f"{plant.clock.local(plan.start.minute):%a %d %b %Y, %H:%M}",
        sheets="".join(_sheet(view, plant.clock, name, lines[name]) for name in (*plant.machines, POURING_FLOOR)),
        style="".join(map(_static, ("base.css", "plan.css", "sheets.css"))),
        library=_static("vendor/echarts.min.js"),
        licence=escape(_static("vendor/NOTICE")),
        modules=json.dumps({"imports": _modules("file.js", {})}),
        # With no "<" left, no product's name can end the script that holds it.
        view=view.model_dump_json().replace("<", "\\u003c"),
    )
    return page.encode()


def _static(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _modules(name: str, found: dict[str, str]) -> dict[str, str]:
    """The module and all that it imports, as data addresses. Those have no folder, so imports go by bare name."""
    if name not in found:
        source = _static(name)
        found[name] = (
            "data:text/javascript;base64," + base64.b64encode(_IMPORT.sub(r'from "\1"', source).encode()).decode()
        )
        for imported in _IMPORT.findall(source):
            _modules(imported, found)
    return found


def _lines(view: PlanView) -> dict[str, list[Line]]:
    lines = defaultdict(list)
    for job in view.jobs:
        work = "Mould" if job.count else "Change pattern"
        lines[job.machine].append(Line(job.from_min, job.to_min, work, job.product, job.count or None))
    for stop in view.stops:
        work = f"Stopped: {stop.reason}" if stop.reason else "Stopped"
        lines[stop.machine].append(Line(max(stop.from_min, view.start_min), stop.to_min, work))
    small = {product.code for product in view.products if product.technology == "small"}
    for hour, pours in view.pours.items():
        span = 60 * hour, 60 * hour + 60
        lines[POURING_FLOOR] += [Line(*span, "Pour", code, count) for code, count in pours if code not in small]
        if flasks := sum(count for code, count in pours if code in small):
            lines[POURING_FLOOR].append(Line(*span, "Pour the conveyor", moulds=flasks))
    return lines


def _by_shift(clock: WorkClock, lines: Iterable[Line]) -> Iterator[tuple[int, Line]]:
    """Work that runs overnight is on both days' sheets, with its count on the first."""
    for line in lines:
        first = clock.day_of_hour(int(line.from_min // 60)).number
        yield first, line
        for number in range(first + 1, clock.day_of_hour(int((line.to_min - 1e-3) // 60)).number + 1):
            begins = 60 * clock.day(number).first_hour
            yield number, line._replace(from_min=begins, work=f"{line.work} (continued)", moulds=None)


def _sheet(view: PlanView, clock: WorkClock, name: str, lines: list[Line]) -> str:
    title = "Pouring floor" if name == POURING_FLOOR else name
    heads = "".join(f"<th>{head}</th>" for head in ("From", "To", "Work", "Product", "Moulds", "Done", "Scrap"))
    shifts = []
    dated = sorted(_by_shift(clock, lines), key=lambda each: (each[0], each[1].from_min))
    for number, own in groupby(dated, key=lambda each: each[0]):
        day = clock.day(number)
        rows = "".join(_row(clock, line, 60 * day.end_hour) for _, line in own)
        shifts.append(
            f'<tbody data-day="{day.date}"><tr><th colspan="7">{day.date:%A %d %B %Y}</th></tr>{rows}</tbody>'
        )
    about = f"{view.plant}, plan {view.version}" if view.version else view.plant
    return (
        f'<section class="sheet" data-machine="{escape(name)}"><h3>{escape(title)} <small>{escape(about)}</small></h3>'
        f'<table><thead><tr>{heads}</tr></thead>{"".join(shifts)}</table><p class="no-work">No work is planned.</p>'
        "</section>\n"
    )


def _row(clock: WorkClock, line: Line, shift_end_min: float) -> str:
    ends = clock.local(line.to_min, ending=True)
    until = f"{ends:%a %H:%M}" if line.to_min > shift_end_min + 1e-3 else f"{ends:%H:%M}"
    cells = f"{clock.local(line.from_min):%H:%M}", until, line.work, line.product, str(line.moulds or ""), "", ""
    return f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
