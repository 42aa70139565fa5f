"""What a plan says of the reports that are hard to believe, and of the times that were guessed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from taphole.explain.guessed_times import guess_note
from taphole.explain.triggers import describe
from taphole.floor.doubts import JUDGED, Claim, Excess, excesses
from taphole.floor.reports import as_report
from taphole.model.errors import shown
from taphole.model.events import Event, EventVoided, MeltRate
from taphole.model.orders import Product
from taphole.model.plan import Doubt, Plan
from taphole.model.plant import Plant

CONFIRMED = "amount_confirmed"
"""Marks a report whose sender was asked about it, and stood by it."""
LISTED = 100
NOTED = 5


class Misgivings(NamedTuple):
    doubts: Sequence[Doubt] = ()
    """Oldest first."""
    guessed_times: str | None = None

    def add_to(self, plan: Plan) -> None:
        plan.doubts = list(reversed(self.doubts[-LISTED:]))
        for doubt in plan.doubts[:NOTED]:
            name = shown(doubt.id) + (f" from {shown(doubt.source)}" if doubt.source else "")
            plan.notes.append(f"hard to believe, but counted: {doubt.reason}; if it is wrong, void event {name}")
        if len(self.doubts) > NOTED:
            plan.notes.append(f"earlier reports that are also hard to believe: {len(self.doubts) - NOTED:,}")
        if self.guessed_times:
            plan.notes.append(self.guessed_times)


NO_MISGIVINGS = Misgivings()


def claim_of(event: Event) -> Claim | None:
    report = as_report(event) if event.type in JUDGED else None
    return Claim(report, event.key) if report else None


def doubts_of(plant: Plant, found: Iterable[Excess], events: Mapping[tuple[str, str], Event]) -> list[Doubt]:
    doubts = []
    for excess in found:
        event = events[excess.claim.key]
        if (event.model_extra or {}).get(CONFIRMED) is not True:
            time = event.time.astimezone(plant.clock.zone).isoformat()
            doubts.append(Doubt(source=event.source, id=event.id, time=time, reason=_reason(plant, event, excess)))
    return doubts


def _reason(plant: Plant, event: Event, excess: Excess) -> str:
    claim, hours = excess.claim, excess.minutes / 60
    unit = " kg" if event.type == "iron_tapped" else ""
    maker = "it makes" if event.type == "pieces_moulded" else "the cupola melts" if unit else "the melt fills"
    times = f", {claim.repeats:,} times in a minute," if claim.repeats > 1 else ""
    span = f"the {_figure(hours)} working hours since" if round(hours, 1) > 1 else "an hour from"
    return (
        f"{describe(event, plant)}{times} by {claim.done_at.astimezone(plant.clock.zone):%a %H:%M}, "
        f"but {maker} about {_figure(hours * excess.per_hour)}{unit} in {span} "
        f"{plant.clock.local(excess.since_min):%a %H:%M}"
        + (", and other reports cover that time too" if excess.shared else "")
    )


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def misgivings_of(plant: Plant, book: Mapping[str, Product], log: Sequence[Event]) -> Misgivings:
    """Of a whole log."""
    voided = {(event.source, event.target) for event in log if isinstance(event, EventVoided)}
    standing = {event.key: event for event in log if event.key not in voided}
    claims = filter(None, map(claim_of, standing.values()))
    rates = [event.kg_per_hour for event in standing.values() if isinstance(event, MeltRate)]
    doubts = doubts_of(plant, excesses(plant, book, claims, rates), standing)
    return Misgivings(doubts, guess_note(plant, standing.values()))
