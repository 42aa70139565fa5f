"""NumPy tables whose rows are declared as dataclasses, so that mypy can check the kernels that read them."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import cache
from operator import attrgetter
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

R = TypeVar("R")
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1
NEVER = 1e18
DUST = 1e-6
FIELD_TYPES: dict[Any, str] = {float: "f8", int: "i8", bool: "?"}


class Table(Protocol[R]):
    def __getitem__(self, index: int, /) -> R: ...
    def __setitem__(self, index: int, row: R, /) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[R]: ...


class Grid(Protocol[R]):
    @property
    def shape(self) -> tuple[int, int]: ...
    def __getitem__(self, index: tuple[int, int], /) -> R: ...
    def __setitem__(self, index: tuple[int, int], row: R, /) -> None: ...


@cache
def _dtype(kind: Any) -> np.dtype[Any]:
    layout = np.dtype([(field.name, FIELD_TYPES[field.type]) for field in fields(kind)], align=True)
    return np.dtype((np.record, layout))


def table(kind: type[R], rows: Iterable[R]) -> Table[R]:
    dtype = _dtype(cast(Any, kind))
    return cast(Table[R], np.array(list(map(attrgetter(*dtype.names or ()), rows)), dtype))


def _filled(kind: Any, shape: tuple[int, ...], columns: dict[str, Any]) -> Any:
    rows = np.zeros(shape, _dtype(kind))
    for name, values in columns.items():
        rows[name] = values
    return rows


def table_of(kind: type[R], size: int, **columns: Any) -> Table[R]:
    """Columns that are not given are 0."""
    return cast(Table[R], _filled(kind, (size,), columns))


def grid_of(kind: type[R], rows: int, width: int, **columns: Any) -> Grid[R]:
    return cast(Grid[R], _filled(kind, (rows, width), columns))


def column(rows: Table[R] | Grid[R], name: str) -> NDArray[Any]:
    """A view, which can be written to."""
    return cast(NDArray[Any], cast(Any, rows)[name])


def listed(rows: Table[R], count: int, *names: str) -> list[Any]:
    """Some fields of the first rows, as plain tuples."""
    return list(zip(*(column(rows, name)[:count].tolist() for name in names), strict=True))
