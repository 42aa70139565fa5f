"""A file's columns, for a person to say what each one holds."""

from collections.abc import Mapping, Sequence

from pydantic import BaseModel, Field

from taphole.model.book_layout import BookLayout, Column, folded
from taphole.model.book_source import UsedColumn
from taphole.model.plant import Plant
from taphole.readers.orders.book import table_of
from taphole.readers.orders.columns import BookColumns
from taphole.readers.orders.headings import Headings
from taphole.readers.orders.plant_words import PlantWords

EXAMPLES = 3
EXAMPLE_CHARS = 40
TITLE_CELLS = 3


class FileColumn(BaseModel):
    heading: str
    examples: list[str]
    column: str | None = Field(description="What it is read as; null if it is not read.")
    guessed: bool


def file_columns(content: bytes, name: str, plant: Plant, used: Sequence[UsedColumn] | None) -> list[FileColumn]:
    """Those with a heading. `used` is None for a book that could not be read."""
    table = table_of(content, name, plant, Headings(plant.order_book))
    if not table.rows:
        return []
    if used is None:
        # With no heading known, the reader may have taken a title for the header.
        wide = (at for at, row in enumerate(table.rows) if sum(bool(cell.text) for cell in row.cells) > TITLE_CELLS)
        table = table._replace(rows=table.rows[next(wide, 0) :])
    by_heading = {each.heading: each for each in used or BookColumns(table, PlantWords(plant), {}).used}
    found = []
    for index, cell in enumerate(table.rows[0].cells):
        if cell.text:
            texts = dict.fromkeys(text[:EXAMPLE_CHARS] for row in table.rows[1:50] if (text := row.at(index).text))
            use = by_heading.get(cell.text)
            column, guessed = (use.column, use.guessed) if use else (None, False)
            found.append(FileColumn(heading=cell.text, examples=[*texts][:EXAMPLES], column=column, guessed=guessed))
    return found


def matched(
    layout: BookLayout, header: Sequence[str], matches: Mapping[str, Column | None]
) -> tuple[dict[Column, list[str] | None], list[str]]:
    """The entries of `columns` that change, with None for one that goes, and the new `ignore`."""
    decided, in_file = set(map(folded, matches)), set(map(folded, header))
    changes: dict[Column, list[str] | None] = {}
    for column in dict.fromkeys([*layout.columns, *filter(None, matches.values())]):
        before = list(layout.columns.get(column, ()))
        chosen = [heading for heading, meaning in matches.items() if meaning == column]
        # Words for other exports stay. One that this file has too would make the column appear twice.
        after = [word for word in before if folded(word) not in (decided | in_file if chosen else decided)] + chosen
        if after != before:
            changes[column] = after or None
    ignore = [heading for heading in layout.ignore if folded(heading) not in decided]
    return changes, ignore + [heading for heading, meaning in matches.items() if meaning is None]
