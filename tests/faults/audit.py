"""Compares the database and the topics with the sender's books. Each check yields what is wrong."""

import asyncio
import base64
import gzip
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

from taphole.check.judge import judge
from taphole.model.plan import Plan
from tests.faults.books import Books
from tests.faults.clients import committed_offsets
from tests.support.rig import Daemon, Message, Rig

IN_FORCE = "SELECT plant, body FROM plans JOIN plants ON (name, plan_version) = (plant, version)"


def unfinished(rig: Rig, log: list[Message]) -> Iterator[str]:
    """Nothing, once the workers have no more to do."""
    committed = asyncio.run(committed_offsets(rig))
    for partition, offset in {message.partition: message.offset for message in log}.items():
        if committed.get(partition, 0) <= offset:
            yield f"partition {partition} is committed to {committed.get(partition)}, not past {offset}"
    for (plant,) in rig.sql("SELECT name FROM plants WHERE planned_events < events"):
        yield f"{plant} has events that no plan reflects"
    if rig.sql("SELECT 1 FROM outbox LIMIT 1"):
        yield "the outbox is not empty"


def stale_last_records(rig: Rig) -> Iterator[str]:
    sheets = "SELECT plant || '/' || machine, message FROM dispatch"
    for topic, query in (("plans", IN_FORCE), ("dispatch", sheets)):
        last = {message.key.decode(): message.value for message in rig.read(topic)}
        for key, body in rig.sql(query):
            if last.get(key) != (body and gzip.decompress(body)):
                yield f"the last record of {key} on the {topic} topic is not the one in force"


def miscounted(rig: Rig, books: Books, worker: Daemon, without_ids: Collection[str] = ()) -> Iterator[str]:
    """The plants `without_ids` are judged by their number of events and their quantities alone."""
    stored = defaultdict(Counter)
    for plant, id in rig.sql("SELECT plant, id FROM events"):
        stored[plant][id] += 1
    for plant in books.plants:
        sent, state = Counter(books.ids[plant]), worker.get(f"/api/plants/{plant}/state")
        if plant not in without_ids and (lost := sent - stored[plant]):
            yield f"{plant} lost {len(lost)} events, such as {min(lost)}"
        if plant not in without_ids and (extra := stored[plant] - sent):
            yield f"{plant} has {extra.total()} events too many, such as {min(extra)}"
        if (state["events"], state["remaining"]) != (len(sent), books.remaining(plant)):
            yield f"{plant} has {state}, but {len(sent)} events left {books.remaining(plant)}"


def misjudged(rig: Rig, books: Books, log: list[Message]) -> Iterator[str]:
    """A bad message that the sender had to send twice is on the topic twice, and is refused twice."""
    due = {(message.partition, message.offset, message.value) for message in log if message.value in books.bad}
    if unsent := books.bad.keys() - {value for *_, value in due}:
        yield f"{len(unsent)} bad messages never reached the topic"
    stored = rig.sql('SELECT partition, "offset", value, reason FROM rejected')
    notes = [message.json() for message in rig.read("rejected")]
    told = {(n["partition"], n["offset"], base64.b64decode(n["value_base64"]), n["reason"]) for n in notes}
    if Counter(row[:3] for row in stored) != Counter(due):
        yield f"{len(stored)} rejections for {len(due)} bad messages: {list({row[:3] for row in stored} ^ due)[:3]}"
    if told != set(stored):
        yield f"the rejected topic and table differ: {list(told ^ set(stored))[:3]}"
    for *_, value, reason in stored:
        if books.bad.get(value, "") not in reason:
            yield f"{value!r} was refused as {reason!r}"


def unsound_plans(rig: Rig, books: Books, cases: dict, published: list[Message]) -> Iterator[str]:
    """`cases` has each plant and its order book, as read from the files."""
    versions: dict[str, dict[int, Plan]] = defaultdict(dict)
    for value in {message.value for message in published}:
        plan = Plan.model_validate_json(value)
        if versions[plan.plant].setdefault(plan.version, plan) is not plan:
            yield f"{plan.plant} has two plans numbered {plan.version}"
        if broken := judge(*cases[plan.plant], plan).score.broken:
            yield f"plan {plan.version} of {plan.plant} breaks a rule: {broken[0]}"
    for plant in books.plants:
        plans = [plan for _, plan in sorted(versions[plant].items())]
        if not plans or plans[-1].version != len(plans):
            yield f"some of {plant}'s plans were never published"
            continue
        if any(later.events_seen < earlier.events_seen for earlier, later in pairwise(plans)):
            yield f"a plan of {plant} knows less than the one before"
        last = plans[-1]
        if (last.events_seen, last.start.remaining) != (len(books.ids[plant]), books.remaining(plant)):
            yield f"{plant}'s last plan has {last.events_seen} events and {last.start.remaining} to make"


def logged_errors(rig: Rig) -> Iterator[str]:
    """An outage is a warning. An error is a replan that failed, or something that nobody foresaw."""
    for daemon in rig.daemons:
        if errors := [
            line for line in daemon.log.read_text().splitlines() if " ERROR " in line or " CRITICAL " in line
        ]:
            yield f"{daemon.log.name} has {len(errors)} errors, first: {errors[0][:300]}"
