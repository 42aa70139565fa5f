"""`taphole serve`: run the daemon."""

import asyncio
import logging
import os
from typing import Literal

import click

from taphole.cli import settings
from taphole.cli.options import method_option


@click.command()
@click.option(
    "--clock",
    type=click.Choice(["wall", "events"]),
    default="wall",
    show_default=True,
    help="With `events`, now is each plant's latest event: for replays and tests.",
)
@method_option
def serve(clock: Literal["wall", "events"], method: str) -> None:
    """Run the daemon."""
    url, broker = settings.database_url(), settings.broker_if_any()
    address, token = settings.http(), settings.token()
    settings.require_token_beyond_loopback(address[0], token)

    from taphole.cli.logs import set_up_logging
    from taphole.cli.ways import further_ways
    from taphole.store.database import Database
    from taphole.store.retention import KEEP_PLANS
    from taphole.worker.context import Context
    from taphole.worker.daemon import Daemon

    set_up_logging()
    context = Context(
        Database(url), broker, clock, method, settings.public_url(*address), settings.keep_plans(KEEP_PLANS)
    )
    asyncio.run(Daemon(context, address, token, further_ways()).run(_exit_at_once))


def _exit_at_once(code: int) -> None:
    logging.shutdown()
    os._exit(code)
