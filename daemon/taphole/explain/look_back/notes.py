"""What a reader must know before trusting a report's figures."""

from collections.abc import Iterable, Iterator
from datetime import date

from taphole.explain.look_back.figures import PastReport
from taphole.explain.look_back.period import Period
from taphole.model.wording import counted, day_name, figure, listed

BASES = {
    "first": "No plan was in force when some shifts began on {}, so planned is the shift's first plan, from its start.",
    "replanned": "The plan that some shifts began with on {} is no longer kept. Planned there follows every replan, "
    "so it hides what breakdowns cost.",
    None: "No plan is known for some shifts on {}, so the planned totals leave them out.",
}


def notes_on(report: PastReport, period: Period) -> Iterator[str]:
    yield "Planned is what the plan in force asked when the shift began. Replans during the shift do not change it."
    if silent := [day.date for day in period.silent_days]:
        yield f"Nothing was reported on {_days(silent)}."
    for basis, words in BASES.items():
        if days := [row.day for row in report.shifts if row.planned_by == basis]:
            yield words.format(_days(days))
    if days := [row.day for row in report.shifts if row.open]:
        yield f"Counts are still due for {_days(days)}: planned is for the whole shift, and actual is so far."
    if any(row.assumed for row in report.shifts):
        yield "Assumed: a count that covers more than one shift is shared between them as the plan had it."
    yield from _on_iron(report, period, silent)
    if minutes := sum(reason.assumed_minutes for reason in report.stop_reasons):
        yield (
            f"Assumed: stops of {figure(minutes)} minutes in all had no reported repair. "
            "They end when they were expected to, or when the machine next worked."
        )
    if lines := sum(line.assumed for line in report.orders):
        yield f"Assumed: the pours of {counted(lines, 'order line')} were not reported, and are taken from the plans."


def _on_iron(report: PastReport, period: Period, silent: list[date]) -> Iterator[str]:
    iron, plant = report.totals.iron, period.plant
    if iron.pigged_kg is not None:
        melt = ["the cupola's stated rate"] * plant.has_cupola + ["the heats"] * bool(plant.furnaces)
        yield f"Pigged iron is not reported. It is worked out from {listed(melt)}, less the iron used."
    if iron.assumed_used_kg:
        yield f"Assumed: {figure(iron.assumed_used_kg)} kg of the iron used was not reported, and is taken as planned."
    if iron.assumed_heats_kg:
        yield f"Assumed: heats of {figure(iron.assumed_heats_kg)} kg were not reported, and are taken as planned."
    heard = [day for day in period.days if day.date not in silent]
    hours = [hour for day in heard for hour in range(day.first_hour, min(day.end_hour, int(period.minute // 60)))]
    if unknown := sum(hour not in period.actuals for hour in hours):
        yield f"The iron of {counted(unknown, 'hour')} is left out, since neither a plan nor a report tells of it."
    if heard and heard[0].first_hour < period.exact_from_hour:
        yield (
            "Assumed: the plant's calendar or equipment has changed since these days began. The hours before that are "
            "read with today's settings, so their shifts, iron, stops and orders are estimates."
        )


def _days(days: Iterable[date]) -> str:
    return listed([day_name(day) for day in sorted(set(days))])
