"""Events to state. No I/O and no clock."""
