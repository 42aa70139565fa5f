"""`taphole serve`: run the daemon."""

import asyncio
import logging
import os
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from taphole.cli import settings
from taphole.cli.options import FILE, method_option
from taphole.disk import make_folder

if TYPE_CHECKING:
    from taphole.store.database import Database

log = logging.getLogger(__name__)


@click.command()
@click.option(
    "--clock",
    type=click.Choice(["wall", "events"]),
    default="wall",
    show_default=True,
    help="With `events`, now is each plant's latest event: for replays and tests.",
)
@method_option
@click.option("--data", metavar="DIR", type=FILE, help="Run a PostgreSQL of its own, whose files stay in this folder.")
def serve(clock: Literal["wall", "events"], method: str, data: Path | None = None) -> None:
    """Run the daemon.

    With --data it needs no other service. As it starts, it loads DIR/plant.toml and DIR/orders.csv (or .xlsx) if
    they have changed. Its inbox and outbox are then folders in DIR, unless the settings name others.
    """
    url, broker = "" if data else settings.database_url(), settings.broker_if_any()
    address, token, proxy = settings.http(), settings.token(), settings.sign_on()
    settings.require_token_beyond_loopback(address[0], token)

    from taphole.cli.logs import set_up_logging
    from taphole.cli.ways import further_ways
    from taphole.store.database import Database
    from taphole.store.retention import KEEP_PLANS
    from taphole.web.sign_on import SignOn
    from taphole.worker.context import Context
    from taphole.worker.daemon import Daemon

    set_up_logging()
    base_url, keep_plans = settings.public_url(*address), settings.keep_plans(KEEP_PLANS)
    if data:
        _default_folders(data)
    ways = further_ways()
    with ExitStack() as stack:

        def exit_at_once(code: int) -> None:
            stack.close()
            logging.shutdown()
            os._exit(code)

        database, keep_plant_file = _own_database(data, stack) if data else (Database(url), None)
        context = Context(database, broker, clock, method, base_url, keep_plans, keep_plant_file=keep_plant_file)
        asyncio.run(Daemon(context, address, token, ways, SignOn(*proxy) if proxy else None).run(exit_at_once))


def _default_folders(data: Path) -> None:
    for setting, folder in (("TAPHOLE_INBOX", data / "inbox"), ("TAPHOLE_OUTBOX", data / "outbox")):
        if setting not in os.environ:
            make_folder(folder)
            os.environ[setting] = str(folder.absolute())


def _own_database(data: Path, stack: ExitStack) -> tuple["Database", Callable[[str], str | None]]:
    from taphole.cli.embedded.data_folder import DataFolder
    from taphole.cli.embedded.kept_postgres import kept_postgres
    from taphole.cli.own_files import OwnFiles
    from taphole.cli.stored import say_if_overruled
    from taphole.store.database import Database
    from taphole.store.schema import migrate
    from taphole.store.workers import check_out

    say_if_overruled(log.warning)
    folder = stack.enter_context(DataFolder(data, create=True))
    server = stack.enter_context(kept_postgres(folder, "daemon", log.info))
    assert server is not None
    log.info("PostgreSQL %s runs from %s, with its files in %s", folder.version(), server.programs, folder.private)
    threading.Thread(target=server.keep_running, daemon=True).start()
    migrate(database := Database(folder.url), note=log.warning)
    # This is the only worker, so one that was killed need not be waited for.
    check_out(database)
    files = OwnFiles(folder, database)
    files.load_changes()
    return database, files.keep_plant_file
