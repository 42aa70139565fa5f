"""Each hard rule, broken once in a plan that is otherwise valid."""

import math

import pytest

from taphole.check.judge import judge, judge_until_broken
from taphole.model.plan import Changeover, Downtime, MachineStart, Moulding, Pour, Schedule
from taphole.model.problem import Problem
from tests.support.plants import tiny_book, tiny_plant

PATTERNS = {"S1": "bolt", "S2": "hinge", "L1": "wheel"}


def schedule(*rows, end_hour=16, machines=None, **start):
    mounted = {name: MachineStart(pattern=code) for name, code in PATTERNS.items()} | (machines or {})
    cold = Problem.cold(tiny_plant(), tiny_book()).start
    return Schedule.model_construct(
        end_hour=end_hour,
        start=cold.model_copy(update={"machines": mounted} | start),
        changeovers=[row for row in rows if isinstance(row, Changeover)],
        moulding=[row for row in rows if isinstance(row, Moulding)],
        pouring=[row for row in rows if isinstance(row, Pour)],
    )


def broken(plan, live=True, **plant):
    given = tiny_plant(**plant), tiny_book(), plan
    faults = judge(*given, live=live).score.broken
    assert not live or judge_until_broken(*given).score.broken == faults[:1]
    return faults


def stop(from_min, to_min):
    return [Downtime(machine="L1", from_min=from_min, to_min=to_min)]


def small_hour(bolts, hinges):
    moulding = Moulding("S1", "bolt", 0, bolts), Moulding("S2", "hinge", 0, hinges)
    return *moulding, Pour(0, "bolt", bolts), Pour(0, "hinge", hinges)


WHEELS = Moulding("L1", "wheel", 0, 3)
BREACHES = {
    "two rows at once": (1, schedule(WHEELS, Moulding("L1", "wheel", 59, 1))),
    "before the start": (1, schedule(WHEELS, minute=10)),
    "before it is ready": (1, schedule(WHEELS, machines={"L1": MachineStart(pattern="wheel", ready_min=5)})),
    "across a stop": (1, schedule(WHEELS, downtime=stop(30, 35))),
    "past the horizon": (1, schedule(Moulding("L1", "wheel", 941, 1))),
    "long head start": (1, schedule(WHEELS, machines={"L1": MachineStart(pattern="wheel", head_start_min=21)})),
    "wrong technology": (2, schedule(Moulding("S1", "wheel", 0, 1))),
    "wrong crew": (2, schedule(Moulding("H2", "bed", 0, 1))),
    "not mounted": (3, schedule(Moulding("L1", "drum", 0, 1))),
    "pattern taken away": (3, schedule(Changeover("L2", "wheel", 0), Moulding("L1", "wheel", 100, 1))),
    "changeover for a crew": (3, schedule(Changeover("H1", "bed", 0))),
    "pattern in use": (4, schedule(WHEELS, Changeover("L2", "wheel", 30))),
    "pattern on two machines": (4, schedule(machines={"L2": MachineStart(pattern="wheel")})),
    "changed too soon": (5, schedule(Changeover("S1", "latch", 0), Changeover("S1", "bolt", 119))),
    "more than remain": (6, schedule(Moulding("L1", "wheel", 0, 35))),
    "small not poured": (7, schedule(Moulding("S1", "bolt", 0, 10))),
    "across the hour": (7, schedule(Moulding("S1", "bolt", 58, 2), Pour(0, "bolt", 1), Pour(1, "bolt", 1))),
    "conveyor overloaded": (7, schedule(*small_hour(25, 20))),
    "overloaded by earlier flasks": (7, schedule(*small_hour(20, 20), flasks_so_far=5)),
    "poured too early": (8, schedule(Moulding("H1", "bed", 0, 1), Pour(3, "bed", 1))),
    "more iron than melted": (9, schedule(Pour(0, "wheel", 6), stock={"wheel": 6})),
    "slow cupola": (9, schedule(WHEELS, Pour(0, "wheel", 3), melt_kg={0: 499})),
    "balance kept overnight": (9, schedule(Pour(8, "wheel", 6), stock={"wheel": 6})),
}
AT_THE_LIMIT = {
    "rows that touch": schedule(WHEELS, Moulding("L1", "wheel", 60, 1)),
    "up to a stop and on after it": schedule(WHEELS, Moulding("L1", "wheel", 90, 1), downtime=stop(60, 90)),
    "up to the horizon": schedule(Moulding("L1", "wheel", 940, 1)),
    "pattern moved when free": schedule(WHEELS, Changeover("L2", "wheel", 60), Moulding("L2", "wheel", 105, 1)),
    "changed after two hours": schedule(Changeover("S1", "latch", 0), Changeover("S1", "bolt", 120)),
    "full conveyor": schedule(*small_hour(24, 20)),
    "finished on the hour": schedule(Moulding("H1", "bed", 0, 1), Pour(4, "bed", 1)),
    "tolerance carried from the hour before": schedule(Pour(1, "wheel", 6), stock={"wheel": 6}),
    "head start": schedule(
        Moulding("H1", "bed", 0, 1), Pour(0, "bed", 1), machines={"H1": MachineStart(pattern="bed", head_start_min=240)}
    ),
    "overdrawn before the plan began": schedule(minute=30, poured_kg_so_far=5000),
}
HOSTILE = {
    "unknown product": schedule(Moulding("L1", "anvil", 0, 1)),
    "unknown machine": schedule(Changeover("L9", "wheel", 0)),
    "unknown pour": schedule(Pour(0, "anvil", 1)),
    "unknown stock": schedule(stock={"anvil": 1}),
    "negative stock": schedule(stock={"wheel": -1}),
    "NaN minute": schedule(Moulding("L1", "wheel", math.nan, 1)),
    "endless minute": schedule(Changeover("L1", "drum", math.inf)),
    "NaN balance": schedule(balance_kg=math.nan),
    "NaN melt": schedule(melt_kg={0: math.nan}),
    "negative head start": schedule(machines={"L1": MachineStart(pattern="wheel", head_start_min=-5)}),
    "huge count": schedule(Moulding("L1", "wheel", 0, 10**12)),
    "count beyond floats": schedule(Moulding("L1", "wheel", 0, 10**400), Pour(0, "wheel", 10**400)),
    "half a mould": schedule(Moulding("L1", "wheel", 0, 1.5)),
    "negative pour": schedule(Pour(0, "wheel", -1)),
    "pour past the horizon": schedule(WHEELS, Pour(16, "wheel", 1)),
    "huge horizon": schedule(end_hour=10**12),
    "no horizon": schedule(end_hour=0),
    "start past the end": schedule(minute=1e13),
}


