"""A table's rows as the fields of events."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from taphole.messages.admission import Fields, RejectedError
from taphole.model.errors import InputError, shown
from taphole.model.events import EVENT_FIELDS
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.readers.event_tables.cells import EventCells
from taphole.readers.event_tables.headings import GUESSED, NEEDED, EventHeadings
from taphole.readers.orders.book import table_of
from taphole.readers.orders.remarks import rows_named
from taphole.readers.orders.table import EMPTY, Cell, CellError, Row

_STAND_INS = {"quantity": "count", "iron_kg": "kg"}
"""The order book's words, in a row whose type has no such field."""


class EventRows:
    def __init__(self, content: bytes, name: str, plant: Plant, book: Book) -> None:
        headings = EventHeadings(plant.order_book)
        self.table, self.book = table_of(content, name, plant, headings), book
        if not self.table.rows:
            raise InputError(f"{name}: the file is empty; it needs a header, such as type,time,machine,product,count")
        self.header = [cell.text for cell in self.table.rows[0].cells]
        self._remarks = [f"sheet {shown(sheet.title)} is not read" for sheet in self.table.other_sheets]
        self._unread: dict[int, list[int]] = defaultdict(list)
        self.places = self._places(headings)
        self.cells = EventCells(self.table, self.places, plant)

    def __iter__(self) -> Iterator[Row]:
        return (row for row in self.table.rows[1:] if [cell.text for cell in row.cells] != self.header)

    def fields(self, row: Row) -> Fields:
        self._refuse_overflow(row)
        filled = {index: cell for index, cell in enumerate(row.cells) if cell.text not in ("", "-")}
        places = {field: index for field, index in self.places.items() if index in filled}
        fields: Fields = {"type": self._value("type", row, places["type"])} if "type" in places else {}
        if (known := EVENT_FIELDS.get(fields.get("type", ""))) is None:
            return fields
        for word, field in _STAND_INS.items():
            if word in places and word not in known and field in known and not places.keys() & {field, "castings"}:
                places[field] = places.pop(word)
        day = filled.pop(places.pop("date")) if "date" in places and "date" not in known else EMPTY
        for field, index in places.items():
            if field in known:
                fields[field] = self._value(field, row, index, day)
                del filled[index]
        if "count" in fields and places["count"] != self.places.get("count"):
            self._refuse_doubtful_count(fields, places["count"])
        for index in filled:
            self._unread[index].append(row.number)
        return fields

    def remarks(self) -> list[str]:
        """Once the rows have been read."""
        unread = (
            f"column {self._name(index)} is not read in {rows_named(rows)}, where it is no field of the event"
            for index, rows in sorted(self._unread.items())
            if index in self.places.values()
        )
        width = max(len(row.cells) for row in self.table.rows)
        unused = (index for index in range(width) if index not in self.places.values() and self.table.texts(index))
        return [*self._remarks, *(f"column {self._name(index)} is not read" for index in unused), *unread]

    def _places(self, headings: EventHeadings) -> dict[str, int]:
        found: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, heading in enumerate(self.header):
            if heading and (meaning := headings.field(heading)):
                found[meaning[0]][meaning[1]].append(index)
        faults = [f"column {field} is missing; add it to the header" for field in NEEDED if field not in found]
        places = {}
        for field, by_rank in found.items():
            places[field], *rivals = by_rank[max(by_rank)]
            if rivals:
                both = f"{self._name(places[field])} and {self._name(rivals[0])}"
                faults.append(f"columns {both} may each be {field}; give one of them, and only one, that heading")
            elif max(by_rank) == GUESSED:
                self._remarks.append(f"column {self._name(places[field])} is read as {field}")
        if faults:
            raise InputError(*(f"{self.table.place}, row {self.table.rows[0].number}: {fault}" for fault in faults))
        return places

    def _value(self, field: str, row: Row, index: int, day: Cell = EMPTY) -> object:
        try:
            return self.cells.value(field, row.at(index), day)
        except CellError as error:
            raise RejectedError(f"column {self._name(index)} is {shown(row.at(index).text)}{error}") from None

    def _refuse_overflow(self, row: Row) -> None:
        """An unquoted 12,5 pushes the rest of its row along, unseen if the last cell is empty."""
        separator, texts = self.table.separator, [cell.text for cell in row.cells]
        if separator is None or len(texts) <= len(self.header):
            return
        split = separator == "," and any(left.isdecimal() and right.isdecimal() for left, right in pairwise(texts))
        if split or any(texts[len(self.header) :]):
            raise RejectedError(f"it has more cells than the header; quote any value that holds {separator!r}")

    def _refuse_doubtful_count(self, fields: Fields, index: int) -> None:
        product = self.book.get(fields.get("product", ""))
        if product and product.cavities > 1 and fields["type"].startswith("pieces_"):
            raise RejectedError(
                f"column {self._name(index)} may be moulds or castings, and {shown(product.code)} has "
                f"{product.cavities} cavities; head it count, for moulds, or castings"
            )

    def _name(self, index: int) -> str:
        return shown(heading) if (heading := self.table.rows[0].at(index).text) else f"{index + 1} (no heading)"
