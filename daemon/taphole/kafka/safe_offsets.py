"""Which offsets are safe to commit."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

Partition = TypeVar("Partition", bound=Hashable)


class SafeOffsets(Generic[Partition]):
    """Every fetched offset is owed until it is stored, whatever becomes of the message in between."""

    def __init__(self) -> None:
        self._owed: dict[Partition, set[int]] = defaultdict(set)
        self._next: dict[Partition, int] = {}

    def __len__(self) -> int:
        return sum(map(len, self._owed.values()))

    def fetched(self, partition: Partition, offsets: Iterable[int], next_offset: int) -> None:
        self._owed[partition].update(offsets)
        self._next[partition] = next_offset

    def stored(self, partition: Partition, offset: int) -> None:
        self._owed[partition].discard(offset)

    def owed(self, partition: Partition) -> int:
        return len(self._owed[partition])

    def safe(self) -> dict[Partition, int]:
        return {partition: min(self._owed[partition], default=end) for partition, end in self._next.items()}

    def rewind(self) -> dict[Partition, int]:
        """Give up on what is owed, and say from where to fetch it again."""
        starts = {partition: min(owed) for partition, owed in self._owed.items() if owed}
        self._next |= starts
        self._owed.clear()
        return starts

    def clear(self) -> None:
        self._owed.clear()
        self._next.clear()
