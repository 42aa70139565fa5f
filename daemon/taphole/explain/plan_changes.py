"""What differs between two plans, in a foreman's terms."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import zip_longest
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from taphole.check.judge import PROMISED_MIN, kept_share
from taphole.explain.heat_changes import GradeChange, HeatChange, grade_changes, heat_changes
from taphole.model.plan import OrderOutcome, Plan, Score
from taphole.model.plant import Plant

LISTED = 50
NOTICED_MIN = 15
"""A job that starts within this of its old time has not moved."""

MoveKind = Literal["machine", "later", "earlier", "added", "dropped"]


class OrderChange(BaseModel):
    """An order line as the later plan leaves it."""

    product: str
    order: str | None
    due: date | None
    open: int
    late: bool
    unfilled: int
    was_late: bool
    was_unfilled: int
    last_pour_time: str | None
    reason: str | None


class Slot(BaseModel):
    """Where and when a job starts, or goes on if it is under way."""

    machine: str
    start_min: float
    start_time: str
    count: int


class Move(BaseModel):
    """A job is all of one product's work on one machine."""

    product: str
    kind: MoveKind
    before: Slot | None
    after: Slot | None


class Changes(BaseModel):
    """Each list is cut to its first 50, and has its full length beside it."""

    from_version: int
    before: Score
    after: Score = Field(description="Each score covers its own plan's hours.")
    hours_spoilt: int = Field(description="Hours of both plans that were good and no longer are.")
    hours_mended: int
    kept_share: float = Field(description="Of the work promised for the next 8 hours.")
    orders_harmed: list[OrderChange] = Field(description="Made late, or left with more unfilled. Soonest due first.")
    orders_harmed_count: int
    orders_rescued: list[OrderChange] = Field(description="No longer late, or left with less unfilled.")
    orders_rescued_count: int
    orders_new: list[OrderChange] = Field(description="Not open in the earlier plan. One that is missed is harmed too.")
    orders_new_count: int
    moves: list[Move] = Field(description="Into, out of or within the next 8 hours. Soonest first.")
    moves_count: int
    heats: list[HeatChange] = Field(default_factory=list, description="In the next 8 hours. Soonest first.")
    heats_count: int = 0
    cupola_grades: list[GradeChange] = Field(default_factory=list, description="In the next 8 hours.")


def changes(plant: Plant, before: Plan, after: Plan) -> Changes:
    """Only what lies ahead of `after` counts. Both plans must be on the plant's present calendar."""
    was_good = {hour.hour: hour.good for hour in before.hours}
    turned = Counter(hour.good for hour in after.hours if was_good.get(hour.hour, hour.good) != hour.good)
    pairs = sorted(_paired_lines(before, after), key=lambda pair: (pair[1].due or date.max, -pair[1].priority))
    harmed = [(old, line) for old, line in pairs if _is_worse(line, old)]
    rescued = [(old, line) for old, line in pairs if old and _is_worse(old, line) and not _is_worse(line, old)]
    new = [(old, line) for old, line in pairs if old is None]
    moves = sorted(_moves(before, after), key=lambda move: (move.minute, move.product))
    heats = heat_changes(plant, before, after)
    return Changes(
        from_version=before.version,
        before=before.score,
        after=after.score,
        hours_spoilt=turned[False],
        hours_mended=turned[True],
        kept_share=round(kept_share(before, after), 3),
        orders_harmed=[_order_change(plant, *pair) for pair in harmed[:LISTED]],
        orders_harmed_count=len(harmed),
        orders_rescued=[_order_change(plant, *pair) for pair in rescued[:LISTED]],
        orders_rescued_count=len(rescued),
        orders_new=[_order_change(plant, *pair) for pair in new[:LISTED]],
        orders_new_count=len(new),
        moves=[
            Move(product=code, kind=kind, before=_slot(plant, old), after=_slot(plant, job))
            for code, kind, old, job in moves[:LISTED]
        ],
        moves_count=len(moves),
        heats=heats[:LISTED],
        heats_count=len(heats),
        cupola_grades=grade_changes(plant, before, after),
    )


