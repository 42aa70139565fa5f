"""Which lines of a freshly loaded order book are the orders that the plant already has."""

from dataclasses import dataclass, field

from taphole.floor.quantities import PART, Lines, keyed, shares
from taphole.model.orders import OrderLine, Product


@dataclass
class Standing:
    """A product before the load."""

    lines: Lines = field(default_factory=dict)
    loaded: Lines = field(default_factory=dict)
    """Its lines as the last file had them. Events may have changed them since."""
    made: int = 0
    credited: dict[str, int] | None = None
    """By line. Without it, `made` is taken to have gone to the lines in turn."""


@dataclass
class Match:
    loaded: Lines
    """The file's lines, under the keys of the lines that they continue."""
    restated: Lines
    closed: list[str]
    new: list[str]


def match_lines(standing: Standing, product: Product | None, load: int, *, fresh: bool, rolled: bool) -> Match:
    """Compare one product of the file (None if it is absent) with what the plant has.

    `fresh`: every line without a name is a new order. `rolled`: the horizon has rolled on since the last load.
    """
    incoming = keyed(product, load) if product else {}
    loaded = _continue_named(standing, {key: line for key, line in incoming.items() if line.order}, load)
    unnamed = {key: line for key, line in incoming.items() if not line.order}
    loaded |= unnamed if fresh else _continue_unnamed(standing, unnamed, rolled)
    # Lines that events created are not the file's to close, unless it starts afresh.
    closed = [key for key in standing.lines if key not in loaded and (fresh or key in standing.loaded)]
    # A line that the file leaves as it was keeps whatever events have made of it.
    restated = {key: line for key, line in loaded.items() if standing.loaded.get(key) != line}
    return Match(loaded, restated, closed, [key for key in loaded if key not in standing.lines])


def _continue_named(standing: Standing, incoming: Lines, load: int) -> Lines:
    """The parts of one order are told apart by their dates, and where those have moved, by their turn."""
    free = {key: standing.loaded.get(key, line) for key, line in standing.lines.items() if line.order}
    if not any(PART in key for key in (*free, *incoming)):
        return incoming
    matched, waiting = {}, dict(incoming)
    for same_date in (True, False):
        # The first parts are delivered first and leave the book, so pairing starts from the last.
        for new_key, line in reversed(list(waiting.items())):
            own = (key for key in reversed(free) if free[key].order == line.order)
            if old_key := next((key for key in own if not same_date or free[key].due == line.due), None):
                matched[old_key] = waiting.pop(new_key)
                del free[old_key]
    # A further part must not take the key, and with it the work, of one that has closed.
    known = {line.order for line in standing.lines.values()}
    return matched | {f"{key}{PART}{load}" if line.order in known else key: line for key, line in waiting.items()}


def _continue_unnamed(standing: Standing, incoming: Lines, rolled: bool) -> Lines:
    share = standing.credited or shares(standing.lines, standing.made)
    free = {key: standing.loaded.get(key, line) for key, line in standing.lines.items() if not line.order}

    def likeness(key: str, line: OrderLine) -> int:
        finished = 0 < standing.lines[key].quantity <= share[key]
        if free[key] == line:
            return 3
        if free[key].due == line.due:
            return 0 if finished and rolled else 2
        return 0 if finished else 1

    matched, waiting = {}, dict(incoming)
    for wanted in (3, 2, 1):
        for new_key, line in list(waiting.items()):
            old_key = next((key for key in free if likeness(key, line) == wanted), None)
            if old_key is not None:
                matched[old_key] = waiting.pop(new_key)
                del free[old_key]
    return matched | waiting


@dataclass(frozen=True)
class BookChanges:
    matches: dict[str, Match]
    """Of the products whose lines the file changes."""
    changed_lines: int
    lists_open: bool
    assumed_poured: dict[str, int]
    """Of the products whose moulds can be stored."""
    warnings: tuple[str, ...]
