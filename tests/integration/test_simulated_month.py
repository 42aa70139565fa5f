import json

from taphole.check.judge import judge
from taphole.model.plan import Plan
from tests.support.plants import CASES, load_case


def files(case):
    return CASES / case / "plant.toml", CASES / case / "orders.csv"


def test_a_month_of_mishaps_leaves_true_quantities_and_only_valid_plans(rig, tmp_path):
    rig.load(*files("month"))
    daemon = rig.serve()
    rig.run("simulate", *files("month"), "--seed", 1, "--books", tmp_path / "books.json")

    books, state = json.loads((tmp_path / "books.json").read_text()), daemon.get("/api/plants/month/state")
    assert books["outcome"]["hours"] == 176
    assert all(books["outcome"][mishap] for mishap in ("breakdowns", "melt_troubles", "scrapped"))
    assert {code: count for code, count in state["remaining"].items() if count} == books["remaining"]
    assert state["events"] == books["events"]
    assert rig.read("rejected") == []

    plant, book = load_case("month")
    versions = set()
    for message in rig.read("plans"):
        plan = Plan.model_validate_json(message.value)
        assert judge(plant, book, plan).score.broken == [], f"version {plan.version}"
        versions.add(plan.version)
    assert len(versions) > 176
    assert versions == set(range(1, daemon.get("/api/plants/month/plan")["version"] + 1))


def test_a_plant_is_not_played_twice(rig):
    rig.load(*files("day"))
    rig.serve()
    rig.run("simulate", *files("day"), "--hours", 2, "--no-mishaps")
    sent = len(rig.read("events"))

    again = rig.run("simulate", *files("day"), check=False)
    assert again.returncode == 2
    assert f"already has {sent} events" in again.stderr
    assert len(rig.read("events")) == sent


def test_it_says_why_the_daemon_rejects_its_events(rig, tmp_path):
    plant, orders = files("day")
    rig.load(plant, orders)
    rig.serve()
    (tmp_path / "later.toml").write_text(plant.read_text().replace("first_day = 2027", "first_day = 2028"))

    done = rig.run("simulate", tmp_path / "later.toml", orders, check=False)
    assert done.returncode == 2
    assert "in the future" in done.stderr
