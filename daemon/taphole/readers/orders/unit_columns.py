"""Which column gives the unit of which weight or time."""

from collections.abc import Iterator, Mapping

from taphole.model.book_layout import Column
from taphole.model.errors import shown
from taphole.readers.orders.headings import Headings
from taphole.readers.orders.remarks import Remarks
from taphole.readers.orders.table import Table
from taphole.readers.orders.units import OWN, heading_unit, suits, unit_named
from taphole.readers.orders.usual_headings import ANY_UNIT, USUAL
from taphole.readers.orders.vocabulary import words_of

_MAIN: dict[Column, tuple[Column, ...]] = {"weight_unit": ("iron_kg", "casting_kg"), "time_unit": ("moulding_min",)}


def unit_columns(
    table: Table, header: list[str], headings: Headings, places: Mapping[Column, int], remarks: Remarks
) -> dict[Column, int]:
    """For each weight or time that has one, where its units are."""
    units: dict[Column, int] = {}
    measured = {
        column: at
        for column, at in places.items()
        if column in OWN and headings.layout.columns.get(kind_of(column)) != ()
    }
    free = [index for index, heading in enumerate(header) if heading and index not in places.values()]
    named, usual = headings.places(header), headings.guesses(header)
    for column, at in measured.items():
        for index in _own_columns(header, free, column, at):
            if any(_fits(table, index, column)):
                units.setdefault(column, index)
    for kind, main in _MAIN.items():
        served = [column for column in main if column in measured]
        if given := [index for index in (*named.get(kind, ()), *usual.get(kind, ())) if index in free]:
            also: Column = "changeover_min"
            if kind == "time_unit" and also in measured and not heading_unit(header[measured[also]], also):
                served.append(also)
            units = dict.fromkeys(served, given[0]) | units
        # A bare 'Unit' beside the quantity is the quantity's.
        for index in (index for index in free if header[index] in ANY_UNIT and index - 1 != places.get("quantity")):
            if not served or served[0] in units or index in units.values():
                continue
            if (fits := list(_fits(table, index, served[0]))) and all(fits):
                units[served[0]] = index
                remarks.warnings.append(
                    f"column {shown(header[index])} is read as the unit of {shown(header[measured[served[0]]])}; "
                    f"give it as order_book.columns.{kind} in the plant file, or set that to [] if it is not"
                )
    return units


def kind_of(column: Column) -> Column:
    return "weight_unit" if OWN[column].measures == "weight" else "time_unit"


def _own_columns(header: list[str], free: list[int], column: Column, at: int) -> Iterator[int]:
    """'Setup unit' wherever it stands, and a bare 'Unit' on the column's right."""
    for index in free:
        words = words_of(header[index])
        if ANY_UNIT.rank(words[-1:]) is not None and USUAL[column].rank(words[:-1]) is not None:
            yield index
    if at + 1 in free and header[at + 1] in ANY_UNIT:
        yield at + 1


def _fits(table: Table, index: int, column: Column) -> Iterator[bool]:
    return (unit is not None and suits(unit, column) for unit in map(unit_named, table.texts(index)))
