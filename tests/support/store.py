"""The store on real PostgreSQL, driven in this process as a worker would drive it."""

import json

from sqlalchemy import text

from taphole.kafka.broker import Broker
from taphole.messages.incoming import Incoming
from taphole.model.topics import Topics
from taphole.store import queries
from taphole.store.catalogue import plant_rows
from taphole.store.database import Database
from taphole.store.plans import take_over
from taphole.usecases.ingest import ingest
from taphole.usecases.load import load
from taphole.worker.context import Context
from taphole.worker.replan import replan
from tests.support.floors import at
from tests.support.plants import tiny_book, tiny_plant


class Store:
    def __init__(self, url):
        self.url, self.database, self.plans = url, Database(url), []
        self.restart()

    def restart(self, clock="events"):
        self.context = Context(self.database, Broker((), Topics()), clock, "classic", "http://127.0.0.1")
        take_over(self.database, "tiny", self.context.name, clock)

    def load(self, book=None, plant=None, mode="replace", wall_time="06:00"):
        book = tiny_book() if book is None else book
        with self.database.transaction() as connection:
            loaded = load(connection, plant or tiny_plant(), book, mode, at(wall_time))
        take_over(self.database, "tiny", self.context.name, self.context.clock)
        return loaded

    def send(self, *events, wall_time=None):
        """Events, their fields, or bytes. Give the outcomes."""
        messages = [Incoming(as_bytes(event), "taphole.events", 0, offset) for offset, event in enumerate(events)]
        return ingest(self.database, self.context.catalogue, messages, wall_time and at(wall_time))

    def replan(self):
        plan, _ = replan(self.context, "tiny", None)
        self.plans.append(plan)
        return plan

    def state(self):
        with self.database.snapshot() as connection:
            return queries.state(connection, plant_rows(connection)["tiny"])

    def remaining(self, code="wheel"):
        return self.state()["remaining"].get(code, 0)

    def sql(self, statement):
        with self.database.transaction() as connection:
            result = connection.execute(text(statement))
            return [tuple(row) for row in result] if result.returns_rows else None

    def dump(self):
        tables = self.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return {name: self.sql(f"SELECT t::text FROM {name} t ORDER BY 1") for (name,) in tables}


def as_bytes(event):
    if isinstance(event, bytes):
        return event
    return (json.dumps(event) if isinstance(event, dict) else event.to_json()).encode()
