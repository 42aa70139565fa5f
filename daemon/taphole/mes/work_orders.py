"""UMH's work orders as order lines.

UMH has one work order for each asset and id, and Taphole one line for each product and id, so the line is the sum of
its assets' parts. Each event about it carries all the parts, so whatever restores the log restores them too.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from pydantic import AwareDatetime, TypeAdapter, ValidationError

from taphole.mes.draft import Step
from taphole.mes.values import derived_id
from taphole.messages.admission import Fields, RejectedError
from taphole.model.errors import shown
from taphole.model.events import OrderChanged
from taphole.model.orders import Book

SOURCE = "umh"
PARTS = "work_order_parts"
MADE_ON = "made_on"
"""The machine, in a report of bad moulds."""
NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Part:
    """One asset's work order."""

    asset: str | None
    """None if its event was stored without it."""
    machine: str | None
    """None for an asset above the machines, whose order any of them may work on."""
    quantity: int
    since: AwareDatetime
    started: bool = False
    until: AwareDatetime | None = None
    made: int = 0

    def covers(self, machine: str | None, time: datetime) -> bool:
        return self.machine in (None, machine) and self.since < time <= (self.until or NEVER)


_PARTS = TypeAdapter(list[Part])


class Work(NamedTuple):
    machine: str | None
    time: datetime
    moulds: float
    """Below 0 for bad ones."""


@dataclass(eq=False)
class WorkOrder:
    plant: str
    product: str
    name: str
    time: datetime
    """Of its last event."""
    parts: list[Part] = field(default_factory=list)
    told: list[Part] = field(default_factory=list)
    """The parts as its last event has them."""
    events: int = 0
    on_book: int | None = None
    """The line's quantity, which a planner may have changed; None if it was closed."""

    @property
    def quantity(self) -> int:
        return sum(part.made if part.until else part.quantity for part in self.parts)

    def place(self, asset: str | None) -> int | None:
        return next((place for place, part in enumerate(self.parts) if part.asset == asset), None)

    def with_part(self, place: int | None, part: Part) -> "WorkOrder":
        parts = [part if each == place else old for each, old in enumerate(self.parts)]
        return replace(self, parts=[*parts, part] if place is None else parts)

    def event(self, time: datetime, quantity: int) -> Fields:
        # The latest event sets the line, and messages on different partitions come in any order.
        time = max(time, self.time + timedelta.resolution)
        id = derived_id("work-order", self.name, self.product, self.events)
        identity = {"plant": self.plant, "id": id, "source": SOURCE, "type": "order_changed", "time": time.isoformat()}
        line = {"product": self.product, "order": self.name, "quantity": quantity}
        return identity | line | {PARTS: _PARTS.dump_python(self.parts, mode="json")}

    def note(self, event: OrderChanged) -> None:
        with suppress(ValidationError):
            first = [Part(None, None, event.quantity, event.time)] if not self.events else self.parts
            self.told = self.parts = _PARTS.validate_python((event.model_extra or {}).get(PARTS, first))
        self.time, self.events, self.on_book = max(self.time, event.time), self.events + 1, event.quantity


