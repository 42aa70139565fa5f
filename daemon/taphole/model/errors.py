"""The errors that users see."""

import difflib
from collections.abc import Callable, Iterable

from pydantic_core import ErrorDetails

Note = Callable[[str], None]
"""Hears of input that is no fault, but that its author should know to have no effect."""


class InputError(Exception):
    """Bad input. Each fault names the place, the value and the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = list(faults)


class UnavailableError(Exception):
    """The database or the broker is out of reach. Trying again may help."""


class SchemaError(Exception):
    """The database's tables are not the ones that this release knows."""


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?' for a near miss, or nothing."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7)
    return f" Did you mean {by_lower[near[0]]!r}?" if near else ""


def one_of(word: str, choices: Iterable[str]) -> str:
    """'use one of ...', with the nearest."""
    names = list(choices)
    listed = ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
    hint = suggestion(word, names)
    return f"use {'one of ' if len(names) > 1 else ''}{listed}" + (f".{hint}" if hint else "")


def complaint(error: ErrorDetails) -> str:
    """What pydantic found wrong with one field, to follow the field's name."""
    if error["type"] == "missing":
        return "is missing; add it"
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if isinstance(error["input"], dict) and error["type"] == "value_error":
        return message
    return f"is {shown(error['input'])}: {message}"
