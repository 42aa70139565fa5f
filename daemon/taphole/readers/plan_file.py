"""A plan from its JSON file."""

from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from taphole.disk import read_bytes
from taphole.model.errors import InputError, complaint
from taphole.model.plan import Plan
from taphole.readers.text import decode_surely

# Each is a module with a function of its own name, imported when needed since some are slow to load.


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