class WorkOrders:
    """Some of one plant's. `checked` reads an event's fields, or refuses them; then nothing changes."""

    def __init__(
        self,
        logged: Iterable[OrderChanged],
        assets: Mapping[tuple[str, str], tuple[str, str | None]],
        book: Book,
        checked: Callable[[Fields], OrderChanged],
    ) -> None:
        """`assets` has, by product and order, the asset and machine of an event that was stored without them."""
        self._book, self._checked = book, checked
        self._orders: dict[str, dict[str, WorkOrder]] = {}
        self.new_assets: dict[tuple[str, str], tuple[str, str | None]] = {}
        for event in logged:
            self._order(event).note(event)
        for product, orders in self._orders.items():
            lines = {line.order: line.quantity for line in book[product].lines}
            for name, order in orders.items():
                order.on_book = lines.get(name)
                if (product, name) in assets and (place := order.place(None)) is not None:
                    self._claim(order, place, *assets[product, name])

    def _order(self, event: OrderChanged) -> WorkOrder:
        name = event.order or ""
        new = WorkOrder(event.plant, event.product, name, event.time - timedelta.resolution)
        return self._orders.setdefault(event.product, {}).setdefault(name, new)

    @staticmethod
    def _claim(order: WorkOrder, place: int, asset: str, machine: str | None) -> None:
        order.told = order.parts = order.with_part(
            place, replace(order.parts[place], asset=asset, machine=machine)
        ).parts

    def _told(self, order: WorkOrder, fields: Fields) -> Fields:
        order.note(self._checked(fields))
        return fields

    def create(self, fields: Fields, step: Step) -> Fields | None:
        """None for a repeat."""
        asked = self._checked(fields)
        order = self._order(asked)
        place, unknown = order.place(step.asset), order.place(None)
        if place is None and unknown is not None and order.parts[unknown].quantity == asked.quantity:
            self._claim(order, unknown, step.asset, step.machine)
            self.new_assets[order.product, order.name] = step.asset, step.machine
            return None
        if place is not None:
            if (known := order.parts[place].quantity) != asked.quantity:
                raise RejectedError(
                    f"conflict: work order {shown(order.name)} was created on {shown(step.asset)} for {known}, "
                    f"and now for {asked.quantity}; send the line's new total as order_changed"
                )
            return None
        part = Part(step.asset, step.machine, asked.quantity, step.time or asked.time, started=step.time is not None)
        changed = order.with_part(None, part)
        event = changed.event(asked.time, changed.quantity)
        return self._told(order, event if order.events else fields | {PARTS: event[PARTS]})

    def parts_meant(self, name: str, step: Step) -> list[tuple[WorkOrder, int]]:
        """A start or a stop names no product."""
        orders = [orders[name] for orders in self._orders.values() if name in orders]
        for asset in (step.asset, None):
            if found := [(order, place) for order in orders if (place := order.place(asset)) is not None]:
                return found
        return []

    def start(self, order: WorkOrder, place: int, step: Step) -> Fields | None:
        part = order.parts[place]
        if part.started or part.until or order.on_book is None or step.time is None:
            return None
        part = replace(part, asset=step.asset, machine=step.machine, since=step.time, started=True)
        return self._told(order, order.with_part(place, part).event(step.time, order.on_book))

    def stop(self, order: WorkOrder, place: int, step: Step) -> bool:
        """Whether it is news. Its event comes from `closing`, once the reports that came with it are stored."""
        part = order.parts[place]
        if part.until or order.on_book is None or step.time is None:
            return False
        changed = order.with_part(place, replace(part, asset=step.asset, machine=step.machine, until=step.time))
        self._checked(changed.event(step.time, 0))
        order.parts = changed.parts
        return True

    def worked_on(self, product: str, machine: str | None, time: datetime) -> tuple[WorkOrder, Part] | None:
        """The one started last, or else the first to stop."""

        def turn(found: tuple[WorkOrder, Part]) -> tuple[bool, timedelta]:
            part = found[1]
            return not part.started, time - part.since if part.started else (part.until or NEVER) - time

        orders = (order for order in self._orders.get(product, {}).values() if order.on_book is not None)
        found = ((order, part) for order in orders for part in order.parts if part.covers(machine, time))
        return min(found, key=turn, default=None)

    def closing(self, order: WorkOrder, work: Iterable[Work], credited: float) -> Fields | None:
        """Cut the stopped parts to what was made for them. At 0, their stored moulds would never be poured.

        `credited` is the moulds that the line has; work that went to other lines stays there.
        """
        product, parts = self._book[order.product], []
        owners = [(self.worked_on(order.product, each.machine, each.time), each.moulds) for each in work]
        per_mould = product.cavities * (1 - product.scrap_pct / 100)
        for part in order.parts:
            if part.until:
                moulds = max(0, min(credited, sum(count for owner, count in owners if owner == (order, part))))
                credited -= moulds
                parts.append(replace(part, made=min(part.quantity, math.floor(moulds * per_mould + 1e-9))))
            else:
                parts.append(part)
        if parts == order.told:
            return None
        order.parts = parts
        return self._told(order, order.event(max(part.until for part in parts if part.until), order.quantity))
