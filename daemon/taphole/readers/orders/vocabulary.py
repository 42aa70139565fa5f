"""Phrases of several languages, found however they are spelt."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

_PLAIN = str.maketrans({"ł": "l", "ı": "i", "ø": "o", "đ": "d", "%": " pct ", "/": " per ", "#": " no ", "°": "o"})  # noqa: RUF001
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")
_CODE_PAGES = ("cp1250", "cp1252", "cp1254")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Without case, accents or punctuation. A slash is 'per'."""
    text = _HUMP.sub(" ", text).casefold()
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return tuple(_WORD.findall(text.translate(_PLAIN)))


class Phrases:
    """A list, written with commas between, and the likeliest first."""

    def __init__(self, listed: str) -> None:
        self.listed = listed

    @cached_property
    def _ranks(self) -> dict[str, int]:
        ranks: dict[str, int] = {}
        for rank, phrase in enumerate(self.listed.split(",")):
            for spelling in _spellings(phrase.strip()):
                ranks.setdefault(self.key(words_of(spelling)), rank)
        ranks.pop("", None)
        return ranks

    @staticmethod
    def key(words: tuple[str, ...]) -> str:
        return "".join(words)

    def rank(self, words: tuple[str, ...]) -> int | None:
        return self._ranks.get(self.key(words))

    def __contains__(self, text: str) -> bool:
        return self.rank(words_of(text)) is not None


def _spellings(phrase: str) -> Iterator[str]:
    yield phrase
    if not phrase.isascii():
        yield phrase.translate(_UMLAUTS)
        # A file that is not Unicode may have been read in its neighbour's code page.
        for written in _CODE_PAGES:
            with suppress(UnicodeError):
                yield from (phrase.encode(written).decode(read) for read in _CODE_PAGES[:2])
