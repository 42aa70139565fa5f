"""Tells operators how a worker is doing."""
