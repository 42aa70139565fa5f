import json
import subprocess
import sys

from tests.support.plants import CASES

DAY = CASES / "day"


def check(plan, *options):
    command = [sys.executable, "-m", "taphole", "check", DAY / "plant.toml", DAY / "orders.csv", plan, *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def edited(folder, edit):
    plan = json.loads((DAY / "plan.json").read_text())
    edit(plan)
    (folder / "plan.json").write_text(json.dumps(plan))
    return folder / "plan.json"


def test_a_valid_plan_prints_its_score():
    result = check(DAY / "plan.json", "--previous", DAY / "plan.json")
    score = json.loads(result.stdout)
    assert (result.returncode, result.stderr, score["cost"], score["kept_share"]) == (0, "", 125, 1)


def test_a_broken_rule_exits_1(tmp_path):
    result = check(edited(tmp_path, lambda plan: plan["changeovers"].clear()))
    assert result.returncode == 1
    assert "not mounted" in json.loads(result.stdout)["broken"][0]


def test_a_replan_is_trusted_with_a_note(tmp_path):
    replan = edited(tmp_path, lambda plan: plan["start"].update(melt_kg={"7": 3001}))
    result = check(replan)
    assert result.returncode == 0
    assert "its own start is trusted" in result.stderr
    assert check(replan, "--live").stderr == ""


def test_a_file_that_is_no_plan_exits_2():
    result = check(DAY / "orders.csv")
    assert result.returncode == 2
    assert "orders.csv: not a plan" in result.stderr
