"""`taphole sample`: how a message would be read."""

from datetime import UTC, datetime
from pathlib import Path

import click

from taphole.cli.options import FILE


@click.command()
@click.argument("plant_file", metavar="PLANT", type=FILE)
@click.argument("orders_file", metavar="ORDERS", type=FILE)
@click.argument("messages_file", metavar="MESSAGES", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--topic", help="The MES's topic. Without it, they are read as Taphole's own events or as CloudEvents.")
@click.option("--key", help="The record key, which holds the path in UMH.")
@click.option("--header", "headers", metavar="NAME=VALUE", multiple=True, help="A record header. May be repeated.")
def sample(
    plant_file: Path,
    orders_file: Path,
    messages_file: Path,
    topic: str | None,
    key: str | None,
    headers: tuple[str, ...],
) -> None:
    """Show the events that sample messages would become. Nothing is stored, and no service is needed.

    MESSAGES holds one JSON message, or one on each line; `-` is standard input. Exits 1 if any would be rejected.
    """
    from taphole.cli.summary import plain
    from taphole.disk import read_bytes
    from taphole.mes.samples import read_samples, split_messages
    from taphole.messages.incoming import BY_MQTT, Incoming
    from taphole.readers.orders.book import read_orders
    from taphole.readers.plant_file import read_plant
    from taphole.readers.text import decode_surely

    for header in headers:
        if "=" not in header:
            raise click.BadParameter(f"{header!r} has no '='; write it as NAME=VALUE", param_hint="--header")
    plant = read_plant(plant_file)
    book = read_orders(orders_file, plant)
    raw = click.get_binary_stream("stdin").read() if str(messages_file) == "-" else read_bytes(messages_file)
    pairs = tuple((name, value.encode()) for name, _, value in (header.partition("=") for header in headers))
    if topic and "/" in topic:
        pairs += ((BY_MQTT, b""),)
    now = datetime.now(UTC)
    messages = [
        Incoming(value, topic or "events", 0, offset, key.encode() if key else None, pairs, now, mapped=bool(topic))
        for offset, value in enumerate(split_messages(decode_surely(raw, str(messages_file))))
    ]
    results = read_samples(plant, book, messages)
    for number, (events, remarks) in enumerate(results, start=1):
        for event in events:
            click.echo(event.to_json())
        for remark in remarks:
            click.echo(plain(f"message {number}: {remark}"), err=True)
    if any(remark.startswith("rejected") for _, remarks in results for remark in remarks):
        raise SystemExit(1)
