"""Taphole's own messages, as they travel."""
