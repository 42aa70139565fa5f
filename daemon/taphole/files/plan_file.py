"""Plans as JSON files."""

from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from taphole.files.disk import decode, read_bytes, write_atomically
from taphole.model.errors import InputError, complaint
from taphole.model.plan import Plan


def read_plan(path: Path | str) -> Plan:
    path = Path(path)
    try:
        return Plan.model_validate_json(decode(read_bytes(path), path))
    except ValidationError as error:
        raise InputError(*(f"{path}: {_fault(details)}" for details in error.errors())) from None


def write_plan(plan: Plan, path: Path | str) -> None:
    write_atomically((plan.to_json(indent=1) + "\n").encode(), Path(path))


def _fault(error: ErrorDetails) -> str:
    if not error["loc"]:
        return f"not a plan ({error['msg']}); give a JSON file such as `taphole plan --out plan.json` writes"
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    return f"{key.removeprefix('.')} {complaint(error)}"
