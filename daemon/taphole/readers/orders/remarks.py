"""What a reader has to say of a file that it does not refuse."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from taphole.model.errors import shown

_LISTED = 8


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    """What was converted or passed over, where there is no doubt about it."""
    warnings: list[str] = field(default_factory=list)
    """What may make the plan wrong."""


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {_first_few([str(number) for number in numbers])}"


def texts_named(texts: Iterable[str]) -> str:
    return _first_few([shown(text) for text in sorted(set(texts))])


def _first_few(words: Sequence[str]) -> str:
    return ", ".join(words[:_LISTED]) + (f" and {len(words) - _LISTED:,} more" if len(words) > _LISTED else "")
