"""Plans in from JSON, and out in each format."""

import importlib
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from taphole.files.disk import read_bytes, write_atomically
from taphole.files.text import decode_surely
from taphole.model.errors import InputError, complaint, shown
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant

# Each is a module with a function of its own name, imported when needed since some are slow to load.
_WRITERS = {".csv": "plan_csv", ".xlsx": "plan_xlsx", ".html": "plan_html", ".xml": "b2mml"}
SUFFIXES = (".json", *_WRITERS)


def read_plan(path: Path | str) -> Plan:
    content = read_bytes(Path(path))
    if content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: a workbook cannot be read as a plan; give the JSON that `--out plan.json` writes")
    try:
        return Plan.model_validate_json(decode_surely(content, str(path)))
    except ValidationError as error:
        raise InputError(*(f"{path}: {_fault(details)}" for details in error.errors())) from None


def render_plan(suffix: str, plant: Plant, book: Book, plan: Plan) -> bytes:
    suffix = suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"a plan cannot be written as {shown(suffix)}; use one of {', '.join(SUFFIXES)}")
    if suffix == ".json":
        return (plan.to_json(indent=1) + "\n").encode()
    name = _WRITERS[suffix]
    content: str | bytes = getattr(importlib.import_module(f"taphole.files.{name}"), name)(plant, book, plan)
    return content.encode() if isinstance(content, str) else content


def write_plan(path: Path, plant: Plant, book: Book, plan: Plan) -> None:
    write_atomically(render_plan(path.suffix, plant, book, plan), path)


def _fault(error: ErrorDetails) -> str:
    if not error["loc"]:
        return f"not a plan ({error['msg']}); give a JSON file such as `taphole plan --out plan.json` writes"
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    return f"{key.removeprefix('.')} {complaint(error)}"
