"""The heuristic of the 1974 paper: classes by hourly iron, then a search hour by hour.

Where it cannot obey a plant or a book, the due-date rule takes its place.
"""

from taphole.planner.classic.method import plan_classic, plan_classic_within
from taphole.planner.classic.scope import classic_notes

__all__ = ["classic_notes", "plan_classic", "plan_classic_within"]
