import json
import subprocess
import sys

import pytest

from taphole.cli.main import main
from tests.support.floors import fields
from tests.support.plants import CASES

FILES = [str(CASES / "day" / name) for name in ("plant.toml", "orders.csv")]
BREAKDOWN = fields("machine_down", "10:20", plant="day", machine="S1")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "events.jsonl").write_text(json.dumps(BREAKDOWN))

    def run(*options, command="plan", code=0):
        monkeypatch.setattr(sys, "argv", ["taphole", command, *FILES, *options])
        with pytest.raises(SystemExit) as caught:
            main()
        printed = capsys.readouterr()
        assert caught.value.code == code, printed.err
        return printed

    return run


def test_a_plan_is_summed_up_and_written_and_passes_the_check(run):
    assert "Good hours" in run("--out", "plan.json").out
    assert json.loads(run("plan.json", command="check").out)["broken"] == []


def test_the_same_input_gives_the_same_plan(run):
    first, second = (json.loads(run("--out", "-", "--method", "classic", "--seed", "3").out) for _ in range(2))
    assert first | {"solve_seconds": 0} == second | {"solve_seconds": 0}
    assert (first["version"], first["seed"], first["start"]["minute"]) == (1, 3, 0)


def test_a_replan_starts_at_the_latest_event(run):
    run("--out", "1.json")
    run("--out", "2.json", "--previous", "1.json", "--events", "events.jsonl", "--now", "2027-03-08 08:00")
    plan = json.loads(run("--out", "-", "--previous", "1.json", "--previous", "2.json", "--events", "events.jsonl").out)
    assert (plan["version"], plan["start"]["minute"], plan["trigger"]["summary"]) == (3, 260, "S1 down")
    assert "oldest first" in run("--previous", "2.json", "--previous", "1.json", code=2).err
    assert "2.json starts later" in run("--previous", "2.json").err


def test_events_after_now_are_left_out(run):
    start = json.loads(run("--out", "-", "--events", "events.jsonl", "--now", "2027-03-08T08:00:00Z").out)["start"]
    assert (start["minute"], start["downtime"]) == (180, [])


def test_a_bad_event_exits_2_and_writes_nothing(run, tmp_path):
    (tmp_path / "events.jsonl").write_text("\n" + json.dumps(BREAKDOWN | {"until": "soon"}))
    assert "events.jsonl, line 2: until is 'soon'" in run("--events", "events.jsonl", "--out", "p.json", code=2).err
    assert not (tmp_path / "p.json").exists()


def test_another_plant_s_plan_is_refused(run, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(json.loads(run("--out", "-").out) | {"plant": "other"}))
    assert "p.json: plant is 'other'" in run("--previous", "p.json", code=2).err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "magic"], "classic"),
        (["--now", "10:20"], "--now is '10:20'"),
        (["--events", "absent.jsonl"], "absent.jsonl: cannot be read"),
        (["--previous", "events.jsonl"], "start is missing"),
    ],
)
def test_bad_usage_exits_2(run, options, words):
    assert words in run(*options, code=2).err


@pytest.mark.parametrize(("name", "start"), [("p.XLSX", b"PK"), ("p.csv", b"\xef\xbb\xbfmachine,"), ("p.html", b"<!")])
def test_the_suffix_chooses_the_format(run, tmp_path, name, start):
    run("--method", "classic", "--out", name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("out", "words"),
    [
        ("plan.txt", "one of .json, .csv, .xlsx, .html"),
        ("nowhere/plan.json", "cannot be written"),
        ("e.json", "made from"),
    ],
)
def test_a_bad_out_is_refused_before_planning(run, monkeypatch, out, words):
    monkeypatch.setattr("taphole.usecases.plan.make_plan", lambda *_: pytest.fail("it planned"))
    assert words in run("--out", out, "--events", "e.json", code=2).err


def test_help_does_not_import_the_planner():
    command = [sys.executable, "-X", "importtime", "-m", "taphole", "plan", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--previous" in result.stdout
    assert "taphole.planner" not in result.stderr
