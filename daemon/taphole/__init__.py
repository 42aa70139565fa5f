"""Taphole keeps an iron foundry's schedule true all day. `docs/python.md` shows these calls at work."""

from importlib import import_module
from typing import TYPE_CHECKING

from taphole import old_imports

__all__ = [
    "InputError",
    "InputNote",
    "InputWarning",
    "judge",
    "plan",
    "quote",
    "read_orders",
    "read_plant",
    "tables",
    "write_plan",
]

if TYPE_CHECKING:
    from taphole.api import InputNote, InputWarning, judge, plan, quote, read_orders, read_plant, tables, write_plan
    from taphole.model.errors import InputError
else:

    def __getattr__(name):
        """The calls load on first use, since every command and every old import passes through here."""
        if name not in __all__:
            raise AttributeError(f"module 'taphole' has no attribute {name!r}")
        return getattr(import_module("taphole.api"), name)

    def __dir__():
        return sorted({*globals(), *__all__})


old_imports.install()
