"""What the fold reads."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from pydantic import BaseModel, Field

from taphole.floor.accounts import DAWN, Reorder, Restatement, Totals, keyed, reorders, settle
from taphole.floor.machines import Machine
from taphole.floor.promises import Promise
from taphole.floor.reports import Report, as_report
from taphole.model.events import Event, EventVoided, MachineDown, MeltRate, OrderChanged
from taphole.model.orders import Book
from taphole.model.plan import Schedule, Start
from taphole.model.plant import Plant


class Checkpoint(BaseModel):
    """The fold's state at the start of an hour, so that a replan need not read the log from its beginning."""

    hour: int = 0
    since: datetime = DAWN
    balance_kg: float = 0
    assumed_poured: dict[str, int] = Field(default_factory=dict)
    machines: dict[str, Machine] = Field(default_factory=dict)
    planned: bool = False
    """Whether any plan had been in force."""
    notices: list[MachineDown | MeltRate] = Field(default_factory=list)
    """Earlier events that still hold."""


@dataclass
class Record:
    """`totals` cover the whole log. The lists need only reach back to the checkpoint, and leave out voided events."""

    plant: Plant
    book: Book
    totals: dict[str, Totals]
    reports: Sequence[Report] = ()
    notices: Sequence[Event] = ()
    promises: Sequence[Promise] = ()
    """Of the plans before the one in force."""
    in_force: Schedule | None = None
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    handed_over: Start | None = None
    """Where the history of plans is incomplete: the start of the oldest one known, which stands in for the rest."""
    reorders: Sequence[Reorder] = ()
    """Already in `book`. They tell what was wanted in earlier hours."""


def record_of(plant: Plant, book: Book, events: Iterable[Event]) -> Record:
    """The record of a whole log, in any order and with any repeats."""
    log = sorted({event.key: event for event in events}.values(), key=lambda event: (event.time, event.key))
    voided = {(event.source, event.target) for event in log if isinstance(event, EventVoided)}
    book, totals = dict(book), defaultdict[str, Totals](Totals)
    reports, notices, changes = [], [], defaultdict(list)
    for event in log:
        # A product stays known even if the order that brought it is voided: reports may name it.
        if isinstance(event, OrderChanged) and event.product not in book and (product := event.definition()):
            book[product.code] = product
        if event.key in voided:
            continue
        if isinstance(event, OrderChanged):
            changes[event.product].append((1, event))
        elif report := as_report(event):
            reports.append(report)
            if report.product:
                totals[report.product].add(report)
        else:
            notices.append(event)
    reordered: list[Reorder] = []
    for code, own in changes.items():
        loads = [Restatement(DAWN, 0, 0, (), keyed(book[code]))]
        lines, _ = settle(loads, own)
        reordered += reorders(loads, own)
        book[code] = book[code].with_lines(lines.values())
    return Record(plant, dict(sorted(book.items())), dict(totals), reports, notices, reorders=reordered)
