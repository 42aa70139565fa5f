"""Words for all that is wrong in a plant file's settings, so that one round of corrections is enough."""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from taphole.model.errors import complaint, shown, suggestion
from taphole.model.plant import Plant
from taphole.model.plant_checks import Finding, Location, PlantError

_STAND_INS = {"name": "plant", "calendar": {"timezone": "UTC", "first_day": "2000-01-03", "days": 1}}
_DEEPEST_SETTING = 6


def findings(settings: dict[str, Any], error: ValidationError) -> list[Finding]:
    return _between_sections(error) or [
        *(Finding(details["loc"], _words(details)) for details in _distinct(error)),
        *_among_the_rest(deepcopy(settings), error),
    ]


def _distinct(error: ValidationError) -> Iterator[ErrorDetails]:
    """pydantic also calls a list too short when it has refused its items."""
    errors = error.errors()
    lists = {details["loc"][:-1] for details in errors}
    return (details for details in errors if details["type"] != "too_short" or details["loc"] not in lists)


def _between_sections(error: ValidationError) -> list[Finding]:
    cause = error.errors()[0].get("ctx", {}).get("error")
    return cause.findings if isinstance(cause, PlantError) else []


def _among_the_rest(settings: dict[str, Any], error: ValidationError) -> list[Finding]:
    """Sections are compared only once each is valid, so leave out what is not."""
    unread: list[Location] = []
    for _ in range(_DEEPEST_SETTING):
        unread += [_remove(settings, details["loc"]) for details in error.errors()]
        try:
            Plant.model_validate(_STAND_INS | settings)
            break
        except ValidationError as again:
            error = again
        if found := _between_sections(error):
            return [each for each in found if not any(_overlap(a, b) for a in each.rests_on for b in unread)]
    return []


def _remove(settings: dict[str, Any], location: Location) -> Location:
    """Take out the deepest key on the way to `location`, and say which that was."""
    table, depth = settings, 0
    while depth + 1 < len(location):
        inner = table.get(str(location[depth]))
        if not isinstance(inner, dict) or location[depth + 1] not in inner:
            break
        table, depth = inner, depth + 1
    table.pop(str(location[depth]), None)
    return location[: depth + 1]


def _overlap(first: Location, second: Location) -> bool:
    return first[: len(second)] == second[: len(first)]


def _words(error: ErrorDetails) -> str:
    location = error["loc"]
    key = ".".join(part for part in location if isinstance(part, str) and part != "[key]")
    if error["type"] == "extra_forbidden":
        known = _keys_at(location[:-1])
        remedy = suggestion(str(location[-1]), known) + _elsewhere(location) or f" Use one of {', '.join(known)}."
        return f"{key} (set to {shown(error['input'])}) is not a setting.{remedy}"
    if location[-1:] == ("[key]",) and error["type"] == "literal_error":
        known = re.findall(r"'(\w+)'", error["msg"])
        return f"{key} is not a setting." + (suggestion(str(location[-2]), known) or f" Use one of {', '.join(known)}.")
    if _is_named(location[0]) and error["type"] in ("model_type", "dict_type") and len(location) <= 2:
        return f"{key} is {shown(error['input'])}, but each needs a section of its own, headed [{location[0]}.NAME]"
    if error["type"] == "model_type":
        return f"{key} is {shown(error['input'])}: it should be a section, headed [{key}]"
    if error["type"] == "too_short":
        return f"{key} is empty; give at least one"
    if error["type"] == "too_long":
        return f"{key} has {error['ctx']['actual_length']}, over the limit of {error['ctx']['max_length']}; remove some"
    return f"{key} {complaint(error)}".replace("a valid tuple", "a list in [ ]")


def _elsewhere(location: Location) -> str:
    """A key that is spelt rightly, but written under the wrong heading."""
    homes = [
        f"[{name}.NAME]" if _is_named(name) else f"[{name}]"
        for name in _keys_at(())
        if _section(Plant, name) and location[-1] in _keys_at((name,))
    ]
    return f" As written, it belongs under {' or '.join(homes)}." if homes else ""


def _annotation(outer: type[BaseModel], key: int | str) -> Any:
    return next((field.annotation for name, field in outer.model_fields.items() if (field.alias or name) == key), None)


def _is_named(key: int | str) -> bool:
    return get_origin(_annotation(Plant, key)) is dict


def _section(outer: type[BaseModel], key: int | str) -> type[BaseModel] | None:
    annotation = _annotation(outer, key)
    kinds = (annotation, *get_args(annotation))
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def _keys_at(location: Location) -> list[str]:
    section: type[BaseModel] = Plant
    for part in location:
        section = _section(section, part) or section
    return [field.alias or name for name, field in section.model_fields.items()]
