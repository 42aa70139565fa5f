"""A replan and a restart after a year, against the same in the first month: `python -m tests.benchmarks.ageing`.

The year is played in this process through the worker's own code, reported mould by mould. Each month's book is
added to what is still open. The restarts are of a real daemon, timed to its plan for events that were waiting.
"""

import gc
import json
import time
import tomllib
from datetime import UTC, datetime
from statistics import median
from typing import NamedTuple

import click

from taphole.kafka.broker import Broker
from taphole.messages.incoming import Incoming
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.simulator.foundry import Foundry
from taphole.simulator.reports import Report
from taphole.store.database import Database
from taphole.store.plans import take_over
from taphole.store.retention import thin_plans
from taphole.usecases.ingest import ingest
from taphole.usecases.load import load
from taphole.worker.context import Context
from taphole.worker.replan import replan
from tests.benchmarks import plants_rig
from tests.benchmarks.ageing_years import RECIPE, monthly_books, monthly_mishaps
from tests.support.rig import Rig

MOST_RATIO = 1.5
TIMED_HOURS = range(8, 48)
RESTARTS = 3


class Times(NamedTuple):
    replan_ms: float
    restart_ms: float


class Works:
    """The foundry, and a worker without its loops."""

    def __init__(self, rig: Rig, foundry: Foundry) -> None:
        self.rig, self.foundry, self.name = rig, foundry, foundry.plant.name
        self.database = Database(rig.database_url)
        self.context = Context(self.database, Broker((), rig.topics), "events", "best", "http://127.0.0.1")
        self.plan: Plan | None = None
        self.events = 0
        self.sound = True

    def load(self, book: Book) -> None:
        with self.database.transaction() as connection:
            load(connection, self.foundry.plant, book, "add", datetime.now(UTC))
        self._take_over()
        self._replan()

    def play(self, until_hour: int, every: int = 1) -> list[float]:
        """Replan after one in `every` batches of reports, and after the last. Gives each replan's milliseconds."""
        times, batches = [], 0
        while self.foundry.minute < 60 * until_hour:
            messages = [Incoming(json.dumps(event).encode(), self.rig.topics.events) for event in self._reports()]
            ingest(self.database, self.context.catalogue, messages, None)
            batches += 1
            if batches % every == 0 or self.foundry.minute >= 60 * until_hour:
                times.append(self._replan())
        return times

    def measure(self, first_hour: int) -> Times:
        self.play(first_hour + TIMED_HOURS.start)
        # The simulated foundry's books grow all year, and walking them is no part of a replan.
        gc.freeze()
        replans = self.play(first_hour + TIMED_HOURS.stop)
        # The first daemon has the outbox to send, which one that had been running would not.
        restarts = [self._restart() for _ in range(RESTARTS + 1)][1:]
        self._take_over()
        # Within an hour the foundry has made moulds that it has yet to report.
        self.play(self.foundry.minute // 60 + 1)
        return Times(median(replans), median(restarts))

    def open_products(self) -> int:
        return sum(count > 0 for count in self.plan.start.remaining.values())

    def agrees(self, books: list[Book]) -> bool:
        stored = dict(self.rig.sql("SELECT product, remaining FROM quantities"))
        return stored == {code: self.foundry.books.remaining[code] for book in books for code in book}

    def _take_over(self) -> None:
        take_over(self.database, self.name, self.context.name, "events")

    def _reports(self) -> list[Report]:
        events = list(plants_rig.mould_by_mould(self.foundry.advance()))
        self.events += len(events)
        return events

    def _replan(self) -> float:
        began = time.perf_counter()
        self.plan, _ = replan(self.context, self.name, self.plan)
        took = time.perf_counter() - began
        self.sound &= self.plan.method == "best"
        self.foundry.follow(self.plan)
        return 1000 * took

    def _restart(self) -> float:
        self.rig.send(self._reports())
        began = time.perf_counter()
        daemon = self.rig.serve(wait=False)
        plants_rig.wait_planned(self.rig, daemon, self.events)
        took = time.perf_counter() - began
        self.foundry.follow(plants_rig.plan_of(daemon, self.foundry))
        plants_rig.wait_published(self.rig)
        self.sound &= plants_rig.ran_cleanly(self.rig, daemon)
        daemon.terminate()
        return 1000 * took


def show_sizes(rig: Rig) -> None:
    ((size,),) = rig.sql("SELECT pg_database_size(current_database())")
    click.echo(f"The database takes {size / 1e6:,.0f} MB")
    for table in ("events", "plans", "promises", "checkpoints", "products"):
        ((rows, size),) = rig.sql(f"SELECT count(*), pg_total_relation_size('{table}') FROM {table}")
        click.echo(f"  {table:<12}{rows:9,} rows{size / 1e6:7,.0f} MB")


@click.command()
@click.option("--months", default=12, type=click.IntRange(min=1), show_default=True)
@click.option("--seed", default=1, show_default=True, help="Chooses the mishaps.")
@click.option(
    "--every",
    default=4,
    type=click.IntRange(min=1),
    show_default=True,
    help="Outside the timed hours, replan after one in this many batches of reports.",
)
def main(months: int, seed: int, every: int) -> None:
    """Age one plant, and time the same week before and after. Exits 1 if a target is missed."""
    plant, books = Plant.model_validate(tomllib.loads(RECIPE.plant_toml())), monthly_books(months)
    hours, products = plant.clock.end_hour(), {code: product for book in books for code, product in book.items()}
    foundry = Foundry(plant, products, monthly_mishaps(plant, seed, len(books)), hours=len(books) * hours)
    with plants_rig.real_rig() as rig:
        works = Works(rig, foundry)
        works.load(books[0])
        young = works.measure(0)
        for month in range(1, len(books)):
            # The horizon rolls on with the first report of the new month.
            works.play(month * hours + 1, every)
            thin_plans(works.database, plant.name, works.context.keep_plans)
            click.echo(
                f"Month {month:2}: {works.events:7,} events so far, {works.open_products():3} products left open"
            )
            works.load(books[month])
        old = works.measure(months * hours)
        show_sizes(rig)
        right = works.agrees(books)
        works.database.engine.dispose()
    click.echo(f"{'median ms':<12}{'month 1':>10}{f'month {months + 1}':>10}")
    targets = {}
    for name, before, after in zip(("replan", "restart"), young, old, strict=True):
        click.echo(f"{name:<12}{before:10,.0f}{after:10,.0f}")
        targets[f"a {name} takes at most {MOST_RATIO} times as long ({after / before:.2f})"] = (
            after <= MOST_RATIO * before
        )
    targets["the quantities are the foundry's own"] = right
    targets["no event was rejected and no replan failed"] = works.sound
    plants_rig.conclude(targets)


if __name__ == "__main__":
    main()
