import pytest

from tests.support.floors import down, event, moulded, replan, start_at, written_plan
from tests.support.plants import book_of, product, tiny_plant

# 20 bolts until 06:40, a changeover until 07:10, then hinges.
SWAP = written_plan(
    {"S1": "bolt"}, moulding=[("S1", "bolt", 0, 20), ("S1", "hinge", 70, 25)], changeovers=[("S1", "hinge", 40)]
)
BOLTS = moulded("07:00", "S1", "bolt", 20)
BED = written_plan(moulding=[("H1", "bed", 0, 1), ("H1", "bed", 300, 1)])


def mounted(time, machine, code):
    return event("pattern_mounted", time, machine=machine, product=code)


def s1(now, *events, plans=(SWAP,), **options):
    return start_at(now, events, plans, **options).machines["S1"]


def test_the_pattern_follows_the_latest_report():
    assert s1(None, moulded("09:00", "S1", "latch", 3), BOLTS, plans=()).pattern == "latch"
    assert s1(None, mounted("06:10", "S1", "latch"), moulded("08:00", "S1", "bolt", 3), plans=()).pattern == "bolt"


def test_a_late_report_on_an_earlier_hour_does_not_bring_its_pattern_back():
    late = moulded("09:30", "S1", "bolt", 3, hour_start="06:00")
    assert s1(None, moulded("09:00", "S1", "latch", 3), late, plans=()).pattern == "latch"


def test_a_pattern_mounted_in_the_hour_outlasts_that_hour_s_report():
    machine = s1("07:00", mounted("06:50", "S1", "latch"), BOLTS, plans=())
    assert (machine.pattern, machine.last_change_min) == ("latch", 20)


def test_a_pattern_is_on_one_machine_only():
    machines = start_at(None, [BOLTS, mounted("07:30", "S2", "bolt")]).machines
    assert [name for name, machine in machines.items() if machine.pattern == "bolt"] == ["S2"]


def test_a_planned_changeover_is_under_way_and_then_done():
    machine = s1("07:00", BOLTS)
    assert (machine.pattern, machine.last_change_min, machine.ready_min) == ("hinge", 40, 70)
    assert (s1("07:30", BOLTS).pattern, s1("07:30", BOLTS).ready_min) == ("hinge", None)


def test_pattern_mounted_ends_a_changeover_early():
    machine = s1("07:02", BOLTS, mounted("07:02", "S1", "hinge"))
    assert (machine.last_change_min, machine.ready_min) == (40, None)


def test_no_changeover_is_assumed_after_an_unfinished_run():
    machine = s1("07:00", moulded("07:00", "S1", "bolt", 15))
    assert (machine.pattern, machine.last_change_min, machine.ready_min) == ("bolt", None, None)


@pytest.mark.parametrize("time", ["06:30", "06:50", "07:05"])
def test_no_changeover_is_assumed_on_a_machine_that_was_down(time):
    machine = s1("07:06", BOLTS, down(time, "S1"))
    assert (machine.pattern, machine.last_change_min, machine.ready_min) == ("bolt", None, None)


@pytest.mark.parametrize("order", [("bolt", "hinge"), ("hinge", "bolt")])
@pytest.mark.parametrize("first_hour", [15, 20])
def test_two_products_in_one_hour_come_in_the_plan_s_order(order, first_hour):
    both = [moulded(f"08:0{number}", "S1", code, 5) for number, code in enumerate(order)]
    assert s1(None, moulded("07:00", "S1", "bolt", first_hour), *both).pattern == "hinge"


def test_a_report_overrules_an_assumed_changeover():
    assert s1(None, BOLTS, moulded("08:00", "S1", "bolt", 30)).pattern == "bolt"


def test_arrears_that_a_later_plan_took_over_do_not_hold_up_its_changeover():
    first = written_plan({"S1": "bolt"}, moulding=[("S1", "bolt", 0, 30)])
    second = written_plan(
        {"S1": "bolt"}, minute=60, moulding=[("S1", "bolt", 60, 10)], changeovers=[("S1", "hinge", 80)]
    )
    assert s1("07:30", BOLTS, plans=[first, second]).pattern == "hinge"


def test_a_replan_in_mid_run_adds_no_second_changeover():
    book = book_of(product("bolt", "small", 5, 2, 20), product("hinge", "small", 5, 2, 200))
    plant, plans = tiny_plant(small={"machines": ["S1"]}), [SWAP]
    for now in ("06:50", "07:00", "07:05", "07:31"):
        plans.append(replan(now, [BOLTS], plans, book=book, plant=plant))
        assert plans[-1].changeovers == []
        assert plans[-1].moulding[0].start_min == max(70, plans[-1].start.minute)


@pytest.mark.parametrize("kept", [1, 9], ids=["last plan only", "every plan"])
def test_a_five_hour_mould_finishes_on_time_through_hourly_replans(kept):
    book = book_of(product("bed", "hand", 600, 300, 1, crew="H1"))
    plans = [replan("06:00", book=book)]
    for hour in range(1, 5):
        plans.append(replan(f"{6 + hour:02}:00", [], plans[-kept:], book=book))
        assert plans[-1].start.machines["H1"].head_start_min == 60 * hour
        assert [row.end_min for row in plans[-1].moulding] == [300]
    last = replan("11:00", [moulded("11:00", "H1", "bed", 1)], plans[-kept:], book=book)
    assert (last.start.remaining, last.moulding) == ({}, [])


def test_an_overdue_mould_stays_under_way():
    plans = [BED]
    for now in ("11:15", "12:15", "13:15"):
        plans.append(replan(now, [], plans))
        assert (plans[-1].start.remaining["bed"], plans[-1].start.machines["H1"].head_start_min) == (2, 295)


def test_an_overdue_mould_keeps_its_head_start_while_the_crew_is_away():
    book = book_of(product("bed", "hand", 600, 300, 1, crew="H1"))
    events, plans = [down("11:15", "H1")], [replan("06:00", book=book)]
    for now in ("11:15", "11:45", "12:15"):
        plans.append(replan(now, events, plans, book=book))
        assert plans[-1].start.machines["H1"].head_start_min == 295


def test_a_mould_that_is_finished_early_leaves_no_head_start():
    assert start_at("10:00", [moulded("10:00", "H1", "bed", 1)], [BED]).machines["H1"].head_start_min is None


def test_an_interrupted_mould_resumes_with_its_head_start():
    events, plans = [down("08:00", "H1", until="09:00")], [BED]
    for now in ("08:00", "08:30"):
        plans.append(replan(now, events, plans))
        first = next(row for row in plans[-1].moulding if row.machine == "H1")
        assert plans[-1].start.machines["H1"].head_start_min == 120
        assert first.start_min >= 180
    assert start_at("09:30", events, plans).machines["H1"].head_start_min == 150
