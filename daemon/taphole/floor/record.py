"""What the fold reads."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from pydantic import BaseModel, Field

from taphole.floor.castings import Terms
from taphole.floor.changed_days import changed_days
from taphole.floor.flasks import Poured
from taphole.floor.journal import Numbered, in_order, post
from taphole.floor.ledger import Ledger
from taphole.floor.machines import Machine
from taphole.floor.melt_shop import Melting
from taphole.floor.owed import corrected_scrap, reorders_of
from taphole.floor.promises import Promise
from taphole.floor.quantities import DAWN, Reorder, Totals, keyed
from taphole.floor.reports import Report, as_report
from taphole.model.events import Event, EventVoided, JobPinned, MachineDown, MeltRate, OrderChanged, ProductHeld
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
    notices: list[MachineDown | MeltRate | JobPinned | ProductHeld] = Field(default_factory=list)
    """Earlier events that still hold."""
    grade: str | None = None
    """The cupola's."""
    melting: Melting = Field(default_factory=Melting)
    cooling: list[Poured] = Field(default_factory=list)
    pinned_made: dict[str, int] = Field(default_factory=dict)
    """The moulds made so far under each pin among the notices."""

    def shifted(self, minutes: float) -> "Checkpoint":
        """With the machines' minutes on a clock that is so far ahead."""
        shifted = self.model_copy(deep=True)
        for machine in shifted.machines.values():
            machine.ready_min = max(0.0, machine.ready_min + minutes) if machine.ready_min else 0
            machine.dropped_plan = None
            if machine.last_change_min is not None:
                machine.last_change_min += minutes
        return shifted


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
    ledgers: Mapping[str, Ledger] = field(default_factory=dict)
    """Where a product has none, its work has gone to its lines in turn."""
    brought: frozenset[str] = frozenset()
    """Products that only events have ordered."""
    first_ever: bool = False
    """`handed_over` is the start of the plant's first plan, so the events tell all that came before."""


def record_of(plant: Plant, book: Book, events: Iterable[Event]) -> Record:
    """The record of a whole log, in any order and with any repeats."""
    log = sorted({event.key: event for event in events}.values(), key=lambda event: (event.time, event.key))
    voided = {(event.source, event.target) for event in log if isinstance(event, EventVoided)}
    plant = plant.with_days(changed_days(plant.calendar, log))
    given, book = book, dict(book)
    reports, notices, items = [], [], defaultdict[str, list[Numbered]](list)
    for event in log:
        # A product stays known even if the order that brought it is voided: reports may name it.
        if isinstance(event, OrderChanged) and event.product not in book and (product := event.definition()):
            book[product.code] = product
        if event.key in voided:
            continue
        if isinstance(event, OrderChanged):
            items[event.product].append((1, event))
        elif report := as_report(event):
            reports.append(report)
            items[report.product].append((1, report))
        else:
            notices.append(event)
    ledgers = {
        code: post(Ledger.of(keyed(book[code]), Terms.of(plant, book[code])), in_order((), items[code]))
        for code in items
        if code in book
    }
    for code, ledger in ledgers.items():
        if any(isinstance(item, OrderChanged) for _, item in items[code]):
            book[code] = book[code].with_lines(ledger.lines.values())
    return Record(
        plant,
        dict(sorted(book.items())),
        {code: ledger.totals for code, ledger in ledgers.items()},
        [*reports, *corrected_scrap(ledgers, DAWN)],
        notices,
        reorders=reorders_of(ledgers, DAWN),
        ledgers=ledgers,
        brought=frozenset(book.keys() - given.keys()),
    )
