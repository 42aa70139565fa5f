"""Two plans compared. Minute 0 is Monday 06:00."""

from datetime import date

from taphole.explain.plan_changes import LISTED, changes
from taphole.model.plan import HourTotal, Moulding, OrderOutcome, Plan, Start
from tests.support.plants import tiny_plant

MONDAY, TUESDAY = date(2027, 3, 8), date(2027, 3, 9)


def plan(*jobs, minute=0, orders=(), good=(), remaining=None):
    """A job is a machine, a product and a start. It takes an hour."""
    rows = [Moulding(machine, code, start, 3, start + 60) for machine, code, start in jobs]
    start = Start(minute=minute, remaining={row.product: 3 for row in rows} | (remaining or {}))
    hours = [HourTotal(minute // 60 + n, 0, 0, 0, 0, 0, 0, is_good) for n, is_good in enumerate(good)]
    return Plan(end_hour=16, start=start, changeovers=[], moulding=rows, pouring=[], orders=list(orders), hours=hours)


def line(code, unfilled=0, late=False, **terms):
    return OrderOutcome(code, 10, 10, unfilled, late, **terms)


def moves(before, after):
    found = changes(tiny_plant(), before, after).moves
    return [
        (m.product, m.kind, *(s and f"{s.machine} {s.start_time[8:16]}" for s in (m.before, m.after))) for m in found
    ]


def test_jobs_that_move_are_listed_soonest_first_with_from_and_to():
    before = plan(("L1", "a", 0), ("L1", "b", 60), ("L2", "c", 120), ("L2", "d", 300), ("L2", "e", 400), ("S1", "g", 9))
    after = plan(
        ("L2", "a", 30), ("L1", "b", 480), ("L2", "c", 130), ("L2", "d", 200), ("L1", "f", 420), ("S1", "g", 9)
    )
    assert moves(before, after) == [
        ("a", "machine", "L1 08T06:00", "L2 08T06:30"),
        ("b", "later", "L1 08T07:00", "L1 09T06:00"),
        ("d", "earlier", "L2 08T11:00", "L2 08T09:20"),
        ("e", "dropped", "L2 08T12:40", None),
        ("f", "added", None, "L1 08T13:00"),
    ]


def test_only_moves_that_touch_the_next_eight_hours_count():
    far = [("L1", "slips", 540), ("L1", "hops", 700), ("L1", "goes", 800), ("L1", "shared", 900), ("L2", "shared", 60)]
    before = plan(*far, ("S1", "put off", 539), ("S2", "brought on", 900))
    far = [("L1", "slips", 640), ("L2", "hops", 700), ("L2", "comes", 800), ("L2", "shared", 60)]
    after = plan(*far, ("S1", "put off", 900), ("S2", "brought on", 500), minute=60)
    assert [move[:2] for move in moves(before, after)] == [("brought on", "earlier"), ("put off", "later")]
    assert changes(tiny_plant(), before, after).moves_count == 2


def test_time_passing_moves_nothing_but_a_job_cut_short_does():
    before = plan(("L1", "done", 0), ("L1", "running", 60), ("L2", "finished early", 60), ("S1", "stopped", 60))
    after = plan(("L1", "running", 90), minute=90, remaining={"stopped": 1})
    assert moves(before, after) == [("stopped", "dropped", "S1 08T07:30", None)]


def test_a_job_shared_by_two_machines_moves_to_the_one_that_is_left():
    before, after = plan(("L1", "a", 0), ("L2", "a", 0)), plan(("L2", "a", 0), ("L2", "a", 60))
    assert moves(before, after) == [("a", "machine", "L1 08T06:00", "L2 08T06:00")]
    assert changes(tiny_plant(), before, after).kept_share == 0.5


def test_orders_are_harmed_rescued_or_new_and_a_delivered_one_is_none_of_these():
    before = [line("late"), line("short", 1), line("saved", 2, True), line("still", 0, True), line("gone", 0, True)]
    after = [line("late", 0, True), line("short", 4), line("saved"), line("still", 0, True), line("rush", 1)]
    found = changes(tiny_plant(), plan(orders=before), plan(orders=after))
    harmed = {
        each.product: (each.was_late, each.late, each.was_unfilled, each.unfilled) for each in found.orders_harmed
    }
    assert harmed == {"late": (False, True, 0, 0), "short": (False, False, 1, 4), "rush": (False, False, 0, 1)}
    assert [each.product for each in (*found.orders_rescued, *found.orders_new)] == ["saved", "rush"]


def test_an_unnamed_line_is_compared_with_itself_after_another_is_delivered_or_its_date_changes():
    before = [line("a", due=MONDAY), line("a", 2, True, due=TUESDAY), line("b", 0, True, due=MONDAY)]
    after = [line("a", 2, True, due=TUESDAY), line("b", due=TUESDAY)]
    found = changes(tiny_plant(), plan(orders=before), plan(orders=after))
    assert (found.orders_harmed, found.orders_new, [each.product for each in found.orders_rescued]) == ([], [], ["b"])


def test_only_hours_of_both_plans_are_spoilt_or_mended():
    before, after = plan(good=[False, True, True, False]), plan(minute=60, good=[False, False, True, False])
    found = changes(tiny_plant(), before, after)
    assert (found.hours_spoilt, found.hours_mended) == (2, 1)


def test_long_lists_are_cut_and_counted():
    codes = [f"p{number}" for number in range(300)]
    after = plan(*(("L1", code, n) for n, code in enumerate(codes)), orders=[line(code, 1) for code in codes])
    found = changes(tiny_plant(), plan(), after)
    assert [move.product for move in found.moves] == codes[:LISTED]
    assert (found.moves_count, found.orders_harmed_count, len(found.orders_harmed)) == (300, 300, LISTED)
