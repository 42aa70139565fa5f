"""`taphole simulate`: play a foundry against a running daemon."""

import json
import logging
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from taphole.cli import settings
from taphole.cli.commentary import show_outcome, show_plan
from taphole.cli.input_files import read_plant_and_book
from taphole.cli.interrupts import until_interrupted
from taphole.cli.progress import progress
from taphole.disk import write_atomically
from taphole.model import limits
from taphole.model.errors import InputError
from taphole.model.live_limits import refuse_unless_live
from taphole.simulator.driver import PATIENCE_SECONDS, Driver
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.outcome import outcome_of

FILE = click.Path(path_type=Path, dir_okay=False)
HOURS = click.IntRange(1, 24 * limits.HORIZON_DAYS)
PACE = click.FloatRange(0, 3600)


@click.command()
@click.argument("plant_file", metavar="PLANT", type=FILE)
@click.argument("orders_file", metavar="ORDERS", type=FILE)
@click.option("--hours", type=HOURS, metavar="N", help="Working hours to play.  [default: the horizon]")
@click.option("--seed", default=0, show_default=True, help="Chooses the mishaps.")
@click.option("--no-mishaps", is_flag=True, help="Do exactly what the plans say.")
@click.option("--pace", type=PACE, default=0, metavar="S", help="Seconds for a working hour.  [default: no waiting]")
@click.option("--books", type=FILE, help="Write the foundry's own books here, as JSON.")
@click.option(
    "--patience",
    type=click.FloatRange(0, min_open=True),
    default=PATIENCE_SECONDS,
    metavar="S",
    show_default=True,
    help="Seconds to wait for a plan.",
)
def simulate(
    plant_file: Path,
    orders_file: Path,
    hours: int | None,
    seed: int,
    no_mishaps: bool,
    pace: float,
    books: Path | None,
    patience: float,
) -> None:
    """Play a foundry that follows the published plans, with seeded mishaps.

    It needs `taphole serve --clock events`, and the same files loaded as a plant that has no events yet.
    """
    plant, book = read_plant_and_book(plant_file, orders_file)
    refuse_unless_live(plant, book, "the simulator")
    broker = settings.broker()
    # A plant can be played only once, so this must not come to light afterwards.
    if books and not books.parent.is_dir():
        raise InputError(f"{books}: its folder does not exist; make it, or choose another path for --books")
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # The driver words what matters.
    foundry = Foundry(plant, book, None if no_mishaps else draw_mishaps(plant, seed, hours), hours=hours)
    with until_interrupted() as leave_if_asked, progress("Simulating", lambda: foundry.minute / 60 / foundry.hours):
        driver = Driver(foundry, partial(show_plan, plant), leave_if_asked, pace, patience)
        driver.run(broker)
    show_outcome(driver)
    if books:
        content = {"outcome": asdict(outcome_of(foundry)), "events": driver.events_sent} | foundry.books.as_dict()
        write_atomically(json.dumps(content, indent=1).encode(), books)
