"""The plant file: TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from taphole.files.disk import read_bytes
from taphole.files.text import decode, unknown_code_page
from taphole.model.errors import InputError, complaint, shown, suggestion
from taphole.model.plant import Plant

Location = tuple[int | str, ...]
_STRING_OR_COMMENT = re.compile(r"""("{3}|'{3})[\s\S]*?\1|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""")
_GROUPED = re.compile(r'^ *(kg_per_hour|tolerance_kg|flasks_per_hour|max_stock) *= *"?([1-9]\d{0,2}\.\d\d0)"? *$', re.M)
_SLIPS = {
    "[“”„\u2018\u2019]": 'use straight quotation marks, as in "L1"',
    r"=\s*\d+[ ,]\d+$": "write a number as 1200.5, with no comma or space",
    r"=\s*\d+(\. ?|/)\d+[./] ?\d+": "write a date as 2027-03-18",
    r"=\s*\d+:\d+$": 'write a time of day as "06:00"',
    r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)$": "write true or false",
    r"=\s*\[?\s*[^\W\d]": "put text in quotation marks",
}


def read_plant(path: Path | str) -> Plant:
    path = Path(path)
    text = _text(path)
    try:
        return Plant.model_validate(_parse(text, path))
    except ValidationError as error:
        raise InputError(*(_fault(path, text, details) for details in error.errors())) from None


def _text(path: Path) -> str:
    text, doubtful = decode(read_bytes(path), str(path))
    # Comments go, so that their code page does not matter.
    text = _STRING_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else found[0], text)
    if unsure := [text.index(char) for char in doubtful if char in text]:
        raise unknown_code_page(str(path), text, min(unsure))
    if not text.strip():
        raise InputError(f"{path}: the file is empty; `taphole init` writes one to start from")
    return text.replace("\xa0", " ")  # As in text pasted from a web page.


def _parse(text: str, path: Path) -> dict[str, Any]:
    if grouped := _GROUPED.search(text):
        line, (key, number) = text.count("\n", 0, grouped.start()) + 1, grouped.groups()
        meant = f"{number.replace('.', '')} or {float(number):g}"
        raise InputError(f"{path}, line {line}: {key} is {number}, which may mean {meant}; write one of those")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}; {_syntax_remedy(text, str(error))}") from None


def _syntax_remedy(text: str, error: str) -> str:
    at = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(at[1]) - 1].strip() if at else ""
    for slip, remedy in _SLIPS.items():
        if re.search(slip, line):
            return f"in {shown(line)}, {remedy}"
    return f"correct {shown(line)}" if line else "correct it there"


def _fault(path: Path, text: str, error: ErrorDetails) -> str:
    location = error["loc"]
    line = _line_of(text, location)
    place = f"{path}, line {line}" if line else str(path)
    key = ".".join(part for part in location if isinstance(part, str))
    if error["type"] == "extra_forbidden":
        known = _keys_at(location[:-1])
        remedy = suggestion(str(location[-1]), known) + _elsewhere(location) or f" Use one of {', '.join(known)}."
        return f"{place}: {key} (set to {shown(error['input'])}) is not a setting.{remedy}"
    if location[-1:] == ("[key]",) and error["type"] == "literal_error":
        known = re.findall(r"'(\w+)'", error["msg"])
        remedy = suggestion(str(location[-2]), known) or f" Use one of {', '.join(known)}."
        return f"{place}: {key.removesuffix('.[key]')} is not a setting.{remedy}"
    if error["type"] == "model_type":
        return f"{place}: {key} is {shown(error['input'])}: it should be a section, headed [{key}]"
    return f"{place}: {key} {complaint(error)}".replace(":  ", ": ", 1).replace("a valid tuple", "a list in [ ]")


def _elsewhere(location: Location) -> str:
    """A key that is spelt rightly, but written under the wrong heading."""
    homes = [f"[{name}]" for name in Plant.model_fields if _section(Plant, name) and location[-1] in _keys_at((name,))]
    return f" As written, it belongs under {' or '.join(homes)}." if homes else ""


def _section(outer: type[BaseModel], key: int | str) -> type[BaseModel] | None:
    field = outer.model_fields.get(str(key))
    kinds = (field.annotation, *get_args(field.annotation)) if field else ()
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def _keys_at(location: Location) -> list[str]:
    section: type[BaseModel] = Plant
    for part in location:
        section = _section(section, part) or section
    return list(section.model_fields)


def _line_of(text: str, location: Location) -> int | None:
    """Where the key, or else its section, is written. tomllib keeps no positions, so this knows the usual layout."""
    section: Location = ()
    nearest = None
    for number, line in enumerate(text.split("\n"), start=1):
        written = line.partition("#")[0].strip()
        if written.startswith("[") and written.endswith("]"):
            section = tuple(written.strip("[] ").split("."))
            if location[: len(section)] == section:
                nearest = number
        elif "=" in written:
            key = (*section, *written.partition("=")[0].strip().strip('"').split("."))
            if location[: len(key)] == key:
                return number
    return nearest
