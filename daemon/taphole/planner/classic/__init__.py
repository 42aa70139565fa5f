"""The heuristic of the 1974 paper: classes by hourly iron, then a search hour by hour."""

from taphole.planner.classic.method import plan_classic, plan_classic_within

__all__ = ["plan_classic", "plan_classic_within"]
