"""Plan to score and broken rules. Shares no logic with the planner."""
