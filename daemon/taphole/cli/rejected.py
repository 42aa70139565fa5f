"""`taphole rejected`: the messages that were refused."""

import base64
import json
from typing import TYPE_CHECKING, Any

import click

from taphole.cli.options import REJECTED_ID, data_option

if TYPE_CHECKING:
    from sqlalchemy import Row

VALUE_CHARS = 200


@click.command()
@click.argument("ids", metavar="[ID]...", nargs=-1, type=REJECTED_ID)
@click.option("--plant", help="Only this plant's.")
@click.option("--all", "resolved", is_flag=True, help="Also those that were dismissed, or accepted on a retry.")
@click.option("--limit", type=click.IntRange(1, 1_000_000), default=50, show_default=True, help="Show the newest N.")
@click.option("--json", "as_json", is_flag=True, help="One JSON object on each line, with the message's bytes.")
@click.option("--dismiss", is_flag=True, help="Take them off the list, and out of `taphole retry`. Nothing is deleted.")
@data_option
def rejected(ids: tuple[int, ...], plant: str | None, resolved: bool, limit: int, as_json: bool, dismiss: bool) -> None:
    """List the refused events, with their reasons."""
    from taphole.cli.stored import open_database, require_rejected
    from taphole.store import rejections
    from taphole.store.rejection_cap import dropped_so_far

    database, which = open_database(), rejections.Selection(plant, ids)
    require_rejected(database, ids)
    with database.transaction() as connection:
        if dismiss:
            click.echo(f"Dismissed {rejections.dismiss(connection, which):,}.")
            return
        rows, total = rejections.listed(connection, which, limit, resolved=resolved or bool(ids))
        for each in dropped_so_far(connection, plant):
            whose, when = each.plant or "no loaded plant", f"{each.last_at:%Y-%m-%d %H:%M} UTC"
            click.echo(f"warning: {each.messages:,} of {whose} were dropped at the cap, the last at {when}", err=True)
    for row in rows:
        click.echo(_as_json(row) if as_json else _as_text(row))
    if total > len(rows):
        click.echo(f"These are the newest {len(rows):,} of {total:,}; raise --limit for more.", err=True)
    elif not (total or as_json):
        click.echo("No rejected events.")


def _as_json(row: "Row[Any]") -> str:
    names = ("id", "plant", "reason", "topic", "partition", "offset", "received_at", "resolved_at", "by")
    fields = {name: getattr(row, name) for name in names}
    fields |= {"value": row.value.decode(errors="replace"), "value_base64": base64.b64encode(row.value).decode()}
    return json.dumps(fields, default=lambda moment: moment.isoformat())


def _as_text(row: "Row[Any]") -> str:
    place = (
        " by ".join(filter(None, ("HTTP", row.by)))
        if row.topic is None
        else f"{row.topic} partition {row.partition} offset {row.offset}"
    )
    heading = f"{row.id}  {row.received_at:%Y-%m-%d %H:%M:%S} UTC  {row.plant or '(no plant)'}  {place}"
    value = row.value.decode(errors="backslashreplace")
    cut = value[:VALUE_CHARS] + "..." * (len(value) > VALUE_CHARS)
    return "\n    ".join(map(_printable, (heading + "  (resolved)" * bool(row.resolved_at), row.reason, cut)))


def _printable(text: str) -> str:
    """A message must not be able to steer the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
