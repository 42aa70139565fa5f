"""Bytes to rows of text. What the rows mean is the caller's business."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

from taphole.files.disk import decode
from taphole.model import limits
from taphole.model.errors import InputError


class Row(NamedTuple):
    number: int
    """As a spreadsheet counts them: from 1, with the header and blank rows."""
    cells: list[str]


def read_table(content: bytes, path: Path) -> list[Row]:
    """The rows that are not blank, header first, with their cells trimmed."""
    if content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: this is a spreadsheet or an archive; save it as UTF-8 CSV")
    return _csv_rows(decode(content, path), path)


def _csv_rows(text: str, path: Path) -> list[Row]:
    rows: list[Row] = []
    number = 0
    try:
        for number, cells in enumerate(csv.reader(io.StringIO(text, newline=""), strict=True), start=1):
            if any(trimmed := [cell.strip() for cell in cells]):
                rows.append(Row(number, trimmed))
            if len(rows) > limits.ORDER_ROWS + 1:
                raise InputError(f"{path}: more than {limits.ORDER_ROWS:,} rows; leave out orders past the horizon")
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: not valid CSV ({error}); check its quotation marks") from None
    return rows
