"""Judges a plan. Shares no logic with the planner."""
