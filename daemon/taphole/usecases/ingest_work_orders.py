"""Takes a batch of UMH's messages through what the log knows of their work orders."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import product as pairs

from sqlalchemy import Connection

from taphole.floor.quantities import line_key
from taphole.floor.reports import as_report
from taphole.mes.batch import Translated
from taphole.mes.draft import Step
from taphole.mes.translate import Refusal
from taphole.mes.values import derived_id
from taphole.mes.work_orders import MADE_ON, PARTS, SOURCE, Work, WorkOrder, WorkOrders
from taphole.messages.admission import Fields, RejectedError
from taphole.model.errors import shown
from taphole.model.events import Event, OrderChanged, PiecesMoulded
from taphole.store import bookkeeping, log, work_order_log
from taphole.store.catalogue import Entry
from taphole.store.work_order_log import COUNTS


class WorkOrderBatch:
    """One plant's share of the messages. Its row is locked."""

    def __init__(
        self, connection: Connection, entry: Entry, results: Sequence[Translated], checked: Callable[[Fields], Event]
    ) -> None:
        self._connection, self._plant, self._checked = connection, entry.plant.name, checked
        self._book = entry.book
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
        assets = work_order_log.assets(connection, self._plant) if logged else {}
        self._orders = WorkOrders(logged, assets, entry.book, self._order_changed)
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
        names = [fields["order"] for _, fields, step in self._steps if step.kind != "create"]
        found = work_order_log.order_changes(self._connection, self._plant, codes, names)
        return [
            event
            for event in found
            if PARTS in (event.model_extra or {}) or event.id == derived_id(event.type, event.order, event.product)
        ]

    def open(self) -> None:
        """Before the batch is stored: add the events of new and started orders, and name each count's order."""
        # They are on different partitions, so their order in the batch means nothing.
        for kind, (result, fields, step) in pairs(("create", "start", "stop"), self._steps):
            if step.kind == kind:
                try:
                    self._take(result, fields, step)
                except RejectedError as error:
                    result.refusals.append(Refusal(self._plant, str(error)))
        work_order_log.add_assets(self._connection, self._plant, self._orders.new_assets)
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
        ledgers = bookkeeping.read_ledgers(self._connection, self._plant, {order.product for order in self._to_close})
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
        for event in work_order_log.counts_during(self._connection, self._plant, order):
            if report := as_report(event):
                moulds = report.amount / self._book[order.product].cavities if report.in_castings else report.amount
                if isinstance(event, PiecesMoulded):
                    yield Work(event.machine, event.time, moulds)
                else:
                    yield Work((event.model_extra or {}).get(MADE_ON), event.time, -moulds)


def _code(fields: Fields) -> str:
    return str(fields["product"]).strip()
