"""Settings that are one of a few words."""

import os

from taphole.model.errors import InputError, shown


def chosen(name: str, choices: tuple[str, ...], default: str) -> str:
    """The variable may be in any letter case. The answer is spelt as in `choices`."""
    given = os.environ.get(name, "")
    wanted = (given.strip() or default).lower()
    for choice in choices:
        if choice.lower() == wanted:
            return choice
    raise InputError(f"{name} is {shown(given)}: use one of {', '.join(choices)}")
