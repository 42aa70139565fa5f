"""`taphole simulate`: play a foundry against a running daemon."""

import json
import logging
from collections.abc import Collection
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
from taphole.model.errors import InputError, one_of, shown
from taphole.simulator.driver import PATIENCE_SECONDS, Driver
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.outcome import outcome_of
from taphole.simulator.rates import TrueRates
from taphole.simulator.reports import Reporting

FILE = click.Path(path_type=Path, dir_okay=False)
HOURS = click.IntRange(1, 24 * limits.HORIZON_DAYS)
PACE = click.FloatRange(0, 3600)
FACTORS = (0.1, 10)
PERCENTAGES = (0, 90)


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
@click.option("--three-events", is_flag=True, help="Send only iron_tapped, pieces_moulded and machine_down.")
@click.option(
    "--report-every",
    type=click.IntRange(1, 24),
    metavar="H",
    help="Hours between counts.  [default: the plant's live.report_every_h]",
)
@click.option("--castings", is_flag=True, help="Count in castings, not moulds.")
@click.option("--true-moulding", multiple=True, metavar="PRODUCT=FACTOR", help="1.15 takes 15% longer than the book.")
@click.option("--true-scrap", multiple=True, metavar="PRODUCT=PERCENT", help="In place of the book's scrap_pct.")
@click.option("--true-heat", multiple=True, metavar="FURNACE=FACTOR", help="1.15 takes 15% longer than heat_min.")
def simulate(
    plant_file: Path,
    orders_file: Path,
    hours: int | None,
    seed: int,
    no_mishaps: bool,
    pace: float,
    books: Path | None,
    patience: float,
    three_events: bool = False,
    report_every: int | None = None,
    castings: bool = False,
    true_moulding: tuple[str, ...] = (),
    true_scrap: tuple[str, ...] = (),
    true_heat: tuple[str, ...] = (),
) -> None:
    """Play a foundry that follows the published plans, with seeded mishaps.

    It needs `taphole serve --clock events`, and the same files loaded as a plant that has no events yet.
    """
    plant, book = read_plant_and_book(plant_file, orders_file)
    rates = TrueRates(
        moulding=_figures("--true-moulding", true_moulding, "product", book, FACTORS),
        scrap_pct=_figures("--true-scrap", true_scrap, "product", book, PERCENTAGES),
        heat=_figures("--true-heat", true_heat, "furnace", plant.furnaces, FACTORS),
    )
    if three_events and true_scrap:
        raise InputError("--three-events cannot report scrap, so --true-scrap would do nothing; drop one of them")
    if three_events and plant.live.pours == "reported":
        raise InputError(f'{plant_file}: --three-events reports no pours; set live.pours = "assumed", or drop it')
    broker = settings.broker()
    # A plant can be played only once, so this must not come to light afterwards.
    if books and not books.parent.is_dir():
        raise InputError(f"{books}: its folder does not exist; make it, or choose another path for --books")
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # The driver words what matters.
    mishaps = None if no_mishaps else draw_mishaps(plant, seed, hours)
    reporting = Reporting(three_events, report_every, castings)
    foundry = Foundry(plant, book, mishaps, hours=hours, reporting=reporting, rates=rates)
    with until_interrupted() as leave_if_asked, progress("Simulating", lambda: foundry.minute / 60 / foundry.hours):
        driver = Driver(foundry, partial(show_plan, plant), leave_if_asked, pace, patience)
        driver.run(broker)
    show_outcome(driver)
    if books:
        content = {"outcome": asdict(outcome_of(foundry)), "events": driver.events_sent} | foundry.books.as_dict()
        write_atomically(json.dumps(content, indent=1).encode(), books)


def _figures(
    option: str, pairs: tuple[str, ...], noun: str, names: Collection[str], bounds: tuple[float, float]
) -> dict[str, float]:
    figures, (least, most) = {}, bounds
    for pair in pairs:
        name, _, written = pair.rpartition("=")
        try:
            figure = float(written)
        except ValueError:
            figure = None
        if not name or figure is None or not least <= figure <= most:
            raise InputError(f"{option} {shown(pair)}: write the {noun}, '=' and a number from {least} to {most}")
        if name not in names:
            remedy = one_of(name, names) if names else "drop the option"
            raise InputError(f"{option} {shown(pair)}: there is no {noun} {shown(name)}; {remedy}")
        if name in figures:
            raise InputError(f"{option} names {shown(name)} twice; keep one")
        figures[name] = figure
    return figures
