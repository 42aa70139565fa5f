"""Sets what a release gave against what the code gives now. Additions are no difference."""

import dataclasses
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, time
from typing import Any

from pydantic import BaseModel

# Tells a field from a key that is data: the fixtures' products and machines are in capitals.
FIELD = re.compile(r"[a-z_][a-z0-9_]*")
GONE = object()


def plain(value: Any) -> Any:
    """As JSON, with every field of every object."""
    if isinstance(value, BaseModel):
        value = {name: getattr(value, name) for name in type(value).model_fields}
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain(each) for each in _in_order(value)]
    if isinstance(value, datetime) and value.tzinfo:
        value = value.astimezone(UTC)
    return value.isoformat() if isinstance(value, date | time) else value


def differences(released: Any, now: Any, place: str = "") -> Iterator[str]:
    """Objects are read by attribute, as a program reads them, so a field may become a property."""
    if now is GONE:
        yield f"{place} is gone"
    elif isinstance(released, dict) and isinstance(now, Mapping):
        now = {str(key): each for key, each in now.items()}
        yield from (f"{place}.{key} is new" for key in now if key not in released and not FIELD.fullmatch(key))
        for key, each in released.items():
            yield from differences(each, now.get(key, GONE), f"{place}.{key}")
    elif isinstance(released, dict) and released:
        for key, each in released.items():
            yield from differences(each, getattr(now, key, GONE), f"{place}.{key}")
    elif isinstance(released, list) and isinstance(now, list | tuple | set | frozenset) and len(released) == len(now):
        for index, pair in enumerate(zip(released, _in_order(now), strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not _same(released, plain(now)):
        yield f"{place} was {released!r:.200}, and is {plain(now)!r:.200}"


def assert_kept(released: Any, now: Any) -> None:
    assert_none(differences(released, now))


def assert_none(breaks: Iterator[str]) -> None:
    found = list(breaks)
    assert not found, "\n".join(found[:40])


def shape(documents: list[Any]) -> dict[str, dict]:
    """By path: the JSON types seen there, and the fields that every object there has."""
    seen = defaultdict(list)

    def visit(value: Any, path: str) -> None:
        if value is not None:
            seen[path].append(value)
        if isinstance(value, dict):
            for key, each in value.items():
                visit(each, f"{path}.{key if FIELD.fullmatch(key) else '*'}")
        elif isinstance(value, list):
            for each in value:
                visit(each, f"{path}[]")

    for document in documents:
        visit(document, "$")
    shapes = {}
    for path, values in sorted(seen.items()):
        keys = [set(filter(FIELD.fullmatch, value)) for value in values if isinstance(value, dict)]
        types = {"number" if type(value) in (int, float) else type(value).__name__ for value in values}
        shapes[path] = {"types": sorted(types), "fields": sorted(set.intersection(*keys)) if keys else []}
    return shapes


def shape_breaks(released: dict[str, dict], documents: list[Any]) -> Iterator[str]:
    """A better planner gives other rows, so a list may be empty where it was not."""
    now = shape(documents)
    if released and not now:
        yield "there is no message"
    for path in sorted(released.keys() & now.keys()):
        yield from (f"{path}.{name} is gone" for name in released[path]["fields"] if name not in now[path]["fields"])
        if not set(now[path]["types"]) <= set(released[path]["types"]):
            yield f"{path} was {released[path]['types']}, and is {now[path]['types']}"


def _in_order(values: Any) -> Any:
    return sorted(values) if isinstance(values, set | frozenset) else values


def _same(released: Any, now: Any) -> bool:
    if type(released) in (int, float) and type(now) in (int, float):
        return math.isclose(released, now, rel_tol=1e-9, abs_tol=1e-6)
    return type(released) is type(now) and released == now
