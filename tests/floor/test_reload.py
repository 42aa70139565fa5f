"""Loading an order book again never counts past work twice, or toward a new order."""

from datetime import date

from taphole.floor.quantities import Restatement, Totals
from taphole.floor.reload import Standing, match_lines
from taphole.floor.without_reports import settle
from taphole.model.orders import OrderLine
from tests.support.floors import at, event
from tests.support.plants import product

MARCH, APRIL = date(2027, 3, 9), date(2027, 4, 9)


class Wheels:
    """One product's account, kept as a store keeps it."""

    def __init__(self, *lines):
        self.loads, self.changes, self.loaded, self.good = [], [], {}, 0
        self.load(*lines)

    def load(self, *lines, fresh=False, rolled=False):
        current, retired = settle(self.loads, self.changes)
        wheel = product("wheel", "large", 200, 20, 0).with_lines(OrderLine(**line) for line in lines) if lines else None
        standing = Standing(current, self.loaded, self.good - retired)
        match = match_lines(standing, wheel, len(self.loads), fresh=fresh, rolled=rolled)
        self.loads.append(Restatement(at("08:00"), len(self.changes), self.good, match.closed, match.restated))
        self.loaded = match.loaded
        return self

    def make(self, count):
        self.good += count
        return self

    def change(self, time="08:00", **fields):
        self.changes.append((len(self.changes) + 1, event("order_changed", time, product="wheel", **fields)))
        return self

    @property
    def remaining(self):
        lines, retired = settle(self.loads, self.changes)
        return Totals(moulded=self.good, retired=retired).open(sum(line.quantity for line in lines.values()))


def test_the_same_book_again_changes_nothing():
    line = {"quantity": 34}
    assert Wheels(line).make(14).load(line).load(line, rolled=True).remaining == 20


def test_a_corrected_quantity_or_date_keeps_the_work_done():
    assert Wheels({"quantity": 34}).make(14).load({"quantity": 40}).remaining == 26
    assert Wheels({"quantity": 34, "due": MARCH}).make(14).load({"quantity": 34, "due": APRIL}).remaining == 20


def test_a_new_order_gets_nothing_of_the_old_one_s_work():
    wheels = Wheels({"quantity": 34, "order": "A"}).make(14).load({"quantity": 30, "order": "B"})
    assert wheels.remaining == 30
    assert wheels.make(4).load({"quantity": 30, "order": "B"}).remaining == 26


def test_surplus_does_not_count_toward_an_added_order():
    first = {"quantity": 100, "order": "A"}
    assert Wheels(first).make(105).load(first, {"quantity": 10, "order": "B"}).remaining == 10


def test_dropping_a_finished_line_takes_its_work_with_it():
    first, second = {"quantity": 10, "due": MARCH}, {"quantity": 20, "due": APRIL}
    assert Wheels(first, second).make(14).load(second).remaining == 16


def test_a_line_that_follows_a_finished_one_is_a_new_order():
    assert Wheels({"quantity": 10, "due": MARCH}).make(10).load({"quantity": 10, "due": APRIL}).remaining == 10
    assert Wheels({"quantity": 10}).make(10).load({"quantity": 12}, rolled=True).remaining == 12


def test_a_fresh_load_starts_unnamed_lines_again():
    assert Wheels({"quantity": 34}).make(14).load({"quantity": 34}, fresh=True).remaining == 34


def test_a_product_that_leaves_and_returns_starts_from_nothing():
    wheels = Wheels({"quantity": 34}).make(14).load()
    assert wheels.remaining == 0
    assert wheels.load({"quantity": 34}).remaining == 34


def test_an_order_change_outlasts_the_same_file_but_not_a_changed_one():
    wheels = Wheels({"quantity": 34}).change(quantity=50).load({"quantity": 34})
    assert wheels.remaining == 50
    assert wheels.load({"quantity": 40}).remaining == 40


def test_a_line_that_an_event_added_outlasts_a_load():
    assert Wheels({"quantity": 34}).change(quantity=6, order="rush").load({"quantity": 30}).remaining == 36


def test_a_late_order_change_does_not_undo_a_newer_file():
    wheels = Wheels({"quantity": 34}).load({"quantity": 40})
    assert wheels.change("07:00", quantity=50).remaining == 40
    assert wheels.change("09:00", quantity=60).remaining == 60
