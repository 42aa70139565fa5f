"""Puts a plan into a foreman's terms. No I/O and no clock."""
