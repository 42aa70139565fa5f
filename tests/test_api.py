import json
import re
import subprocess
import sys
import warnings
from dataclasses import asdict
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest

import taphole
from taphole.exports.starter import present_day_files, starter_files
from taphole.readers.event_file import read_events
from tests.cli.test_init import run

STOP = {"type": "machine_down", "machine": "L1", "time": "2027-03-08T09:00", "until": "2027-03-08T13:00"}
RUSH = {"type": "order_changed", "time": "2027-03-08T09:30", "product": 42, "quantity": 3}
RUSH |= {"technology": "large", "iron_kg": 50, "moulding_min": 10, "due": "2027-03-09", "priority": 5}
ROWS = {"changeovers", "moulding", "pouring", "start", "score", "version"}


def read(files):
    for name, text in files(date(2027, 3, 5), "UTC").items():
        Path(name).write_text(text)
    plant = taphole.read_plant("plant.toml")
    return plant, taphole.read_orders(Path("orders.csv"), plant)


@pytest.fixture
def works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return read(starter_files)


def plan(works, **options):
    return taphole.plan(*works, method="classic", **options)


def saved(*events):
    lines = [json.dumps({"id": f"e{at}", "plant": "my-foundry"} | event) for at, event in enumerate(events)]
    Path("events.jsonl").write_text("\n".join(lines))
    return "events.jsonl"


def test_the_manual_s_examples_run_without_a_warning(works, compiled_planner):
    manual = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    names = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for example in re.findall(r"```python\n(.*?)```", manual, re.S):
            exec(example, names)
    assert names["verdict"].score == names["plan"].score
    assert Path("plan.xlsx").read_bytes().startswith(b"PK")
    assert [(stop.machine, stop.from_min, stop.to_min) for stop in names["after"].start.downtime] == [("L1", 180, 420)]


def test_importing_loads_no_library():
    code = "import sys; old = set(sys.modules); import taphole; print(*set(sys.modules) - old)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {name for name in loaded if name.split(".")[0] not in sys.stdlib_module_names} == {
        "taphole",
        "taphole.moved",
        "taphole.old_imports",
    }


def test_every_form_of_the_past_gives_the_command_s_plan(works):
    first, file = plan(works), saved(STOP, RUSH)
    untouched = first.to_json()
    taphole.write_plan("first.json", *works, first)
    run(
        "plan",
        "plant.toml",
        "orders.csv",
        "--method=classic",
        f"--events={file}",
        "--previous=first.json",
        "--out=a.json",
    )
    expected = {name: json.loads(Path("a.json").read_text())[name] for name in ROWS}
    assert expected["version"] == 2
    assert expected["start"]["remaining"]["42"] == 3
    from_a_table = [
        STOP | {"time": datetime.fromisoformat(STOP["time"]), "quantity": float("nan")},
        RUSH | {"product": 42.0, "quantity": np.int64(3), "until": float("nan")},
    ]
    for events, previous in [
        (file, "first.json"),
        ([Path(file)], [Path("first.json")]),
        (iter([RUSH, STOP]), first),
        (from_a_table, [json.loads(untouched)]),
        (read_events(file, *works), (first,)),
    ]:
        made = json.loads(plan(works, events=events, previous=previous).to_json())
        assert {name: made[name] for name in ROWS} == expected
    assert first.to_json() == untouched


def test_a_product_that_an_event_brought_can_be_judged_and_listed(works):
    made = plan(works, events=RUSH)
    with pytest.warns(taphole.InputNote, match="events ordered '42'"):
        assert taphole.judge(*works, made).score == made.score
    assert "42" in {row["Product"] for row in taphole.tables(*works, made)["Moulding"]}


def test_a_changed_plan_is_judged_afresh(works):
    made = plan(works)
    made.pouring[0].count += 1000
    assert taphole.judge(*works, made).score.broken


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"events": [STOP, STOP | {"machine": "L9"}]}, r"events\[1\]: unknown machine 'L9'"),
        ({"events": [STOP | {"id": "a"}, RUSH | {"id": "a"}]}, r"events\[1\]: id is 'a': events\[0\] has that id"),
        ({"events": [7]}, r"events\[0\]: its type is int; give a dict"),
        ({"events": RUSH | {"iron_kg": float("inf")}}, r"events\[0\]: .*give each field one finite number"),
        ({"events": "none.jsonl"}, "none.jsonl: cannot be read"),
        ({"previous": [{}]}, r"previous\[0\]: end_hour is missing"),
        ({"now": date(2027, 3, 8)}, "^now is '2027-03-08': write a time as"),
        ({"method": "clasic"}, "Did you mean 'classic'"),
        ({"seed": -1}, "^seed is -1"),
        ({"seconds": float("nan")}, "^seconds is 'nan'"),
    ],
)
def test_bad_arguments_are_named(works, options, words):
    with pytest.raises(taphole.InputError, match=words):
        taphole.plan(*works, **options)


def test_the_wrong_plant_or_orders_are_refused(works):
    with pytest.raises(taphole.InputError, match=r"give what `taphole.read_orders` returns"):
        taphole.plan(works[0], "orders.csv")
    with pytest.raises(taphole.InputError, match="which the orders lack"):
        taphole.write_plan("plan.csv", works[0], {}, plan(works))


def test_what_the_reader_doubts_or_leaves_is_told_at_the_caller_s_line(works):
    plant, row = read(present_day_files)[0], "wheel,pit,GJL-250,9,9,9,A,red\n"
    Path("twice.csv").write_text("product,line,grade,iron_kg,moulding_min,quantity,order,paint\n" + 2 * row)
    with pytest.warns(UserWarning) as heard:
        taphole.read_orders("twice.csv", plant)
    said = {each.category: str(each.message) for each in heard}
    assert "both are made" in said[taphole.InputWarning]
    assert said[taphole.InputNote] == "twice.csv: columns not used: 'paint'"
    assert {each.filename for each in heard} == {__file__}


def test_tables_are_rows_of_plain_values(works):
    modern = read(present_day_files)
    made = plan(modern)
    sheets = taphole.tables(*modern, made)
    assert list(sheets) == ["Melting", "Heat moulds", "Moulding", "Pouring", "Hours", "Orders", "Summary"]
    assert sum(row["Moulds"] for row in sheets["Pouring"]) == sum(asdict(pour)["count"] for pour in made.pouring) > 0
    kinds = {type(value) for rows in sheets.values() for row in rows for value in row.values()}
    assert kinds <= {str, int, float, date, datetime, type(None)}
