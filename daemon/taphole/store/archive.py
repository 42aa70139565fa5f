"""A plant's rows as JSON that a person can read, and back."""

import base64
import gzip
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import Any

from sqlalchemy import JSON, Column, Connection, DateTime, LargeBinary, Table, Text, bindparam, cast, select
from sqlalchemy.dialects.postgresql import insert

from taphole.store.database import zipped
from taphole.store.deletion import PLANT_TABLES
from taphole.store.tables import outbox, plants

Record = dict[str, Any]
TABLES = {table.name: table for table in (plants, *PLANT_TABLES) if table is not outbox}
ZIPPED_JSON = {"plans.body", "plans.inputs", "kept_books.body", "dispatch.message"}
OF_THIS_DATABASE = {"plants.owner", "plants.generation", "rejected.id"}


def _columns(table: Table) -> list[Column[Any]]:
    return [column for column in table.c if column.computed is None and str(column) not in OF_THIS_DATABASE]


def _batch(name: str) -> int:
    return 10 if name in ("plans", "kept_books") else 1000


def read_rows(connection: Connection, name: str, plant: str) -> Iterator[Record]:
    """A column that is NULL is left out, since JSON's null is a value too."""
    table = TABLES[name]
    columns = _columns(table)
    query = select(*(cast(each, Text) if isinstance(each.type, JSON) else each for each in columns))
    query = query.where(table.c["name" if table is plants else "plant"] == plant).order_by(*table.primary_key)
    for row in connection.execute(query.execution_options(yield_per=_batch(name))):
        yield {each.name: _written(each, value) for each, value in zip(columns, row, strict=True) if value is not None}


def write_rows(connection: Connection, name: str, records: Iterable[Record]) -> None:
    """A column that an earlier release lacked gets its default."""
    table, rest = TABLES[name], iter(records)
    while batch := list(islice(rest, _batch(name))):
        columns = [each for each in _columns(table) if any(each.name in record for record in batch)]
        values = {each.name: _parameter(each) for each in columns}
        rows = [{f"_{c.name}": _stored(c, row[c.name]) if c.name in row else None for c in columns} for row in batch]
        # A refused message may have been refused here too.
        connection.execute(insert(table).values(values).on_conflict_do_nothing(), rows)


def _parameter(column: Column[Any]) -> Any:
    if isinstance(column.type, JSON):
        return cast(bindparam(f"_{column.name}", type_=Text), column.type)
    return bindparam(f"_{column.name}", type_=column.type)


def _written(column: Column[Any], value: Any) -> Any:
    if isinstance(column.type, JSON):
        return json.loads(value)
    if str(column) in ZIPPED_JSON:
        return json.loads(gzip.decompress(value))
    if isinstance(column.type, LargeBinary):
        with suppress(UnicodeDecodeError):
            return {"text": value.decode()}
        return {"base64": base64.b64encode(value).decode()}
    return value.isoformat() if isinstance(value, datetime) else value


def _stored(column: Column[Any], value: Any) -> Any:
    if isinstance(column.type, JSON):
        return as_line(value)
    if str(column) in ZIPPED_JSON:
        return zipped(as_line(value).encode())
    if isinstance(column.type, LargeBinary):
        return value["text"].encode() if "text" in value else base64.b64decode(value["base64"])
    return datetime.fromisoformat(value) if isinstance(column.type, DateTime) else value


def as_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
