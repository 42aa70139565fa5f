"""The report's figures equal the simulator's own count, which shares no code with it."""

from collections import Counter
from datetime import datetime

import pytest

from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.outcome import outcome_of
from taphole.store.retention import thin_plans
from tests.support.looking_back import day, furnace_works, old_works, play, report_on

WEEKS = {
    "1974": (old_works(), 1),
    "furnace": (furnace_works(pours="reported"), 1),
}


def shift_of(foundry, machine, hour):
    late = hour - foundry.plant.clock.day_of_hour(hour).first_hour >= 4
    return {"A1": "late" if late else "early", "H1": "early"}.get(machine) if foundry.plant.shifts else None


def by_shift(foundry, amounts):
    """From a machine, an hour and an amount."""
    sums = Counter()
    for machine, hour, amount in amounts:
        sums[foundry.plant.clock.day_of_hour(hour).date, shift_of(foundry, machine, hour), machine] += amount
    return +sums


def column(report, name):
    return +Counter({(row.day, row.shift, row.machine): getattr(row, name) or 0 for row in report.shifts})


@pytest.mark.parametrize("week", WEEKS)
def test_a_week_s_report_equals_the_foundry_s_own_books(store, week):
    (plant, book), seed = WEEKS[week]
    hours = plant.clock.day(4).end_hour
    foundry = Foundry(plant, book, draw_mishaps(plant, seed, hours), hours=hours)
    play(store, foundry)
    books, outcome, report = foundry.books, outcome_of(foundry), report_on(store, day(8), day(14))
    assert outcome.breakdowns and outcome.scrapped and outcome.pigged_kg and outcome.late_orders

    made = [(name, each.hour, sum(own.values())) for each in books.hours for name, own in each.moulded.items()]
    made += [
        (heat.furnace, int(heat.ready_min - 0.001) // 60, heat.kg) for heat in books.heats if heat.mishap != "lost"
    ]
    assert column(report, "actual") == pytest.approx(by_shift(foundry, made), abs=0.1)

    for row in report.iron_days:
        own = [each for each in books.hours if plant.clock.day_of_hour(each.hour).date == row.day]
        counted = [sum(getattr(each, name) for each in own) for name in ("melt_kg", "tapped_kg", "pigged_kg")]
        assert [row.melted_kg, row.used_kg, row.pigged_kg] == pytest.approx(counted, abs=0.5), row.day
    assert len(report.iron_days) == 5
    assert report.totals.iron.assumed_used_kg == report.totals.iron.assumed_heats_kg == 0

    assert {row.product: row.scrapped for row in report.scrap} == books.scrapped
    assert report.totals.castings == sum(count * book[code].cavities for code, count in books.moulded.items())

    stood = Counter()
    for stop in foundry.mishaps.breakdowns:
        stood[stop.reason] += plant.timetable(plant.shift_of(stop.machine), hours).worked(stop.from_min, stop.to_min)
    assert {row.reason: row.minutes for row in report.stop_reasons} == +stood
    assert column(report, "stopped_min").total() == stood.total()

    dated = sum(line.due is not None for product in book.values() for line in product.lines)
    assert (report.totals.lines_due, report.totals.lines_on_time) == (dated, dated - outcome.late_orders)
    assert report.totals.lines_on_time

    # Days read one at a time begin at later checkpoints, and old plans are thinned.
    assert thin_plans(store.database, "tiny", 1) > 20
    days = [report_on(store, day(number)) for number in range(8, 13)]
    for part in ("shifts", "iron_hours"):
        assert [row for each in days for row in getattr(each, part)] == getattr(report, part)
    unfinished = [line for line in report.orders if not (line.on_time or line.finished) and line.pour_by < day(12)]
    assert {(line.order, line.product) for line in days[-1].overdue} == {(n.order, n.product) for n in unfinished}
    assert unfinished
    assert sum(each.totals.lines_on_time for each in days) == report.totals.lines_on_time

    for row in report.shifts:
        began = plant.clock.minute_at(datetime.fromisoformat(row.begins))
        plan = [plan for plan in store.plans if plan.start.minute <= began][-1]
        assert (row.planned_by, row.plan_version) == ("start", plan.version)
        if plant.line(plant.machines.get(row.machine, "")).kind == "conveyor":
            ends = plant.clock.minute_at(datetime.fromisoformat(row.ends))
            assert row.planned == sum(
                r.count for r in plan.moulding if r.machine == row.machine and began <= r.start_min < ends
            )
