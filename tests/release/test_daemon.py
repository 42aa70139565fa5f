"""A daemon carries on from a release's database, and speaks as that release did."""

import pytest

from tests.release.compare import assert_kept, assert_none, differences, shape_breaks
from tests.release.reading import recorded
from tests.release.tour import tour
from tests.support.rig import Rig


@pytest.fixture(scope="module")
def seen(release, compiled_planner, postgres, restored_template, kafka, tmp_path_factory):
    url = postgres.create_database(restored_template)
    with Rig(url, kafka.bootstrap, tmp_path_factory.mktemp("daemon")) as rig:
        seen = tour(release, rig)
    postgres.drop_database(url)
    return seen


@pytest.fixture(scope="module")
def released(release):
    return recorded(release, "tour")


def test_the_state_is_the_same(released, seen):
    assert_kept(released["state"], seen["state"])


def test_every_stored_plan_is_served_whole(release, seen):
    for plant, stored in recorded(release, "stored-plans").items():
        assert_kept([without_nulls(each["plan"]) for each in stored], seen["stored_plans"][plant])


def without_nulls(value):
    if isinstance(value, dict):
        return {key: without_nulls(each) for key, each in value.items() if each is not None}
    return [without_nulls(each) for each in value] if isinstance(value, list) else value


def test_stored_events_sent_again_are_duplicates(released, seen):
    assert_kept(released["repeats"], seen["repeats"])


def test_new_events_and_running_totals_count_and_are_planned(released, seen):
    # Stock is net of assumed pours, which rest on the new plans.
    for plant, state in released["new_state"].items():
        assert_kept({name: state[name] for name in ("events", "remaining", "surplus")}, seen["new_state"][plant])
        plan = seen["new_plans"][plant]
        assert (plan["method"], plan["score"]["broken"]) == ("best", [])
        assert any(message["value"] == plan for message in seen["topics"]["plans"])


def test_what_waited_in_the_outbox_is_published(release, seen):
    for topic, key, value in recorded(release, "outbox"):
        sent = [message["value"] for message in seen["topics"][topic] if message["key"] == key]
        assert any(not any(differences(value, each)) for each in sent), (topic, key)


def test_routes_answer_with_the_same_status_and_fields(released, seen):
    for name, old in released["answers"].items():
        now = seen["answers"][name]
        assert (now["status"], now["media"]) == (old["status"], old["media"]), name
        assert_none(f"{name}: {fault}" for fault in shape_breaks(old["body"], [now["body"]]))


def test_topics_carry_the_same_keys_headers_and_fields(released, seen):
    for topic, old in released["topics"].items():
        messages = seen["topics"][topic]
        assert_none(f"{topic}: {fault}" for fault in shape_breaks(old["value"], [each["value"] for each in messages]))
        assert set(old["headers"]) <= {name for each in messages for name in each["headers"]}, topic
        assert set(old["keys"]) <= {each["key"] for each in messages}, topic


def test_metrics_keep_their_names_types_and_labels(released, seen):
    now = [set(series.split()) for series in seen["series"]]
    assert [old for old in released["series"] if not any(set(old.split()) <= each for each in now)] == []
