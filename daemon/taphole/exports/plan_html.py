"""A plan as one HTML file that needs nothing else: the charts, and the shift sheets to print."""

import base64
import json
import re
from html import escape
from string import Template

from taphole.exports.printed_sheets import Sheets
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.page import STATIC
from taphole.page.view import plan_view

_IMPORT = re.compile(r'from "\./([\w-]+\.js)"')


def plan_html(plant: Plant, book: Book, plan: Plan) -> bytes:
    view = plan_view(plant, book, plan, plan.start.hour)
    page = Template(_static("plan.html")).substitute(
        plant=escape(plant.name),
        start=f"{plant.clock.local(plan.start.minute):%a %d %b %Y, %H:%M}",
        sheets="".join(Sheets(plant, book, plan, view.melting)),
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
