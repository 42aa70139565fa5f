"""Pins, holds and changed days, from events to the state and to a plan."""

from datetime import date

import pytest

from taphole.check.judge import judge
from taphole.explain.triggers import describe
from taphole.floor.changed_days import changed_days
from taphole.floor.from_log import replay
from taphole.messages.admission import RejectedError, admit, to_event
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.solve.compose import make_plan
from taphole.usecases.check_plan import check_plan
from tests.support import modern_works
from tests.support.floors import at, event, fields, moulded, problem_at, replan, start_at, written_plan
from tests.support.plants import tiny_book, tiny_plant

PLANT, BOOK = tiny_plant(), tiny_book()
MONDAY, TUESDAY, SATURDAY = (date(2027, 3, day) for day in (8, 9, 13))


def pin(time, machine="L1", **rest):
    return event("job_pinned", time, machine=machine, product="wheel", **rest)


def day(time, when, hours):
    return event("calendar_changed", time, date=when.isoformat(), hours=hours)


def void(time, target):
    return event("event_voided", time, target=target.id)


def pins_at(*args, **kwargs):
    return [(each.machine, each.start_min, each.count) for each in start_at(*args, **kwargs).pins]


def test_a_pinned_job_is_planned_where_and_when_it_was_put():
    plan = replan("06:00", [pin("06:00", "L2", start="10:00", count=3)])
    assert [(each.kept, each.begins_time, each.made) for each in plan.pins] == [(True, at("10:00").isoformat(), 3)]
    assert ("L2", "wheel", 240) in [(row.machine, row.product, row.start_min) for row in plan.moulding]


def test_a_pin_counts_down_its_own_machines_moulds_and_ends_for_good():
    log = [moulded("06:10", "L1", "wheel", 1), pin("06:20", count=3), moulded("08:02", "L2", "wheel", 1)]
    assert pins_at("08:30", log) == [("L1", None, 3)]
    log.append(moulded("09:02", "L1", "wheel", 2))
    assert pins_at("09:30", log) == [("L1", None, 1)]
    log += [moulded("10:02", "L1", "wheel", 1), event("pieces_scrapped", "11:30", product="wheel", count=3)]
    assert pins_at("12:00", log) == []


def test_a_pin_of_all_that_remain_is_not_revived_by_a_later_order():
    log = [pin("06:00"), moulded("09:02", "L1", "wheel", BOOK["wheel"].ordered)]
    assert pins_at("06:30", log) == [("L1", None, BOOK["wheel"].ordered)]
    start = start_at("12:00", [*log, event("order_changed", "11:30", product="wheel", quantity=500)])
    assert start.remaining["wheel"] and not start.pins


def test_moulds_made_ahead_of_the_pinned_job_are_no_part_of_it():
    plans = [written_plan({"L1": "wheel"}, moulding=[("L1", "wheel", 0, 2)])]
    log = [pin("06:00", start="11:00", count=3), moulded("07:02", "L1", "wheel", 2)]
    assert pins_at("07:30", log, plans) == [("L1", 300, 3)]


def test_a_later_pin_replaces_the_earlier_until_it_is_voided():
    first, second, freed = (
        pin("06:10", count=2),
        pin("06:20", "L2", count=4),
        event("job_unpinned", "06:30", product="wheel"),
    )
    assert pins_at("07:00", [second, first]) == [("L2", None, 4)]
    assert pins_at("07:00", [first, second, freed]) == []
    assert pins_at("07:00", [first, second, freed, void("06:40", freed), void("06:50", second)]) == [("L1", None, 2)]


def test_a_pin_of_more_than_remains_says_so():
    assert any(
        "covers only the moulds that remain" in note for note in problem_at("06:20", [pin("06:20", count=9000)]).notes
    )


def test_a_hold_lasts_until_its_time_or_its_release():
    held = event("product_held", "06:00", product="wheel", until="06:50", reason="cracked")
    floor = replay(PLANT, BOOK, [held], now=at("06:20"))
    assert [(hold.until_min, hold.reason) for hold in floor.problem.start.holds] == [(50, "cracked")]
    assert (floor.next_change - at("06:50")).total_seconds() == 0.5
    assert not start_at("06:50", [held]).holds
    for_good = event("product_held", "06:00", product="wheel")
    assert "wheel" not in {row.product for row in replan("07:00", [for_good]).moulding}
    assert not start_at("07:00", [for_good, event("product_released", "06:30", product="wheel")]).holds


