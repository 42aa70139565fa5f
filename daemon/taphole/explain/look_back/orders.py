"""Whether each order line was poured by its day, found by playing its product's ledger up to that evening."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from taphole.explain.look_back.figures import DueLine
from taphole.explain.look_back.period import Period
from taphole.floor import new_terms
from taphole.floor.journal import Entry
from taphole.floor.ledger import Ledger
from taphole.floor.new_terms import NewTerms
from taphole.floor.quantities import Restatement
from taphole.floor.reports import Report, hour_of
from taphole.model.calendar import WorkDay


def due_lines(
    period: Period, code: str, ledger: Ledger, entries: Sequence[Entry], changes: Mapping[int, NewTerms]
) -> Iterator[DueLine]:
    """Those due in these days, and those due before that are open at their end.

    `ledger` stands before the first day, and `entries` follow it. Moving a date later does not undo a miss.
    """
    by_day, judged, overdue = _by_day(period, entries), dict[str, DueLine](), list[DueLine]()
    for place, day in enumerate(day for day in period.days if day.end <= period.now):
        new_terms.post(ledger, by_day[place], changes)
        overdue = []
        for key, line in _standing(period, code, ledger, day):
            if key in judged:
                if line.on_time and not (judged[key].on_time or judged[key].finished):
                    judged[key].finished = day.date
            elif line.pour_by == day.date:
                judged[key] = line
            elif line.pour_by < period.days[0].date and not (line.on_time or ledger.accounts[key].closed):
                overdue.append(line)
    yield from (*judged.values(), *overdue)


def _standing(period: Period, code: str, ledger: Ledger, day: WorkDay) -> Iterator[tuple[str, DueLine]]:
    """Each dated line, as if it were judged this evening."""
    clock = period.plant.clock
    stored = period.plant.line(period.record.book[code].technology).kind != "conveyor"
    assumed = _assumed_pours(period, code, day) if stored else None
    in_store = ledger.whose(ledger.stock(assumed))
    for key, account in ledger.accounts.items():
        line = account.line
        # A line that left the book unfinished was cancelled.
        if line.due is None or not line.quantity or (account.closed and account.short):
            continue
        missing = account.short + max(0, in_store[key] - max(0, account.made - account.needed))
        pour_by = clock.working_days_before(line.due, line.lead_days)
        standing = DueLine(
            product=code,
            order=line.order,
            quantity=line.quantity,
            due=line.due,
            pour_by=pour_by if clock.works_on(pour_by) else clock.working_days_before(pour_by, 1),
            on_time=not missing,
            missing_moulds=missing,
            finished=None,
            assumed=stored and not account.short and account.poured < account.needed and assumed != 0,
        )
        yield key, standing


def _assumed_pours(period: Period, code: str, day: WorkDay) -> int | None:
    """By the day's end. Where they cannot be told, a mould is taken as poured once it is made."""
    actual = period.actuals.get(day.end_hour - 1)
    if actual and actual.hour >= period.exact_from_hour:
        return actual.hindsight.assumed_poured.get(code, 0)
    return 0 if period.plant.live.pours == "reported" else None


def _by_day(period: Period, entries: Sequence[Entry]) -> dict[int, list[Entry]]:
    """By place among the days. An evening's count is that day's work, but an evening's new book is the next day's."""
    end_hours, ends = [day.end_hour - 1 for day in period.days], [day.end for day in period.days]
    by_day = defaultdict(list)
    for entry in entries:
        item = entry.item
        if isinstance(item, Report):
            place = bisect_left(end_hours, hour_of(period.plant, item.time, item.hour_start))
        else:
            place = bisect_left(ends, item.at if isinstance(item, Restatement) else item.time)
        by_day[place].append(entry)
    return by_day
