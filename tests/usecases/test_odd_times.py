"""Clocks that were reset, and the hour that comes twice. The inputs in odd_times/ are synthetic."""

import json
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

from taphole.messages.admission import RejectedError, admit
from taphole.messages.incoming import Incoming
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.usecases.ingest import ingest
from taphole.usecases.ingest_mes import ingest_any
from tests.support.floors import at, down, moulded
from tests.support.mes import MES, mes_plant
from tests.support.plants import tiny_book, tiny_plant
from tests.support.rig import run_taphole

INPUTS = Path(__file__).parent / "odd_times"
NIGHT = {"first_day": date(2027, 10, 30), "day_start": "22:00", "weekdays": ["sat", "sun"]}
LOCAL_MES = MES.replace("counter = {", 'time_format = "%d.%m.%Y %H:%M"\ncounter = {')


def utc(time):
    """Local 02:30 is 00:30 the first time, and 01:30 the second."""
    return datetime.fromisoformat(f"2027-10-31T{time}Z")


def local(id, kind, time, **rest):
    times = {name: f"2027-10-31T{rest.pop(name)}:00" for name in ("hour_start", "until") if name in rest}
    return {"id": id, "plant": "tiny", "type": kind, "time": f"2027-10-31T{time}:00"} | times | rest


def stored(store, column="time"):
    return [f"{time.astimezone(UTC):%H:%M}" for (time,) in store.sql(f"SELECT {column} FROM events ORDER BY number")]


@pytest.fixture
def night(store):
    store.load(plant=mes_plant(LOCAL_MES).model_copy(update={"calendar": tiny_plant(calendar=NIGHT).calendar}))
    return store


def test_a_report_dated_1970_is_rejected_with_its_date(store):
    folder = INPUTS / "clock-reset"
    plant = read_plant(folder / "plant.toml")
    store.load(read_orders(folder / "1.csv", plant), plant)
    assert {each.outcome for each in store.send(*json.loads((folder / "done.json").read_text()))} == {"accepted"}
    store.load(read_orders(folder / "2.csv", plant), plant)
    (outcome,) = store.send(*json.loads((folder / "reset.json").read_text()))
    assert (outcome.outcome, outcome.reason[:26]) == ("rejected", "time is 1970-01-01T00:03:1")
    assert store.sql("SELECT remaining FROM quantities") == [(10,)]


def test_any_time_long_before_is_rejected_but_not_last_months_or_todays():
    now, year, plant, book = at("07:00"), timedelta(days=365), tiny_plant(), tiny_book()
    for field, event in (
        ("time", moulded(now - year, "L1", "wheel", 1)),
        ("hour_start", moulded(now, "L1", "wheel", 1, hour_start=now - 27 * year)),
        ("from", down(now, "L1", from_=now - year)),
    ):
        with pytest.raises(RejectedError, match=f"^{field} is .* long before the plant's first day, 2027-03-08"):
            admit(event, plant, book, now)
    admit(moulded(now - timedelta(days=40), "L1", "wheel", 1), plant, book, now)
    admit(down(now - year, "L1"), plant, book, now - year)


def test_a_repair_in_the_second_hour_ends_a_stop_from_the_first_in_a_file():
    files = [INPUTS / "repeated-hour" / name for name in ("plant.toml", "orders.csv", "events.jsonl")]
    done = run_taphole("plan", *files[:2], "--events", files[2], "--method", "classic", "--out", "-")
    plan = json.loads(done.stdout)
    assert (plan["start"]["downtime"], plan["start"]["time"]) == ([], "2027-10-31T02:10:00+01:00")
    assert any("ambiguous" in note and "L1 back up at 2027-10-31 02:10+01:00" in note for note in plan["notes"])


@pytest.mark.parametrize(("first", "second", "is_down"), [("down", "up", False), ("up", "down", True)])
def test_stops_and_repairs_keep_their_order_and_may_be_sent_again(night, first, second, is_down):
    events = [
        local("1", f"machine_{first}", "02:30", machine="L1"),
        local("2", f"machine_{second}", "02:20", machine="L1"),
    ]
    for event in events:
        night.send(event)
    assert [outcome.outcome for outcome in night.send(*events)] == ["duplicate", "duplicate"]
    assert stored(night) == ["00:30", "01:20"]
    plan = night.replan()
    assert (bool(plan.start.downtime), any("ambiguous" in note for note in plan.notes)) == (is_down, True)


def test_the_time_of_sending_tells_which_hour_is_meant(night):
    for id, machine, sent_at in (("1", "L1", "00:31"), ("2", "L2", "01:31")):
        value = json.dumps(local(id, "machine_down", "02:30", machine=machine)).encode()
        ingest(night.database, night.context.catalogue, [Incoming(value, "events", sent_at=utc(sent_at))], None)
    assert stored(night) == ["00:30", "01:30"]


def test_each_of_the_two_hours_gets_its_own_report(night):
    reports = [("02:02", "01:00"), ("02:02", "02:00"), ("03:02", "02:00")]
    night.send(*(local(str(n), "iron_tapped", time, hour_start=hour, kg=900) for n, (time, hour) in enumerate(reports)))
    assert (stored(night), stored(night, "hour_start")) == (["00:02", "01:02", "02:02"], ["23:00", "00:00", "01:00"])


def test_a_stop_may_end_at_an_earlier_local_time(night):
    night.send(local("1", "machine_down", "02:50", machine="L1", until="02:10"))
    (stop,) = night.replan().start.downtime
    assert stop.to_min - stop.from_min == 20


def mapped(store, topic, value, offset, sent_at):
    message = Incoming(json.dumps(value).encode(), topic, 0, offset, b"L1", (), utc(sent_at), mapped=True)
    return ingest_any(store.database, store.context.catalogue, [message], None)[0]


@pytest.mark.parametrize("sent", [("00:31", "01:31"), ("09:00", "09:00")], ids=["at once", "next morning"])
def test_two_equal_messages_without_ids_are_two_reports(night, sent):
    value = {"line": "L1", "at": "31.10.2027 02:30", "rows": [{"kind": "made", "part": {"no": "wheel"}, "boxes": 1}]}
    outcomes = [mapped(night, "mes.reports.a", value, offset, sent[offset]).outcome for offset in (0, 1, 0, 1)]
    assert outcomes == ["accepted", "accepted", "duplicate", "duplicate"]
    assert (night.remaining(), stored(night)) == (30, ["00:30", "01:30"])


def test_a_running_total_is_not_taken_for_a_reset(night):
    readings = [("02:50", 100, "00:50"), ("02:10", 101, "01:10"), ("02:40", 102, "09:00"), ("03:10", 104, "09:00")]
    outcomes = [
        mapped(night, "mes.counters", {"part": "wheel", "total": total, "ts": f"31.10.2027 {time}"}, total, sent_at)
        for time, total, sent_at in readings
    ]
    assert [outcome.outcome for outcome in outcomes] == ["accepted", "accepted", "rejected", "accepted"]
    assert ("ambiguous" in outcomes[2].reason, night.remaining()) == (True, 30)
