"""Tells cp1250 from cp1252. Detectors always name a winner; this says which characters remain in doubt."""

import re
from collections.abc import Collection
from typing import NamedTuple

_GERMAN = "äöüß"
_ALPHABETS = {
    # Hungarian, Czech, Slovak, Polish, Croatian and Slovene, Romanian.
    "cp1250": ("áéíóöőúüű", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "čćđšž", "ăâîşţ"),
    # French, Spanish and Catalan, Portuguese, Italian, Dutch, the Nordic languages, Icelandic, Estonian.
    "cp1252": (
        *("àâæçéèêëîïôœùûüÿ", "áàçéèíïñóòúü", "áàâãçéêíóôú", "àèéìòóù", "áéèëïóöü"),
        *("åäæéöø", "áæðéíóöúýþ", "äõöüšž"),
    ),
}
# Signs, and letters that stand for one, in the places where people put them. Portuguese has õ only before e.
_NEUTRAL = re.compile(
    r"[\xa0°±µ×§®©™«»·€…\u2013\u2014\u2018\u2019“”„]|(?<=m)[²³](?![^\W\d])|(?<![^\W\d])[¼½¾£](?![^\W\d])"  # noqa: RUF001
    r"|[Øø](?= ?\d)|(?<=[\dnN.])[ºª](?![^\W\d])|õ(?=e)|Õ(?=E)"
)
# Other scripts come out as runs of accented letters, and DOS or Mac pages as capitals inside words.
_GARBLED = re.compile(r"[^\x00-\x7f]{5}|(?<![^\W\d])[^\x00-\x7f]{3,}(?![^\W\d])|[a-z][À-ÖÙ-ÞŠŽŒ][a-z]")


class Decoded(NamedTuple):
    text: str
    doubtful: frozenset[str] = frozenset()
    """Characters of `text` that may have been meant as others."""


def from_code_page(content: bytes, known_words: Collection[str]) -> Decoded:
    """`known_words` are spelt rightly, so finding one settles the matter."""
    readings = {page: content.decode(page, "replace") for page in _ALPHABETS}
    sensible = {page: text for page, text in readings.items() if _is_latin(text)}
    if not sensible:
        return Decoded(readings["cp1252"], frozenset(char for char in readings["cp1252"] if not char.isascii()))
    for page, rival in (("cp1250", "cp1252"), ("cp1252", "cp1250")):
        if page in sensible and any(word in readings[page] and word not in readings[rival] for word in known_words):
            return Decoded(readings[page])
    for page, rival in (("cp1250", "cp1252"), ("cp1252", "cp1250")):
        # The rival is allowed German as well, since so many files have a German name in them.
        rival_fits = rival in sensible and _fits(readings[rival], rival, _GERMAN)
        if page in sensible and _fits(readings[page], page) and not rival_fits:
            return Decoded(readings[page])
    text = next(iter(sensible.values()))
    columns = zip(text, *readings.values(), strict=True)
    return Decoded(text, frozenset(char for char, central, western in columns if central != western))


def _letters(text: str) -> set[str]:
    return {char.lower() for char in set(_NEUTRAL.sub(" ", text)) if not char.isascii()}


def _is_latin(text: str) -> bool:
    return all(map(str.isalpha, _letters(text))) and not _GARBLED.search(_NEUTRAL.sub(" ", text))


def _fits(text: str, page: str, also: str = "") -> bool:
    letters = _letters(text)
    return any(letters <= set(alphabet + also) for alphabet in (*_ALPHABETS[page], _GERMAN))
