"""Makes room for one more job in a plan, and leaves alone all that need not move.

It knows only the cupola's iron. What it gives may break a rule of patterns, flasks or pins, so it must be checked.
"""

from taphole.planner.insertion.insert import Insertion
from taphole.planner.insertion.pouring import Batch

__all__ = ["Batch", "Insertion"]
