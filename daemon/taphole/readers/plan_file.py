"""A plan from its JSON file, or from what a Python user holds."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from taphole.disk import read_bytes
from taphole.model.errors import InputError, complaint, shown
from taphole.model.plan import Plan
from taphole.readers.text import decode_surely

GivenPlan = str | Path | Mapping[str, Any] | Plan


def as_plan(given: GivenPlan, place: str = "plan") -> Plan:
    """Always a copy, so that the caller's own is never changed."""
    if isinstance(given, str | PathLike):
        return read_plan(given)
    if not isinstance(given, Plan | Mapping):
        raise InputError(f"{place} is {shown(given)}: give a plan, or the path of its JSON file")
    try:
        return Plan.model_validate(given.model_dump(warnings=False) if isinstance(given, Plan) else given)
    except ValidationError as error:
        raise InputError(*(f"{place}: {_fault(details)}" for details in error.errors())) from None


def read_plan(path: Path | str) -> Plan:
    content = read_bytes(Path(path))
    if content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: a workbook cannot be read as a plan; give the JSON that `--out plan.json` writes")
    try:
        return Plan.model_validate_json(decode_surely(content, str(path)))
    except ValidationError as error:
        raise InputError(*(f"{path}: {_fault(details)}" for details in error.errors())) from None


def _fault(error: ErrorDetails) -> str:
    if not error["loc"]:
        return f"not a plan ({error['msg']}); give a JSON file such as `taphole plan --out plan.json` writes"
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    return f"{key.removeprefix('.')} {complaint(error)}"
