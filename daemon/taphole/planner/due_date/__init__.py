"""A plain earliest-due-date rule that plans any plant. It uses no compiled code, so it can be the fallback."""

from taphole.planner.due_date.rule import plan_by_due_date

__all__ = ["plan_by_due_date"]
