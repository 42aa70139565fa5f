"""A plan as a workbook."""

import io
from datetime import date, datetime
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from taphole.files.plan_tables import PlanTables, Table, Value
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant

WIDEST = 90
FILTER_BUTTON = 4
HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#37474F"}
MARKED = {"bg_color": "#FFE9B8", "italic": True}


def plan_xlsx(plant: Plant, book: Book, plan: Plan) -> bytes:
    tables, content = PlanTables(plant, book, plan), io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        for table in (tables.moulding(), tables.pouring(), tables.hours(), tables.orders()):
            _add_sheet(workbook, table).autofilter(0, 0, len(table.lines), len(table.headings) - 1)
        _add_sheet(workbook, tables.summary(), align="left")
    return content.getvalue()


def _add_sheet(workbook: Any, table: Table, **look: str) -> Any:
    @cache
    def style(number_format: str, marked: bool) -> Any:
        return workbook.add_format({"num_format": number_format, **look, **(MARKED if marked else {})})

    sheet = workbook.add_worksheet(table.title)
    sheet.write_row(0, 0, table.headings, workbook.add_format(HEADING))
    widths = [len(heading) + FILTER_BUTTON for heading in table.headings]
    for row, line in enumerate(table.lines, start=1):
        for column, value in enumerate(line.values):
            number_format, width = _layout(value)
            _write(sheet, row, column, value, style(number_format, line.marked), style("@", line.marked))
            widths[column] = max(widths[column], width + 2)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, WIDEST))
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
