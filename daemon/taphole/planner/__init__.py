"""State to plan. No I/O."""
