"""The plant file: TOML."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from taphole.files.disk import decode, read_bytes
from taphole.model.errors import InputError, complaint, shown, suggestion
from taphole.model.plant import Plant

Location = tuple[int | str, ...]


def read_plant(path: Path | str) -> Plant:
    path = Path(path)
    text = decode(read_bytes(path), path)
    try:
        return Plant.model_validate(_parse(text, path))
    except ValidationError as error:
        raise InputError(*(_fault(path, text, details) for details in error.errors())) from None


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}; correct it there") from None


def _fault(path: Path, text: str, error: ErrorDetails) -> str:
    location = error["loc"]
    line = _line_of(text, location)
    place = f"{path}, line {line}" if line else str(path)
    key = ".".join(part for part in location if isinstance(part, str))
    if error["type"] == "extra_forbidden":
        known = _keys_at(location[:-1])
        remedy = suggestion(str(location[-1]), known) or f" Use one of {', '.join(known)}."
        return f"{place}: {key} (set to {shown(error['input'])}) is not a setting.{remedy}"
    if error["type"] == "model_type":
        return f"{place}: {key} is {shown(error['input'])}: it should be a section, headed [{key}]"
    return f"{place}: {key} {complaint(error)}".replace(":  ", ": ", 1).replace("a valid tuple", "a list in [ ]")


def _keys_at(location: Location) -> list[str]:
    section: type[BaseModel] = Plant
    for part in location:
        inner = section.model_fields[str(part)].annotation
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            section = inner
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
