"""Takes messages in. An event, its effect on the quantities and any rejection commit together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property, partial

from sqlalchemy import Connection

from taphole.floor.journal import Numbered, time_of
from taphole.floor.quantities import change_line, keyed
from taphole.floor.reports import Report, as_report
from taphole.messages.admission import Fields, RejectedError, admit, latest_allowed, plant_name, unknown_plant
from taphole.messages.authorship import BY, PROOF, is_proved, with_by
from taphole.messages.incoming import Incoming, Outcome, read_fields
from taphole.messages.repeated_hour import EventReader
from taphole.model import limits
from taphole.model.errors import shown
from taphole.model.events import EVENT_TYPES, CalendarChanged, Event, EventVoided, OrderChanged
from taphole.store import bookkeeping, log
from taphole.store.catalogue import Catalogue, Entry, PlantRow, plant_rows
from taphole.store.changed_days import change_days, with_logged_days
from taphole.store.database import Database, RefusedError
from taphole.store.deletion import deletion_times
from taphole.store.outbox import enqueue, event_letters
from taphole.store.rejections import reject
from taphole.store.users import read_signing_key
from taphole.usecases.permissions import objection

BEFORE_DELETION = "sent before the plant was deleted"
Taker = Callable[[Connection, Catalogue, Sequence[Incoming], datetime | None], list[Outcome]]


def take(
    connection: Connection, catalogue: Catalogue, messages: Sequence[Incoming], wall_time: datetime | None
) -> list[Outcome]:
    outcomes = accept(connection, catalogue, messages, wall_time)
    reject(connection, zip(messages, outcomes, strict=True))
    return outcomes


def ingest(
    database: Database,
    catalogue: Catalogue,
    messages: Sequence[Incoming],
    wall_time: datetime | None,
    taker: Taker = take,
) -> list[Outcome]:
    """One outcome for each message, all durable by the time this returns."""
    try:
        with database.transaction() as connection:
            return taker(connection, catalogue, messages, wall_time)
    except RefusedError as error:
        # Left in the batch, such a message would stop the stream at every restart.
        if len(messages) > 1:
            halves = messages[: len(messages) // 2], messages[len(messages) // 2 :]
            return [outcome for half in halves for outcome in ingest(database, catalogue, half, wall_time, taker)]
        outcome = Outcome("rejected", reason=f"PostgreSQL cannot store it ({error}); correct the value")
        with database.transaction() as connection:
            reject(connection, [(messages[0], outcome)])
        return [outcome]


def accept(
    connection: Connection, catalogue: Catalogue, messages: Sequence[Incoming], wall_time: datetime | None
) -> list[Outcome]:
    """Store the new events. Recording the refusals is left to the caller."""
    outcomes: dict[int, Outcome] = {}
    by_plant: dict[str, dict[int, Fields]] = defaultdict(dict)
    for place, message in enumerate(messages):
        fields: Fields = {}
        try:
            fields = read_fields(message)
            by_plant[plant_name(fields)][place] = fields
        except RejectedError as error:
            outcomes[place] = _refusal(fields, None, error)
    rows = plant_rows(connection, by_plant, lock=True) if by_plant else {}
    had_namesake = [name for name in by_plant if name not in rows or rows[name].generation]
    deleted = deletion_times(connection, had_namesake) if had_namesake else {}
    for name, own in by_plant.items():
        if when := deleted.get(name):
            # Neither counted for a new plant of that name, nor kept among the refused.
            for place in [place for place in own if messages[place].was_on_kafka_by(when)]:
                del own[place]
                outcomes[place] = Outcome("ignored", plant=name, reason=BEFORE_DELETION)
        if name not in rows:
            absent = _deleted_plant(name, when) if when else unknown_plant(name)
            outcomes |= {place: _refusal(fields, name, absent) for place, fields in own.items()}
            continue
        batch = _Batch(connection, rows[name], catalogue.entry(connection, rows[name]), wall_time)
        outcomes |= batch.sift(own, messages)
        batch.store(messages)
    return [outcomes[place] for place in range(len(messages))]


def _deleted_plant(name: str, when: datetime) -> RejectedError:
    return RejectedError(
        f"plant {shown(name)} was deleted on {when:%Y-%m-%d}; stop the sender, or load the plant again"
    )


def _refusal(fields: Fields, plant: str | None, error: RejectedError) -> Outcome:
    kind, id = fields.get("type"), fields.get("id")
    known = str(kind) if kind in EVENT_TYPES else "unknown"
    return Outcome("rejected", known, plant, id if isinstance(id, str) else None, str(error))


class _Batch:
    """One plant's share of the messages. Its row is locked."""

    def __init__(self, connection: Connection, row: PlantRow, entry: Entry, wall_time: datetime | None) -> None:
        self.connection, self.row, self.wall_time = connection, row, wall_time
        self.plant, self.book, self.shared_book = entry.plant, entry.book, entry.book
        self.latest = row.latest_event_at
        self.allowed = latest_allowed(self.plant, wall_time, self.latest)
        self.digests: dict[log.Key, bytes] = {}
        self.accepted: dict[int, log.Logged] = {}
        self.days: list[log.Logged] = []
        self.origins: dict[log.Key, log.Origin] = {}

    def sift(self, own: dict[int, Fields], messages: Sequence[Incoming]) -> dict[int, Outcome]:
        outcomes, parsed, name = {}, {}, self.row.name
        reader = EventReader(self.plant, partial(log.around, self.connection, name))
        for place, fields in own.items():
            try:
                parsed[place] = reader.read(fields, messages[place].sent_at)
            except RejectedError as error:
                outcomes[place] = _refusal(fields, name, error)
        self.digests = log.digests(self.connection, name, [event.id for event in parsed.values()])
        for place, event in parsed.items():
            try:
                self._require_right(event, messages[place])
                outcomes[place] = Outcome(
                    "accepted" if self._is_new(event) else "duplicate", event.type, name, event.id
                )
            except RejectedError as error:
                outcomes[place] = _refusal(own[place], name, error)
            if outcomes[place].outcome == "accepted":
                self.origins[event.key] = log.Origin(event.type, self._sender_name(own[place], messages[place]))
                self.accepted[place] = log.Logged(self.row.events + len(self.accepted) + 1, with_by(event, None))
        return outcomes

    def _require_right(self, event: Event, message: Incoming) -> None:
        if message.sender and (reason := objection(message.sender, event, self._origin)):
            raise RejectedError(reason)

    def _origin(self, key: log.Key) -> log.Origin | None:
        return self.origins.get(key) or log.origin(self.connection, self.row.name, key)

    def _sender_name(self, fields: Fields, message: Incoming) -> str | None:
        if message.sender:
            return message.sender.name
        return fields.get(BY) if message.header(PROOF) and is_proved(message, self._signing_key) else None

    @cached_property
    def _signing_key(self) -> bytes:
        return read_signing_key(self.connection)

    def _is_new(self, event: Event) -> bool:
        digest = event.digest()
        if (known := self.digests.get(event.key)) is not None:
            if not event.repeats(known):
                raise RejectedError(
                    f"conflict: id {shown(event.id)} was already accepted with other content; "
                    "send a correction under a new id, and void the old event if it was wrong"
                )
            return False
        if event.time > self.allowed:
            # Events earlier in the batch may have rolled the horizon on, or closed the day that comes next.
            plant = with_logged_days(self.connection, self.plant, self.days) if self.days else self.plant
            self.allowed = latest_allowed(plant, self.wall_time, self.latest)
        admit(event, self.plant, self.book, self.allowed)
        if isinstance(event, OrderChanged) and event.product not in self.book:
            self._require_room(event)
        self.digests[event.key] = digest
        self.latest = max(event.time, self.latest or event.time)
        if isinstance(event, OrderChanged):
            self._foresee(event)
        elif isinstance(event, CalendarChanged):
            self.days.append(log.Logged(0, event))
        return True

    def _require_room(self, event: OrderChanged) -> None:
        if self._brought + len(self.book) - len(self.shared_book) >= limits.PRODUCTS_BROUGHT:
            raise RejectedError(
                f"product {shown(event.product)} is new, and events have added {limits.PRODUCTS_BROUGHT:,} products, "
                "which is the limit; add it to the order book, then run `taphole retry`"
            )

    @cached_property
    def _brought(self) -> int:
        return bookkeeping.count_brought(self.connection, self.row.name)

    def _foresee(self, event: OrderChanged) -> None:
        """Later events of the batch may name the new product or line."""
        product = self.book.get(event.product) or event.definition()
        assert product is not None
        lines = keyed(product)
        change_line(lines, event)
        if self.book is self.shared_book:
            self.book = dict(self.book)
        self.book[product.code] = product.with_lines(lines.values())

    def store(self, messages: Sequence[Incoming]) -> None:
        if not self.accepted:
            return
        connection, name, new = self.connection, self.row.name, list(self.accepted.values())
        targets = {(event.source, event.target) for _, event in new if isinstance(event, EventVoided)}
        void_before = log.voided(connection, name, [*(event.id for _, event in new), *(id for _, id in targets)])
        taken_back = log.find(connection, name, targets - void_before)
        log.append(connection, new, self.digests, {event.key: event for _, event in taken_back}, self.origins)
        void = targets | void_before
        # Even a voided order brings its product.
        orders = {event.product for _, event in new if isinstance(event, OrderChanged)}
        revision = self._post([logged for logged in new if logged.event.key not in void], taken_back, orders)
        # A void may be dated before an earlier one of its target, so any void can change a day.
        if any(isinstance(event, CalendarChanged | EventVoided) for _, event in new):
            revision = self.row.book_revision + 1 if change_days(connection, self.plant) else revision
        sent = min((at for place in self.accepted if (at := messages[place].sent_at)), default=None)
        log.note_arrival(connection, name, new[-1].number, self.latest, revision, sent)
        # With a copy on the topic, a restored backup can catch up from Kafka alone.
        direct = [event for place, (_, event) in self.accepted.items() if messages[place].topic is None]
        copies = (with_by(event, self.origins[event.key].by).to_json() for event in direct)
        enqueue(connection, event_letters(name, copies))

    def _post(self, entering: list[log.Logged], leaving: list[log.Logged], orders: set[str]) -> int:
        """Bring the accounts up to date, and give the book's revision."""
        news: dict[str, list[Numbered]] = defaultdict(list)
        for number, event in entering:
            if item := _for_ledger(event):
                news[item.product].append((number, item))
        disturbed: dict[str, datetime] = {}
        for item in filter(None, (_for_ledger(event) for _, event in leaving)):
            disturbed[item.product] = min(time_of(item), disturbed.get(item.product, item.time))
        revision = self.row.book_revision + 1
        bookkeeping.define_brought(self.connection, self.row.name, orders, revision)
        changed = bookkeeping.post(self.connection, self.row.name, revision, news, disturbed)
        return revision if changed or orders else self.row.book_revision


def _for_ledger(event: Event) -> Report | OrderChanged | None:
    item = event if isinstance(event, OrderChanged) else as_report(event)
    return item if item and item.product else None
