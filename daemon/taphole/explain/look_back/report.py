"""Puts a report together."""

from collections.abc import Iterable
from datetime import date, timedelta

from taphole.explain.look_back.figures import DueLine, PastReport, ReportTotals
from taphole.explain.look_back.iron import iron_of, iron_sum
from taphole.explain.look_back.notes import notes_on
from taphole.explain.look_back.output import machine_outputs, shift_outputs
from taphole.explain.look_back.period import Period, known_sum
from taphole.explain.look_back.scrap import castings_made, scrap_of
from taphole.explain.look_back.stops import by_reason, past_stops, stoppages


def report_of(period: Period, first: date, last: date, lines: Iterable[DueLine]) -> PastReport:
    plant, clock = period.plant, period.plant.clock
    stopped = stoppages(period) if period.days else []
    shifts, stops, made = shift_outputs(period, stopped), past_stops(period, stopped), castings_made(period)
    (iron_days, iron_hours), scrap = iron_of(period), scrap_of(period, made)
    dated = sorted(lines, key=lambda line: (line.on_time, line.pour_by, line.order or "", line.product))
    orders = [line for line in dated if line.pour_by >= first]
    moulding = [row for row in shifts if row.unit == "moulds"]
    after = last + timedelta(days=1)
    while not clock.works_on(after):
        after += timedelta(days=1)
    report = PastReport(
        plant=plant.name,
        timezone=plant.calendar.timezone,
        first_day=first,
        last_day=last,
        as_of=period.now.astimezone(clock.zone).isoformat(timespec="seconds"),
        day_before=clock.working_days_before(first, 1),
        day_after=after if clock.dawn(after).replace(tzinfo=clock.zone) <= period.now else None,
        totals=ReportTotals(
            planned_moulds=known_sum(row.planned for row in moulding),
            moulds=known_sum(row.actual for row in moulding),
            iron=iron_sum(iron_days),
            castings=made.total(),
            scrapped=sum(row.scrapped for row in scrap),
            stops=len(stops),
            stopped_min=known_sum(stop.minutes for stop in stops) or 0,
            lines_due=len(orders),
            lines_on_time=sum(line.on_time for line in orders),
        ),
        notes=[],
        machines=machine_outputs(period, shifts),
        shifts=shifts,
        iron_days=iron_days,
        iron_hours=iron_hours,
        scrap=scrap,
        stop_reasons=by_reason(stops),
        stops=stops,
        orders=orders,
        overdue=[line for line in dated if line.pour_by < first],
    )
    report.notes = (
        list(notes_on(report, period)) if period.days else ["No working day of the plant has begun in these days."]
    )
    return report
