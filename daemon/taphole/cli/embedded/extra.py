"""Finds the programs that the `demo` extra ships."""

from importlib.util import find_spec
from pathlib import Path

from taphole.model.errors import InputError


def package_folder(package: str) -> Path:
    """Found without importing it, as only its programs are wanted."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise InputError(
            f"the embedded services need the `demo` extra, and {package} is not installed; "
            "in Taphole's checkout run `make demo`, or `pip install '.[demo]'`"
        )
    return Path(spec.origin).parent