@pytest.mark.parametrize("name", BREACHES)
def test_a_breach_is_caught_under_its_own_rule(name):
    rule, plan = BREACHES[name]
    assert [text.partition(":")[0] for text in broken(plan)] == [f"rule {rule}"]


@pytest.mark.parametrize("name", AT_THE_LIMIT)
def test_a_plan_may_go_right_up_to_a_limit(name):
    assert broken(AT_THE_LIMIT[name]) == []


@pytest.mark.parametrize("name", HOSTILE)
def test_nonsense_is_reported_as_broken(name):
    assert broken(HOSTILE[name])


def test_a_store_holds_no_more_than_its_limit():
    assert broken(schedule(WHEELS), large={"max_stock": 3}) == []
    assert broken(schedule(WHEELS), large={"max_stock": 2}) == ["rule 8: hour 0: 3 large moulds in a store for 2"]


def test_a_store_over_its_limit_may_stay_but_not_grow():
    assert broken(schedule(WHEELS, Pour(0, "wheel", 3), stock={"wheel": 9}), large={"max_stock": 2}) == []
    assert broken(schedule(WHEELS, Pour(0, "wheel", 2), stock={"wheel": 9}), large={"max_stock": 2})


def test_only_a_live_plan_may_start_with_stock():
    assert broken(schedule(), live=False) == []
    assert "not an empty floor" in broken(schedule(stock={"wheel": 1}), live=False)[0]


@pytest.mark.parametrize(("rolling", "ends"), [(False, [16, 32]), (True, [16, 24, 32])])
def test_a_live_plan_ends_where_some_horizon_does(rolling, ends):
    assert [end for end in range(1, 36) if not broken(schedule(end_hour=end), calendar={"rolling": rolling})] == ends


def test_the_balance_starts_again_after_a_short_day():
    plan = schedule(Pour(6, "wheel", 6), stock={"wheel": 6}, end_hour=14)
    assert broken(plan, calendar={"hours": {"tue": 6}}) == []
    assert broken(plan, calendar={"hours": {"mon": 6}})[0].startswith("rule 9")
