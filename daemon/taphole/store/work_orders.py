"""Takes a batch of UMH's messages through what the log knows of their work orders."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import product as pairs

from pydantic_core import to_json
from sqlalchemy import Connection, Text, func, insert, or_, select

from taphole.floor.accounts import line_key
from taphole.model.errors import shown
from taphole.model.events import Event, OrderChanged, PiecesMoulded, PiecesScrapped
from taphole.service.mes.batch import Translated
from taphole.service.mes.draft import Step
from taphole.service.mes.translate import Refusal
from taphole.service.mes.values import derived_id
from taphole.service.mes.work_orders import MADE_ON, PARTS, SOURCE, Work, WorkOrder, WorkOrders
from taphole.service.reading import Fields, RejectedError
from taphole.store import accounts, log
from taphole.store.catalogue import Entry
from taphole.store.database import among
from taphole.store.tables import events, work_order_assets

COUNTS = ("pieces_moulded", "pieces_scrapped")
# PostgreSQL's own operators fail on a whole query if one event has a NUL in an unknown field.
ORDER_IN_JSON = func.substring(events.c.body.cast(Text), r'"order":("(?:[^"\\]|\\.)*")')


class WorkOrderBatch:
    """One plant's share of the messages. Its row is locked."""

    def __init__(
        self, connection: Connection, entry: Entry, results: Sequence[Translated], checked: Callable[[Fields], Event]
    ) -> None:
        self._connection, self._plant, self._checked = connection, entry.plant.name, checked
        self._steps = [
            (result, fields, step)
            for result in results
            for fields, _, step in result.steps
            if step and fields["plant"] == self._plant
        ]
        self._counts = [
            (result, fields)
            for result in results
            for fields in result.events
            if (fields["plant"], fields["source"]) == (self._plant, SOURCE) and fields["type"] in COUNTS
        ]
        logged = self._logged(set(entry.book))
        self._products = {event.product for event in logged}
        self._orders = WorkOrders(logged, self._assets() if logged else {}, entry.book, self._order_changed)
        self._to_close: dict[WorkOrder, list[Translated]] = defaultdict(list)

    def _order_changed(self, fields: Fields) -> OrderChanged:
        event = self._checked(fields)
        assert isinstance(event, OrderChanged)
        return event

    def _logged(self, known: set[str]) -> list[OrderChanged]:
        if not (self._steps or self._counts):
            return []
        named = [fields for _, fields, step in self._steps if step.kind == "create"]
        codes = {_code(fields) for fields in (*named, *(fields for _, fields in self._counts))} & known
        own = events.c.type == "order_changed", events.c.source == SOURCE
        if names := [to_json(fields["order"]).decode() for _, fields, step in self._steps if step.kind != "create"]:
            orders = select(events.c.product).where(events.c.plant == self._plant, *own, among(ORDER_IN_JSON, names))
            codes |= set(self._connection.scalars(orders))
        query = log.of_plant(self._plant, *own, among(events.c.product, list(codes))).order_by(events.c.number)
        found = (event for _, event in log.read(self._connection, query) if isinstance(event, OrderChanged))
        return [
            event
            for event in found
            if PARTS in (event.model_extra or {}) or event.id == derived_id(event.type, event.order, event.product)
        ]

    def _assets(self) -> dict[tuple[str, str], tuple[str, str | None]]:
        query = select(work_order_assets).where(work_order_assets.c.plant == self._plant)
        return {(row.product, row.name): (row.asset, row.machine) for row in self._connection.execute(query)}

    def open(self) -> None:
        """Before the batch is stored: add the events of new and started orders, and name each count's order."""
        # They are on different partitions, so their order in the batch means nothing.
        for kind, (result, fields, step) in pairs(("create", "start", "stop"), self._steps):
            if step.kind == kind:
                try:
                    self._take(result, fields, step)
                except RejectedError as error:
                    result.refusals.append(Refusal(self._plant, str(error)))
        for (code, name), (asset, machine) in self._orders.new_assets.items():
            row = {"plant": self._plant, "product": code, "name": name, "asset": asset, "machine": machine}
            self._connection.execute(insert(work_order_assets), row)
        self._name_orders()

    def _take(self, result: Translated, fields: Fields, step: Step) -> None:
        repeat = {"plant": self._plant, "type": "order_changed"}
        if step.kind == "create":
            event = self._orders.create(fields, step)
            (result.events if event else result.repeats).append(event or repeat)
            self._products.add(_code(fields))
            return
        meant = self._orders.parts_meant(fields["order"], step)
        if not meant and step.kind == "stop":
            raise RejectedError(
                f"no work order {shown(fields['order'])} was created on {shown(step.asset)}; run `taphole retry` "
                "once its work-order.create has come, or close the line with order_changed"
            )
        for order, place in meant:
            if step.kind == "stop" and self._orders.stop(order, place, step):
                self._to_close[order].append(result)
            elif step.kind == "start" and (event := self._orders.start(order, place, step)):
                result.events.append(event)
            else:
                result.repeats.append(repeat)

    def _name_orders(self) -> None:
        counts = [(result, fields) for result, fields in self._counts if _code(fields) in self._products]
        keys = {(SOURCE, fields["id"]) for _, fields in counts}
        stored = {event.id: event for _, event in log.find(self._connection, self._plant, keys)}
        for result, fields in counts:
            if fields["id"] in stored:
                # With another name it would be no repeat.
                name = getattr(stored[fields["id"]], "order", None)
            else:
                machine, time = fields.get("machine") or fields[MADE_ON], datetime.fromisoformat(fields["time"])
                found = self._orders.worked_on(_code(fields), machine, time)
                name = found[0].name if found and found[1].started else None
                if found and found[1].until:
                    self._to_close.setdefault(found[0], [result])
            if name:
                fields["order"] = name

    def close(self) -> Iterator[tuple[Translated, Fields]]:
        """After the batch is stored: the events of orders that it stopped, or brought late counts for."""
        ledgers = accounts.read_ledgers(self._connection, self._plant, {order.product for order in self._to_close})
        for order, results in self._to_close.items():
            account = ledgers[order.product].accounts.get(line_key(order.name))
            try:
                event = self._orders.closing(order, self._work(order), account.made if account else 0)
            except RejectedError as error:
                for result in results:
                    result.refusals.append(Refusal(self._plant, str(error)))
            else:
                yield from ((result, event) for result in results if event)

    def _work(self, order: WorkOrder) -> Iterator[Work]:
        spans = (events.c.time.between(part.since, part.until) for part in order.parts if part.until)
        own = events.c.product == order.product, events.c.type.in_(COUNTS), or_(*spans), log.STANDS
        for _, event in log.read(self._connection, log.of_plant(self._plant, *own)):
            if isinstance(event, PiecesMoulded):
                yield Work(event.machine, event.time, event.count)
            elif isinstance(event, PiecesScrapped):
                yield Work((event.model_extra or {}).get(MADE_ON), event.time, -event.count)


def _code(fields: Fields) -> str:
    return str(fields["product"]).strip()
