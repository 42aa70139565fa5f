"""Which plant a task is working for, so that any line it logs can say so. Its threads inherit this."""

from collections.abc import Callable
from contextvars import ContextVar

WORKING_FOR: ContextVar[Callable[[], dict[str, object]]] = ContextVar("working_for", default=dict)
"""Gives the fields when a line is written, since the plan's version moves on while the task runs."""
