"""Writes the files that users open."""
