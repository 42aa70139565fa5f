"""The table in a workbook: on the sheet that has the order book's header."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from openpyxl import load_workbook

from taphole.model import limits
from taphole.model.book_layout import folded
from taphole.model.errors import InputError, shown
from taphole.readers.orders.headings import EXACT, REQUIRED, Headings, Likeness
from taphole.readers.orders.table import EMPTY, HEADER_WITHIN_ROWS, OtherSheet, Row, Table, check_length
from taphole.readers.orders.xlsx_cells import UNCALCULATED, Markup, cell_of, markup_of

LAST_ROW = 1_048_576
_HAS_MARKUP = re.compile(rb"[<:](f|mergeCell)[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


class _Candidate(NamedTuple):
    likeness: Likeness
    has_rows: bool
    sheet: Any
    header_row: int

    @property
    def is_like_orders(self) -> bool:
        return self.has_rows and self.likeness.known > len(REQUIRED) / 2

    @property
    def may_be_meant(self) -> bool:
        return self.has_rows and (self.likeness.known == len(REQUIRED) or self.likeness.sure > len(REQUIRED) / 2)


def xlsx_table(content: bytes, name: str, headings: Headings) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About features that it would lose on saving.
            _check_archive(archive, name)
            workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            chosen = _choose(workbook, name, headings)
            place = f"{name}, sheet {shown(chosen.sheet.title)}"
            rows, others = _table_rows(archive, chosen, place, headings), _others(workbook, chosen, headings)
            return Table(place, rows, epoch=workbook.epoch.date(), sheet=chosen.sheet.title, other_sheets=others)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own, and many.
        raise InputError(
            f"{name}: the workbook is damaged or incomplete ({type(error).__name__}); "
            "open it in a spreadsheet program and save it again as .xlsx or CSV"
        ) from None


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    # zipfile never gives more than a member's declared size, so these figures can be trusted.
    if (size := sum(member.file_size for member in archive.infolist())) > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{name}: it unpacks to {size:,} bytes, over the limit of {limits.WORKBOOK_BYTES:,}; "
            "save the sheet of orders alone, or as CSV"
        )
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{name}: this is an archive, or a spreadsheet such as .ods or .xlsb; save it as .xlsx or CSV")


def _choose(workbook: Any, name: str, headings: Headings) -> _Candidate:
    sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    if wanted := headings.layout.sheet:
        sheets = [sheet for sheet in workbook.worksheets if sheet.title == wanted]
        sheets = sheets or [sheet for sheet in workbook.worksheets if folded(sheet.title) == folded(wanted)]
        if not sheets:
            titles = ", ".join(map(shown, workbook.sheetnames))
            raise InputError(f"{name}: no sheet is called {shown(wanted)}; set order_book.sheet to one of {titles}")
    candidates = [_candidate(sheet, headings) for sheet in sheets]
    # An empty template must not win over a sheet of orders with one heading wrong.
    best = max(candidates, key=lambda each: (each.may_be_meant, *each[:2]))
    books = [each.sheet.title for each in candidates if each.likeness == best.likeness and each.has_rows]
    if len(books) > 1 and best.likeness.known == len(REQUIRED):
        raise InputError(f"{name}: sheets {', '.join(map(shown, books))} {headings.if_several_sheets}")
    return best


def _others(workbook: Any, chosen: _Candidate, headings: Headings) -> tuple[OtherSheet, ...]:
    """A plant that names its sheet has no doubt about the rest."""
    return tuple(
        OtherSheet(sheet.title, not headings.layout.sheet and _is_like_orders(sheet, headings))
        for sheet in workbook.worksheets
        if sheet is not chosen.sheet
    )


def _is_like_orders(sheet: Any, headings: Headings) -> bool:
    try:
        return _candidate(sheet, headings).is_like_orders
    except Exception:  # A hidden sheet that is damaged is no reason to refuse the orders.
        return False


def _candidate(sheet: Any, headings: Headings) -> _Candidate:
    rows = list(islice(_rows(sheet), HEADER_WITHIN_ROWS))
    likeness, header_row = Likeness(), rows[0].number if rows else 1
    for row in rows:
        if likeness != EXACT and (found := headings.likeness([cell.text for cell in row.cells])) > likeness:
            likeness, header_row = found, row.number
    return _Candidate(likeness, bool(rows) and rows[-1].number > header_row, sheet, header_row)


def _rows(sheet: Any, uncalculated: frozenset[tuple[int, int]] = frozenset()) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs declare too small a range, which would cut rows off.
    for number, saved in enumerate(islice(sheet.iter_rows(), LAST_ROW), start=1):
        cells = [
            UNCALCULATED if (number, column) in uncalculated else cell_of(cell)
            for column, cell in enumerate(saved[: limits.ORDER_COLUMNS], start=1)
        ]
        if any(cell.text for cell in cells):
            yield Row(number, cells)


def _table_rows(archive: zipfile.ZipFile, chosen: _Candidate, place: str, headings: Headings) -> list[Row]:
    markup, source = Markup(set(), []), archive.read(chosen.sheet._worksheet_path)
    if _HAS_MARKUP.search(source):
        # A program that cannot calculate saves 0 for each result, and asks the next reader to do it.
        never_calculated = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
        markup = markup_of(io.BytesIO(source), zero_is_a_stand_in=never_calculated)
    rows = []
    for row in _rows(chosen.sheet, frozenset(markup.uncalculated)):
        if row.number >= chosen.header_row:
            rows.append(row)
            check_length(rows, place, headings.if_too_long)
    _fill_merged(rows[1:], markup)
    return rows


def _fill_merged(rows: list[Row], markup: Markup) -> None:
    numbers = [row.number for row in rows]
    for column, span in markup.merged:
        merged = rows[bisect_left(numbers, span.start) : bisect_left(numbers, span.stop)]
        if merged and merged[0].number == span.start and (top := merged[0].at(column - 1)).text:
            for row in merged[1:]:
                row.cells.extend([EMPTY] * (column - len(row.cells)))
                row.cells[column - 1] = top._replace(merged=True)
