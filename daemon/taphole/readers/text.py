"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata
from collections.abc import Collection

from taphole.model.errors import InputError
from taphole.readers.code_pages import Decoded, from_code_page

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_END = re.compile(r"\r*\n|\r")
_CODE_FENCE = re.compile(r"^```\w* *$", re.M)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_SNIFFED_BYTES = 200


def decode(content: bytes, name: str, code_page: str | None = None, known_words: Collection[str] = ()) -> Decoded:
    """Lines end in \\n and accents are composed. `code_page` is for content that is not Unicode."""
    text, doubtful = _decode(content, name, code_page, known_words)
    # Files that were joined end to end carry their byte order marks along, and DOS ended a file with Ctrl-Z.
    text = _LINE_END.sub("\n", text).replace("\ufeff", "").removesuffix("\x1a")
    return Decoded(unicodedata.normalize("NFC", _CODE_FENCE.sub("", text)), doubtful)


def decode_surely(content: bytes, name: str, known_words: Collection[str] = ()) -> str:
    """For a file in which every character counts."""
    text, doubtful = decode(content, name, known_words=known_words)
    if doubtful:
        raise unknown_code_page(name, text, min(map(text.index, doubtful)))
    return text


def unknown_code_page(name: str, text: str, index: int) -> InputError:
    line = text.count("\n", 0, index) + 1
    return InputError(
        f"{name}, line {line}: the file is not UTF-8, and {text[index]!r} may be another character, "
        "depending on the code page; save the file as UTF-8"
    )


def _decode(content: bytes, name: str, code_page: str | None, known_words: Collection[str]) -> Decoded:
    if marked := _marked_encoding(content):
        return Decoded(_strictly(content, name, marked))
    try:
        return Decoded(content.decode("utf-8"))
    except UnicodeDecodeError:
        letters, strays = len(_UTF8_LETTER.findall(content)), content.decode("utf-8", "replace").count("\ufffd")
    if letters >= strays or (letters and not code_page):
        # UTF-8 with a few other bytes pasted in. Any code page would garble the rest.
        return Decoded(_strictly(content, name, "utf-8"))
    return Decoded(_strictly(content, name, code_page)) if code_page else from_code_page(content, known_words)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each plain letter.
    head = content[:_SNIFFED_BYTES]
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > len(high) / 2 > low.count(0):
            return encoding
    return None


def _strictly(content: bytes, name: str, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = len(_LINE_END.findall(content[: error.start].decode(encoding, "replace"))) + 1
        raise InputError(
            f"{name}, line {line}: byte 0x{content[error.start]:02x} is not {encoding.upper()}, so the file is damaged "
            "or mixes encodings; retype that line and save the file as UTF-8"
        ) from None
