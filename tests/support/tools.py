"""System programs that some tests need."""

import os
import shutil

import pytest


def needed(program: str) -> str:
    """Its path. Without it a developer's run skips the test, and CI fails."""
    if path := shutil.which(program):
        return path
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{program} is not installed")
