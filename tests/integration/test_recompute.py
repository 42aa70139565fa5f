import gzip
import json

from tests.support.floor_files import event, moulded, write_tiny
from tests.support.live import plan_after


def test_a_plan_comes_out_the_same_after_the_book_has_changed_and_an_altered_one_does_not(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    assert "no plan yet" in rig.run("recompute", "tiny", check=False).stderr
    daemon = rig.serve()
    plan_after(daemon)
    rig.send([moulded("L1", "wheel", 2), event("machine_down", "07:20", machine="S1")])
    plan = plan_after(daemon, 2)
    rig.send(event("order_changed", "07:30", product="wheel", quantity=10))
    plan_after(daemon, 3)
    daemon.terminate()

    def recompute(version=plan["version"], plant="tiny"):
        done = rig.run("recompute", plant, "--version", version, check=False)
        return done.returncode, done.stdout + done.stderr

    def store(altered):
        body = gzip.compress(json.dumps(altered).encode())
        rig.sql("UPDATE plans SET body = %s WHERE version = %s", (body, plan["version"]))

    rows = sum(len(plan[kind]) for kind in ("changeovers", "moulding", "pouring"))
    code, words = recompute()
    assert (code, f"All {rows} rows are the same" in words) == (0, True), words

    plan["pouring"][0]["count"] = 999
    store(plan)
    code, words = recompute()
    assert (code, "Only in the stored plan: 1\n" in words, "pour 999 of" in words) == (1, True, True), words
    store(plan | {"seconds": 0.1})
    assert "by the clock" in recompute()[1]

    code, words = recompute(99)
    assert (code, "no stored plan 99" in words) == (2, True)
    code, words = recompute(plant="huge")
    assert (code, "those loaded are: tiny" in words) == (2, True)
