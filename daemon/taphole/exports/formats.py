"""A plan in the format that a suffix names."""

import importlib
from pathlib import Path

from taphole.disk import write_atomically
from taphole.model.errors import InputError, shown
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant

# Each is a module with a function of its own name, imported when needed since some are slow to load.
_WRITERS = {".csv": "plan_csv", ".xlsx": "plan_xlsx", ".html": "plan_html", ".xml": "b2mml"}
SUFFIXES = (".json", *_WRITERS)


def render_plan(suffix: str, plant: Plant, book: Book, plan: Plan) -> bytes:
    suffix = suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"a plan cannot be written as {shown(suffix)}; use one of {', '.join(SUFFIXES)}")
    if suffix == ".json":
        return (plan.to_json(indent=1) + "\n").encode()
    name, (plant, book) = _WRITERS[suffix], plan.with_own_rates(plant, book)
    content: str | bytes = getattr(importlib.import_module(f"taphole.exports.{name}"), name)(plant, book, plan)
    return content.encode() if isinstance(content, str) else content


def write_plan(path: Path, plant: Plant, book: Book, plan: Plan) -> None:
    write_atomically(render_plan(path.suffix, plant, book, plan), path)
