"""The limit on wrong tokens, by the address that they come from."""

import hashlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address, ip_network

WRONG_TOKENS = 10
WINDOW_SECONDS = 60
REMEMBERED = 10_000
UNGUESSABLE_CHARS = 32


@dataclass
class Tally:
    """One address's wrong tokens, in the window that began with the first."""

    ends: float
    tries: int = 0
    different: set[bytes] = field(default_factory=set)

    @property
    def is_guessing(self) -> bool:
        """A program that repeats an outdated token is not."""
        return len(self.different) >= WRONG_TOKENS


class Guesses:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._tallies: dict[str, Tally] = {}
        self._good_cookies: dict[bytes, None] = {}

    def tally(self, peer: IPv4Address | IPv6Address | None) -> Tally:
        # Whoever has one IPv6 address has its whole /64.
        place = str(ip_network((peer, 64), strict=False) if isinstance(peer, IPv6Address) else peer)
        tally = self._tallies.pop(place, None)
        if tally is None or not tally.different or tally.ends <= self._clock():
            tally = Tally(self._clock() + WINDOW_SECONDS)
        self._tallies[place] = tally
        if len(self._tallies) > REMEMBERED:
            del self._tallies[next(iter(self._tallies))]
        return tally

    def note_wrong(self, tally: Tally, secret: str) -> None:
        if not tally.is_guessing:
            tally.different.add(_digest(secret))

    def seconds_left(self, tally: Tally) -> int:
        return max(1, math.ceil(tally.ends - self._clock()))

    def note_good(self, cookie: str) -> None:
        self._good_cookies[_digest(cookie)] = None
        if len(self._good_cookies) > REMEMBERED:
            del self._good_cookies[next(iter(self._good_cookies))]

    def was_good(self, cookie: str) -> bool:
        return _digest(cookie) in self._good_cookies


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="surrogatepass")).digest()
