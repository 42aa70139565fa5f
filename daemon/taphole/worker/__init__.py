"""The daemon's loops."""
