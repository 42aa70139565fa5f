"""The table in a CSV file: its separator is the one that makes a header of some row."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from taphole.model.errors import InputError
from taphole.readers.code_pages import Decoded
from taphole.readers.orders.headings import EXACT, Headings, Likeness
from taphole.readers.orders.table import HEADER_WITHIN_ROWS, Cell, Row, Table, check_length, tidied

SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t ]*$', re.I | re.M)
_KEPT_AS_TEXT = re.compile(r'="((?:[^"]|"")*)"')


class _Header(NamedTuple):
    likeness: Likeness
    width: int
    separator: str
    rows_above: int
    lines_above: int


_FIRST_ROW = _Header(Likeness(), 0, ",", 0, 0)


def csv_table(decoded: Decoded, name: str, headings: Headings) -> Table:
    text, separators = decoded.text, SEPARATORS
    if declared := _SEP_LINE.match(text):
        text, separators = text[declared.end() :], declared[1] + SEPARATORS
    header = _header(text, separators, headings)
    lines = islice(io.StringIO(text), header.lines_above, None)
    rows: list[Row] = []
    number = header.rows_above
    try:
        for fields in csv.reader(lines, delimiter=header.separator, skipinitialspace=True, strict=True):
            number += 1
            cells = [Cell(_text(field)) for field in fields]
            if any(cell.text for cell in cells):
                rows.append(Row(number, cells))
                check_length(rows, name, headings.if_too_long)
    except csv.Error as error:
        raise InputError(f"{name}, row {number + 1}: not valid CSV ({error}); check its quotation marks") from None
    return Table(name, rows, header.separator, decoded.doubtful)


def _header(text: str, separators: str, headings: Headings) -> _Header:
    found = []
    for separator in separators:
        for header in _candidates(text, separator, headings):
            if header.likeness == EXACT:
                return header
            found.append(header)
    # With no heading known, the widest row is the one to find fault with.
    return max(found, key=lambda row: (row.likeness, 0 if row.likeness.known else row.width), default=_FIRST_ROW)


def _candidates(text: str, separator: str, headings: Headings) -> Iterator[_Header]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines_above = 0
    with suppress(csv.Error):  # It is reported if this separator is chosen.
        for rows_above, fields in enumerate(islice(reader, HEADER_WITHIN_ROWS)):
            if width := sum(bool(field.strip()) for field in fields):
                yield _Header(headings.likeness(fields), width, separator, rows_above, lines_above)
            lines_above = reader.line_num


def _text(field: str) -> str:
    # Exports write ="0042" so that Excel keeps the zeros.
    kept = _KEPT_AS_TEXT.fullmatch(field) if field.startswith("=") else None
    return tidied(kept[1].replace('""', '"') if kept else field)
