"""A plan as a workbook."""

import io
import textwrap
from datetime import date, datetime
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from taphole.exports.plan_tables import PlanTables
from taphole.exports.table import Table, Value
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant

WIDEST = 90
WRAPPED = {"For": 60, "How to read it": 70}
"""Columns of lists, and their widths."""
LINE_POINTS = 15
MOST_PAGE_BREAKS = 1000
RULED: dict[str, object] = {"align": "left", "valign": "top", "bottom": 1, "bottom_color": "#AAB3BD"}
FILTER_BUTTON = 4
HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#37474F"}
MARKED = {"bg_color": "#FFE9B8", "italic": True}


def plan_xlsx(plant: Plant, book: Book, plan: Plan) -> bytes:
    tables, content = PlanTables(plant, book, plan), io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        sheets = [(table, RULED) for table in tables.melting.sheets()]
        sheets += [(table, {}) for table in tables.sheets()]
        for table, look in sheets:
            _add_sheet(workbook, table, **look).autofilter(0, 0, len(table.rows), len(table.headings) - 1)
        _add_sheet(workbook, tables.summary(), align="left")
    return content.getvalue()


def table_xlsx(table: Table) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        _add_sheet(workbook, table).autofilter(0, 0, len(table.rows), len(table.headings) - 1)
    return content.getvalue()


def tables_xlsx(summary: Table, tables: list[Table]) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        _add_sheet(workbook, summary, align="left", valign="top")
        for table in tables:
            _add_sheet(workbook, table).autofilter(0, 0, len(table.rows), len(table.headings) - 1)
    return content.getvalue()


def _add_sheet(workbook: Any, table: Table, **look: object) -> Any:
    @cache
    def style(number_format: str, marked: bool, wrapped: bool) -> Any:
        return workbook.add_format(
            {"num_format": number_format, "text_wrap": wrapped, **look, **(MARKED if marked else {})}
        )

    sheet = workbook.add_worksheet(table.title)
    heading_style = workbook.add_format(HEADING)
    for column, heading in enumerate(table.headings):
        sheet.write_string(0, column, heading, heading_style)
    widths = [len(heading) + FILTER_BUTTON for heading in table.headings]
    for place, row in enumerate(table.rows, start=1):
        for column, (heading, value) in enumerate(zip(table.headings, table.values(row), strict=True)):
            number_format, width = ("hh:mm", 5) if heading in table.times_only else _layout(value)
            looks = row.marked, heading in WRAPPED
            _write(sheet, place, column, value, style(number_format, *looks), style("@", *looks))
            widths[column] = max(widths[column], width + 2)
            if heading in WRAPPED and value:
                # Not every spreadsheet fits a row to its wrapped text.
                sheet.set_row(place, LINE_POINTS * len(textwrap.wrap(str(value), WRAPPED[heading])) + 2)
    for column, (heading, width) in enumerate(zip(table.headings, widths, strict=True)):
        sheet.set_column(column, column, min(width, WRAPPED.get(heading, WIDEST)))
    pages = [[row.cells.get(heading) for heading in table.page_by] for row in table.rows]
    breaks = [place + 1 for place in range(1, len(pages)) if pages[place] != pages[place - 1]]
    sheet.set_h_pagebreaks(breaks[:MOST_PAGE_BREAKS])
    sheet.freeze_panes(1, 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&R&P / &N")
    return sheet


def _write(sheet: Any, row: int, column: int, value: Value, style: Any, text_style: Any) -> None:
    if not isinstance(value, str):
        sheet.write(row, column, value, style)
    elif value.startswith("<r>"):
        # XlsxWriter takes such a string for its own rich-text markup, and would not escape it.
        sheet.write_rich_string(row, column, value[:1], text_style, value[1:], text_style)
    else:
        sheet.write_string(row, column, value, style)  # `write` would make a formula of =1+1.


def _layout(value: Value) -> tuple[str, int]:
    """A number format, and the characters that the value then takes."""
    if isinstance(value, datetime):
        return "ddd yyyy-mm-dd hh:mm", 21
    if isinstance(value, date):
        return "yyyy-mm-dd", 11
    if isinstance(value, str):
        return "@", len(value)
    return "General", len(str(value or ""))
