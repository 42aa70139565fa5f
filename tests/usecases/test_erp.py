"""Week after week of a model ERP's exports, in each style. Every line must stand as the ERP has it."""

import random
from collections import Counter
from datetime import datetime, time, timedelta

import pytest

from taphole.store import bookkeeping
from taphole.store.recount import rebuild_accounts
from tests.support.erp import MONDAY, STYLES, Erp
from tests.support.floors import ZONE, event, moulded
from tests.support.plants import tiny_plant

WEEKS = 8
RUNS = [(style, named) for style in STYLES for named in (False, True) if (style, named) != ("open, unnamed", True)]


def compare(store, erp):
    plan = store.replan()
    owed = {line.due: line.to_pour for line in erp.known if line.to_pour}
    assert {line.due: line.open for line in plan.orders} == owed
    remaining, stock = Counter(), Counter()
    for line in erp.known:
        remaining[line.product] += line.to_make
        stock[line.product] += line.stored
    assert +Counter(store.state()["remaining"]) == plan.start.remaining == +remaining
    assert plan.start.stock == +stock


@pytest.mark.parametrize(("seed", "run"), list(enumerate(RUNS)), ids=str)
def test_every_line_stands_as_the_erp_has_it(store, monkeypatch, seed, run):
    monkeypatch.setattr(bookkeeping, "TRAIL", 5)
    style, rng, erp = run[0], random.Random(seed), Erp(seed, *run)
    plant = tiny_plant(
        calendar={"days": 1, "rolling": True},
        live={"pours": "reported"},
        order_book={"quantities": "open" if style.startswith("open") else "total"},
    )
    late = []
    for week in range(WEEKS):
        monday = MONDAY + timedelta(weeks=week)
        morning = datetime.combine(monday, time(6, 20), ZONE)
        erp.office()
        if week:
            send(store, [event("iron_tapped", morning, kg=0)], morning)
        store.load(erp.export(), plant, "add" if style == "new lines only" else "replace")
        # Last week's stragglers come only after the export that reflects them.
        send(store, late + (erp.changes(morning) if style == "events" else []), morning)
        compare(store, erp)
        reports = [report for day in range(3) for report in erp.work(monday + timedelta(days=day))]
        if erp.known and reports:
            slip = moulded(morning + timedelta(hours=2), "S1", "bolt", 7)
            if "bolt" in store.state()["remaining"]:
                reports += [slip, event("event_voided", morning + timedelta(hours=3), target=slip.id)]
        rng.shuffle(reports)
        late, cut = reports[:2] if style != "open, unnamed" else [], len(reports) // 2
        for batch in (reports[len(late) : cut], reports[cut:]):
            send(store, batch, morning + timedelta(days=3))
    assert sum(line.cast > 0 for line in erp.lines) > 10
    with store.database.transaction() as connection:
        assert rebuild_accounts(connection, "tiny") == []


def send(store, events, now):
    assert [outcome.reason for outcome in store.send(*events, wall_time=now) if outcome.reason] == []
