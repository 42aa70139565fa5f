"""The copies that trail a ledger. They thin out with age, so a late report costs in step with how late it is."""

import json
from datetime import datetime
from typing import NamedTuple

from pydantic import TypeAdapter

from taphole.floor.ledger import Ledger

SPREAD = 4
"""Each copy may be this many times as far behind as the next."""
LEDGER: TypeAdapter[Ledger] = TypeAdapter(Ledger)


class Copy(NamedTuple):
    place: int
    """In entries. Only the differences matter."""
    until: datetime
    text: str

    @classmethod
    def of(cls, ledger: Ledger, place: int) -> "Copy":
        return cls(place, ledger.until, dumped(ledger))

    def opened(self) -> Ledger:
        return LEDGER.validate_json(self.text)


COPIES: TypeAdapter[list[Copy]] = TypeAdapter(list[Copy])


def dumped(ledger: Ledger) -> str:
    return LEDGER.dump_json(ledger, exclude_defaults=True).decode()


def read_trail(text: str) -> list[Copy]:
    """Oldest first. It is stored as the newest copy's ledger, with any others inside that."""
    newest = json.loads(text)
    place, older = newest.pop("place", 0), COPIES.validate_python(newest.pop("older", []))
    return [*older, Copy(place, datetime.fromisoformat(newest["until"]), json.dumps(newest))]


def trail_text(copies: list[Copy]) -> str | None:
    if not copies:
        return None
    *older, newest = copies
    return json.dumps(
        json.loads(newest.text) | {"place": newest.place, "older": COPIES.dump_python(older, mode="json")}
    )


def distances(entries: int, nearest: int) -> list[int]:
    """How far behind the last of that many entries to make copies, the farthest first."""
    found = [nearest]
    while found[0] * SPREAD < entries:
        found.insert(0, found[0] * SPREAD)
    return found


def thinned(copies: list[Copy], head: int) -> list[Copy]:
    kept = copies[-1:]
    for place in reversed(range(len(copies) - 1)):
        if place == 0 or head - copies[place - 1].place > SPREAD * (head - kept[0].place):
            kept.insert(0, copies[place])
    return kept