def test_hours_that_have_begun_stay_through_a_change_and_a_void():
    def days(*log):
        return changed_days(PLANT.calendar, log)

    overtime = day("07:00", MONDAY, 12)
    assert days(day("06:00", MONDAY, 0)) == {MONDAY: 0}
    assert days(day("09:20", MONDAY, 0)) == {MONDAY: 4}
    assert days(day("18:00", MONDAY, 2)) == {}
    assert days(overtime, void("13:00", overtime)) == {}
    assert days(overtime, void("15:10", overtime)) == {MONDAY: 10}
    assert days(overtime, day("14:30", MONDAY, 8)) == {MONDAY: 9}
    assert (
        "2027-03-08 keeps 4 hours, since hours that have begun stay."
        in problem_at("09:20", [day("09:20", MONDAY, 0)]).notes
    )


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize(("when", "hours", "end_hour"), [(SATURDAY, 6, 46), (TUESDAY, 0, 32), (TUESDAY, 11, 43)])
def test_the_horizon_keeps_its_dates_and_the_plan_carries_its_calendar(rolling, when, hours, end_hour):
    plant = tiny_plant(calendar={"days": 5, "rolling": rolling})
    plan = Plan.model_validate_json(replan("06:00", [day("06:00", when, hours)], plant=plant).to_json())
    assert (plan.end_hour, plan.start.calendar) == (end_hour, {when: hours})
    assert sum(hour.time.startswith(when.isoformat()) for hour in plan.hours) == hours
    notes = []
    assert check_plan(plant, BOOK, plan, notes.append).score == plan.score
    assert "start.calendar" in notes[0]
    assert judge(plant, BOOK, plan).score.broken


def test_changed_days_are_never_written_into_the_settings():
    assert Plant.model_validate(PLANT.with_days({MONDAY: 3}).model_dump()) == PLANT


def test_overtime_and_a_day_off_give_every_shift_more_time():
    weekdays = ["mon", "tue", "wed", "thu", "fri"]
    shifts = {"early": {"hours": ["06:00-08:30", "09:00-12:00"], "weekdays": weekdays}}
    plant = modern_works.plant(calendar={"days": 5}, shifts=shifts).with_days({MONDAY: 10, SATURDAY: 4})
    for name in ("M1", "F2"):
        spells = plant.timetable(plant.shift_of(name), 46).spells
        assert spells[:3] == ((0, 150), (180, 480), (600, 750))
        assert spells[-2:] == ((2520, 2670), (2700, 2760))
    assert plant.timetable(plant.shift_of("F1"), 46).spells[0] == (0, 600)


def test_the_plan_names_whoever_gains_nothing_from_overtime():
    plant = modern_works.plant(shifts={"early": {"weekdays": ["mon"]}})
    problem = problem_at("06:00", [day("06:00", TUESDAY, 10)], plant=plant, book={})
    assert "give no more time to A1, M1, M2, F2," in " ".join(make_plan(problem, "classic").notes)


@pytest.mark.parametrize("made_at", ["12:30", "tue 07:00"])
def test_a_plan_keeps_its_place_in_real_time_when_overtime_is_told_late(made_at):
    plan = replan(made_at)
    late = problem_at("tue 07:50", [day("12:00", MONDAY, 10)], [plan])
    usual = problem_at("tue 07:50", [], [plan])
    assert late.start.minute == usual.start.minute + 120
    assert late.start.remaining == usual.start.remaining != plan.start.remaining
    assert late.previous is None


@pytest.mark.parametrize(
    ("kind", "rest", "words"),
    [
        ("job_pinned", {"machine": "S1", "product": "wheel"}, "is large, but machine 'S1' is small"),
        ("job_pinned", {"machine": "L2", "product": "wheel"}, "cannot be made on machine 'L2'"),
        ("job_pinned", {"machine": "L9", "product": "wheel"}, "unknown machine"),
        ("job_pinned", {"machine": "L1", "product": "wheel", "count": 0}, "count"),
        ("job_pinned", {"machine": "L1", "product": "wheel", "start": at("07:00").replace(year=2072)}, "the year"),
        ("job_unpinned", {"product": "wheal"}, "unknown product"),
        ("product_held", {"product": "wheel", "until": "06:00"}, "before the event's time"),
        ("calendar_changed", {"date": "2027-03-08", "hours": 4}, "that day was over"),
        ("calendar_changed", {"date": "2027-03-10", "hours": 25}, "hours"),
        ("calendar_changed", {"date": "2027-03-10", "hours": 8.5}, "hours"),
    ],
)
def test_what_could_never_hold_is_rejected(kind, rest, words):
    book = BOOK | {"wheel": BOOK["wheel"].model_copy(update={"only_on": ("L1",)})}
    with pytest.raises(RejectedError, match=words):
        admit(to_event(fields(kind, "tue 07:00", **rest), PLANT), PLANT, book, at("tue 08:00"))


def test_each_is_named_as_a_cause():
    log = [pin("06:00", start="10:00", count=3), event("product_held", "06:00", product="wheel", reason="cracked")]
    assert [describe(each, PLANT) for each in (*log, day("06:00", SATURDAY, 6), day("06:00", TUESDAY, 0))] == [
        "3 of wheel pinned on L1 from Mon 10:00",
        "wheel held (cracked)",
        "Sat 2027-03-13 set to 6 hours",
        "Tue 2027-03-09 closed",
    ]
