from tests.support.floors import down, event, moulded, replan, start_at
from tests.support.plants import book_of, product


def stops(now, *events):
    return [(stop.machine, stop.from_min, stop.to_min) for stop in start_at(now, events).downtime]


def test_a_breakdown_at_10_20_gives_a_plan_from_10_20_with_nothing_on_that_machine():
    plan = replan(None, [down("10:20", "S1")], [replan("06:00")])
    rows = [*plan.moulding, *plan.changeovers]
    assert min(row.start_min for row in rows) == plan.start.minute == 260
    assert all(row.start_min >= 380 for row in rows if row.machine == "S1")


def test_a_machine_is_back_at_until():
    stop = down("08:00", "S1", until="tue 07:00")
    assert (stops("09:00", stop), stops("tue 07:00", stop)) == ([("S1", 120, 540)], [])


def test_a_machine_is_back_at_machine_up():
    assert stops(None, down("08:00", "S1", until="13:00"), event("machine_up", "08:30", machine="S1")) == []


def test_a_machine_is_back_when_it_reports_work_for_a_later_hour():
    stop = down("08:20", "S1")
    assert stops(None, stop, moulded("09:02", "S1", "bolt", 9)) == [("S1", 140, 260)]
    assert stops(None, stop, moulded("10:02", "S1", "bolt", 0)) == [("S1", 140, 260)]
    assert stops(None, stop, moulded("10:02", "S1", "bolt", 9)) == []


def test_the_expected_repair_is_in_working_minutes_and_moves_forward():
    stop = down("13:00", "S1")
    assert (stops("13:00", stop), stops("tue 07:00", stop)) == ([("S1", 420, 540)], [("S1", 420, 660)])


def test_later_word_replaces_the_expected_repair():
    assert stops(None, down("08:00", "S1"), down("08:30", "S1", until="09:00")) == [("S1", 150, 180)]


def test_an_announced_stop_outlasts_work_and_repairs_before_it():
    announced = down("06:30", "S1", from_="11:00", until="12:00")
    before = [down("07:00", "S1"), event("machine_up", "07:30", machine="S1"), moulded("09:00", "S1", "bolt", 9)]
    assert stops(None, announced, *before) == [("S1", 300, 360)]


def test_the_pattern_of_a_machine_that_is_down_moves_to_another():
    events = [moulded("07:00", "L1", "wheel", 3), down("07:00", "L1", until="wed 06:00")]
    plan = replan(None, events, book=book_of(product("wheel", "large", 200, 20, 10)))
    assert [(row.machine, row.product) for row in plan.changeovers] == [("L2", "wheel")]
