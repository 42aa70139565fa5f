"""Turns a problem into a checked plan."""