def _paired_lines(before: Plan, after: Plan) -> Iterator[tuple[OrderOutcome | None, OrderOutcome]]:
    """Each line of `after` with its earlier self. A line that has gone was delivered or cancelled, not rescued."""
    earlier: dict[tuple[str, str | None], list[OrderOutcome]] = defaultdict(list)
    for line in before.orders:
        earlier[line.product, line.order].append(line)
    # Unnamed lines are told apart by their terms. The first are delivered first, so pairing starts from the last.
    unpaired = []
    for line in reversed(after.orders):
        namesakes = earlier[line.product, line.order]
        same = [place for place, old in enumerate(namesakes) if (old.due, old.priority) == (line.due, line.priority)]
        if same:
            yield namesakes.pop(same[-1]), line
        else:
            unpaired.append(line)
    for line in unpaired:
        namesakes = earlier[line.product, line.order]
        yield (namesakes.pop() if namesakes else None), line


def _is_worse(line: OrderOutcome, than: OrderOutcome | None) -> bool:
    return line.late > (than.late if than else False) or line.unfilled > (than.unfilled if than else 0)


def _order_change(plant: Plant, old: OrderOutcome | None, line: OrderOutcome) -> OrderChange:
    hour = line.last_pour_hour
    return OrderChange(
        product=line.product,
        order=line.order,
        due=line.due,
        open=line.open,
        late=line.late,
        unfilled=line.unfilled,
        was_late=old.late if old else False,
        was_unfilled=old.unfilled if old else 0,
        last_pour_time=None if hour is None else plant.clock.local(60 * hour).isoformat(),
        reason=line.reason,
    )


class _Job(NamedTuple):
    start_min: float
    machine: str
    moulds: int


class _Move(NamedTuple):
    product: str
    kind: MoveKind
    before: _Job | None
    after: _Job | None

    @property
    def minute(self) -> float:
        return min(job.start_min for job in (self.before, self.after) if job)


def _jobs(plan: Plan, now: float) -> dict[str, dict[str, _Job]]:
    """By product, then machine."""
    jobs: dict[str, dict[str, _Job]] = defaultdict(dict)
    for row in plan.moulding:
        if row.start_min >= now or (row.end_min or 0) > now:
            start = max(now, row.start_min)
            known = jobs[row.product].get(row.machine, _Job(start, row.machine, 0))
            jobs[row.product][row.machine] = _Job(min(start, known.start_min), row.machine, known.moulds + row.count)
    return jobs


def _moves(before: Plan, after: Plan) -> Iterator[_Move]:
    """Those that touch the promised hours. Nobody has begun to prepare for the rest."""
    now = after.start.minute

    def promised(*jobs: _Job | None) -> bool:
        return any(job and job.start_min < now + PROMISED_MIN for job in jobs)

    old_jobs, new_jobs = _jobs(before, now), _jobs(after, now)
    for code in old_jobs.keys() | new_jobs.keys():
        old, new = old_jobs[code], new_jobs[code]
        for machine in sorted(old.keys() & new.keys()):
            shift = new[machine].start_min - old[machine].start_min
            if abs(shift) > NOTICED_MIN and promised(old[machine], new[machine]):
                yield _Move(code, "later" if shift > 0 else "earlier", old[machine], new[machine])
        left = sorted(job for machine, job in old.items() if machine not in new)
        joined = sorted(job for machine, job in new.items() if machine not in old)
        for source, target in zip_longest(left, joined):
            if not promised(source, target):
                continue
            if source is None:
                yield _Move(code, "added", None, target)
            elif new:
                yield _Move(code, "machine", source, target or min(new.values()))
            # A job that was under way and has nothing left was finished early, which is no change of plan.
            elif source.start_min > now or after.start.remaining.get(code):
                yield _Move(code, "dropped", source, None)


def _slot(plant: Plant, job: _Job | None) -> Slot | None:
    if job is None:
        return None
    time = plant.clock.local(job.start_min).isoformat()
    return Slot(machine=job.machine, start_min=job.start_min, start_time=time, count=job.moulds)
