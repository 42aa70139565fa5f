"""How the hot loops are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, types

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counting.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
SHARED_SOURCES = [Path(__file__).with_name(f"{name}.py") for name in ("chance", "kernel", "reference", "tables")]


def _inner(function: F, **options: Any) -> F:
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled: Any = njit(**OPTIONS, **options)(function)
    template = compiled.get_call_template
    # Left alone, Numba compiles a function afresh for each constant that it is called with.
    compiled.get_call_template = lambda args, keywords: template(tuple(map(types.unliteral, args)), keywords)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Called from other kernels only."""
    return _inner(function)


def inlined(function: F) -> F:
    """A kernel in an innermost loop, where a call would cost more than the work."""
    return _inner(function, forceinline=True)


@cache
def _digest(folder: Path) -> str:
    sources = [*SHARED_SOURCES, *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def entry(function: F) -> F:
    """Called from Python, and cached on disk. It may use the kernels of its own folder, and the shared ones."""
    # Numba notices a change to the function's own file only, so the cache is named after all that it uses.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    try:
        return cast(F, njit(**OPTIONS, cache=True)(function))
    except RuntimeError:  # No folder can be written to.
        return cast(F, njit(**OPTIONS)(function))


def is_cached(compiled: Any) -> bool:
    folder = compiled.stats.cache_path
    return bool(compiled.signatures or (folder and any(Path(folder).glob(f"*.{compiled.py_func.__qualname__}-*.nbi"))))
