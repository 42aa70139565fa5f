"""The Python names that a release offered, and what a program could do with each."""

import ast
import dataclasses
import importlib
import inspect
import textwrap
from collections.abc import Iterator
from inspect import Parameter
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from tests.release.compare import GONE

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}
PROTOCOLS = {"__call__", "__iter__", "__len__", "__getitem__", "__enter__", "__aenter__"}


def imported(module: str, name: str) -> Any:
    """As `from module import name` finds it."""
    try:
        found = getattr(importlib.import_module(module), name, GONE)
        return importlib.import_module(f"{module}.{name}") if found is GONE else found
    except ModuleNotFoundError:
        return GONE


def describe(thing: Any) -> dict[str, Any]:
    if inspect.isclass(thing):
        members = {name: inspect.getattr_static(thing, name, None) for name in sorted(_members(thing))}
        methods = [name for name, each in members.items() if _is_method(each)]
        return {
            "call": _call(thing),
            "fields": [name for name in members if name not in methods],
            "methods": {name: _call(getattr(thing, name)) for name in methods},
        }
    if get_origin(thing) is Literal or isinstance(thing, tuple):
        return {"words": [each for each in get_args(thing) or thing if isinstance(each, str)]}
    return {"call": _call(thing)} if inspect.isroutine(inspect.unwrap(thing)) else {}


def breaks(released: dict[str, Any], thing: Any, place: str) -> Iterator[str]:
    if thing is GONE:
        yield f"{place} is gone"
        return
    if released.get("call"):
        yield from _call_breaks(released["call"], thing, place)
    if "fields" in released:
        members = _members(thing) if inspect.isclass(thing) else set()
        lost = (name for name in released["fields"] if name not in members and not hasattr(thing, name))
        yield from (f"{place}.{name} is gone" for name in lost)
    for name, call in released.get("methods", {}).items():
        yield from breaks({"call": call}, getattr(thing, name, GONE), f"{place}.{name}")
    for name, member in released.get("members", {}).items():
        yield from breaks(member, getattr(thing, name, GONE), f"{place}.{name}")
    words = get_args(thing) or thing if released.get("words") else ()
    yield from (f"{place} lacks {word!r}" for word in released.get("words", ()) if word not in words)


def _is_method(member: Any) -> bool:
    return inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)


def _members(cls: type) -> set[str]:
    """The public ones that Taphole's own classes declare, or set on `self`."""
    names = set(getattr(cls, "model_fields", ())) | set(getattr(cls, "_fields", ()))
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for own in (each for each in cls.__mro__ if each.__module__.startswith("taphole")):
        names |= vars(own).keys() | inspect.get_annotations(own).keys()
        for function in filter(inspect.isfunction, vars(own).values()):
            names |= _set_on_self(function)
    return {name for name in names - set(dir(BaseModel)) if not name.startswith("_")} | (names & PROTOCOLS)


def _set_on_self(function: Any) -> set[str]:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, SyntaxError):  # Generated, as a dataclass's `__init__` is.
        return set()
    stores = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store))
    return {node.attr for node in stores if getattr(node.value, "id", None) == "self"}


def _call(thing: Any) -> dict[str, Any] | None:
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # An exception with Python's own constructor.
        return None
    named = [each for each in parameters if each.kind not in STARS]
    return {
        "positional": [each.name for each in named if each.kind in POSITIONAL],
        "keywords": [each.name for each in named if each.kind is not Parameter.POSITIONAL_ONLY],
        "required": [each.name for each in named if each.default is Parameter.empty],
        "stars": [STARS[each.kind] for each in parameters if each.kind in STARS],
        "async": inspect.iscoroutinefunction(thing) or inspect.isasyncgenfunction(thing),
    }


def _call_breaks(released: dict[str, Any], thing: Any, place: str) -> Iterator[str]:
    if not callable(thing) or (now := _call(thing)) is None:
        yield f"{place} cannot be called as before"
        return
    if now["positional"][: len(released["positional"])] != released["positional"]:
        yield f"{place} took {released['positional']}, and takes {now['positional']}"
    for name in released["keywords"]:
        if name not in now["keywords"] and not _validator_takes(thing, name):
            yield f"{place} no longer takes {name}"
    yield from (f"{place} now requires {name}" for name in now["required"] if name not in released["required"])
    yield from (f"{place} no longer takes {stars}" for stars in released["stars"] if stars not in now["stars"])
    if now["async"] != released["async"]:
        yield f"{place} has changed between plain and async"


def _validator_takes(model: Any, name: str) -> bool:
    """A model may turn an old argument into newer fields, and then its signature does not show it."""
    if getattr(model, "model_config", {}).get("extra") != "forbid":
        return False
    try:
        model(**{name: {}})
    except ValidationError as error:
        return not any(each["type"] == "extra_forbidden" and each["loc"] == (name,) for each in error.errors())
    return True
