"""`taphole retry`: give refused events another chance."""

from datetime import UTC, datetime

import click

from taphole.cli.options import REJECTED_ID, data_option


@click.command()
@click.argument("ids", metavar="[ID]...", nargs=-1, type=REJECTED_ID)
@click.option("--plant", help="Only this plant's.")
@data_option
def retry(ids: tuple[int, ...], plant: str | None) -> None:
    """Try the refused events again, once what they lacked is loaded.

    Those that are accepted count at their own times, and a running daemon replans. The rest stay on the list.
    """
    from taphole.cli.stored import open_database, persistently, require_rejected
    from taphole.store.rejections import Selection
    from taphole.usecases import retry as usecase

    database = open_database()
    require_rejected(database, ids)
    outcomes = persistently(lambda: usecase.retry(database, Selection(plant, ids), datetime.now(UTC)))
    click.echo(
        f"{outcomes['accepted']:,} accepted, {outcomes['duplicate']:,} already counted, "
        f"{outcomes['rejected']:,} still rejected."
    )
