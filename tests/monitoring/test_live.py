"""Real Prometheus scrapes a running daemon, with the shipped rules."""

import json
from urllib.parse import urlsplit

import pytest

from tests.monitoring.prometheus import Prometheus
from tests.monitoring.shipped import Query, dashboard_queries, rule_queries, rules
from tests.support.floor_files import event, moulded, write_tiny
from tests.support.live import metric
from tests.support.modern_files import PLANT as MODERN_PLANT
from tests.support.rig import Rig, wait_until


def write_works(folder):
    """A plant with a furnace and no cupola, whose work has not begun."""
    plant, orders = folder / "works.toml", folder / "works.csv"
    plant.write_text(MODERN_PLANT.replace('kind = "hand"', 'kind = "hand"\nflasks = 4'))
    orders.write_text("product,line,grade,iron_kg,moulding_min,quantity\nbed,pit,GJL-250,500,30,6\n")
    return plant, orders


def on_both_plants():
    return zip(dashboard_queries("tiny"), dashboard_queries("works"), strict=True)


@pytest.fixture(scope="module")
def watched(promtool, compiled_planner, postgres, migrated_template, kafka, tmp_path_factory):
    """An hour into the shift, with a machine down and an event rejected."""
    folder = tmp_path_factory.mktemp("monitoring")
    with Rig(postgres.create_database(migrated_template), kafka.bootstrap, folder) as rig:
        daemon = rig.serve(env={"TAPHOLE_LOG_FORMAT": "json"}, wait=False, options=("--method", "classic"))
        prometheus = Prometheus(urlsplit(daemon.url).netloc, folder)
        try:
            rig.load(*write_tiny(folder))
            rig.load(*write_works(folder))
            daemon.wait_ready()
            prometheus.wait_for(lambda: prometheus.has("count(taphole_plan_version) == 2"))
            news = [event("iron_tapped", "07:00", kg=900), moulded("S1", "bolt", 30), moulded("S1", "unheard-of", 1)]
            rig.send([*news, event("machine_down", "07:20", machine="L1")])
            prometheus.wait_for(lambda: prometheus.has('ALERTS{alertname="TapholeMachineDown"}'))
            prometheus.wait_for(lambda: prometheus.has("taphole_event_to_plan_seconds_count > 0"))
            yield daemon, prometheus
        finally:
            prometheus.kill()


def test_every_query_parses_and_finds_its_metrics_and_labels(watched):
    _, prometheus = watched
    assert [fault for query in rule_queries() for fault in prometheus.faults(query)] == []
    faults = [(prometheus.faults(basic), prometheus.faults(modern)) for basic, modern in on_both_plants()]
    assert [both for both in faults if all(both)] == []
    loaded = [rule for group in prometheus.ask("rules")["data"]["groups"] for rule in group["rules"]]
    assert [rule["lastError"] for rule in loaded if rule.get("lastError")] == []
    assert len(loaded) == len(rules())


def test_every_panel_has_something_to_show_but_that_of_failures(watched):
    _, prometheus = watched
    (empty,) = [both[0] for both in on_both_plants() if not any(prometheus.result(each.expression) for each in both)]
    assert "replan_failures" in empty.expression


@pytest.mark.parametrize(
    ("query", "fault"),
    [
        (Query("sum(taphole_ready"), "parse error"),
        (Query("sum(taphole_redy) or vector(0)"), "no series taphole_redy"),
        (Query("taphole_ready unless rate(taphole_event_total[1m]) > 0"), "no series taphole_event_total"),
        (Query("plant:taphole_melt:max > 0"), "no series plant:taphole_melt:max"),
        (Query('taphole_plan_pigged_grams{ahead="3h"}'), "no series"),
        (Query('taphole_machine_up{machin!="L1"}'), "no label machin"),
        (Query("max by (plant, machin) (taphole_machine_up)"), "no label machin"),
        (Query("taphole_machine_up and on (plants) taphole_working_time"), "no label plants"),
        (Query("taphole_consumer_lag", ("plant",)), "no label plant"),
    ],
)
def test_a_misspelling_would_be_caught(watched, query, fault):
    assert fault in " ".join(watched[1].faults(query))


def test_the_alerts_that_should_be_on_their_way_are(watched):
    _, prometheus = watched
    wait_until(lambda: prometheus.has('ALERTS{alertname="TapholeEventsRejected", plant="tiny"}'))
    (down,) = prometheus.result('ALERTS{alertname="TapholeMachineDown"}')
    assert down["metric"]["machine"] == "L1"
    wait_until(lambda: not prometheus.has('ALERTS{alertname=~".*(Worker|Unattended|Stopped|Outbox|Plan).*"}'))


def test_promtool_faults_nothing_but_one_fixed_name(watched, promtool):
    daemon, _ = watched
    assert (metric(daemon, "ready"), metric(daemon, "last_hour_tapped_grams")) == (1, 900_000)
    done = promtool("check", "metrics", given=daemon.request("/metrics").text)
    # It takes the word for a unit. The metric is a ratio, and other systems rely on its name.
    assert done.stdout.splitlines() == ['taphole_plan_good_hours_ratio use base unit "seconds" instead of "hours"']


def test_the_daemons_log_is_json_with_plant_and_version(watched):
    lines = [json.loads(line) for line in watched[0].log.read_text().splitlines()]

    def about(words):
        line = next(line for line in lines if line["message"].startswith(words))
        return line.get("plant"), line.get("plan_version")

    assert about("Listening") == (None, None)
    assert about("Rejected 1") == ("tiny", None)
    assert about("tiny v2:") == ("tiny", 2)
