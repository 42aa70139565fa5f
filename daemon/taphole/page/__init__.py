"""The front end, which the daemon's page and the `.html` plan share."""

from pathlib import Path

STATIC = Path(__file__).parent / "static"
