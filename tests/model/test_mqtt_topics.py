import random
from itertools import product

import pytest
from paho.mqtt.client import topic_matches_sub
from pydantic import ValidationError

from taphole.model.mes import Mapping
from taphole.model.mqtt_topics import MqttTopics, matches, without_overlap

TOPICS = ["/".join(levels) for size in (1, 2, 3, 4) for levels in product(("a", "b", "$c", ""), repeat=size)]


def mapping(topic):
    return Mapping(name="m", topic=topic, type="machine_up", fields={"machine": "m"})


def test_merged_filters_deliver_each_wanted_topic_once():
    rng = random.Random(1)
    for _ in range(60):
        ends = ([], ["#"])
        wanted = [
            "/".join(rng.choices(("a", "b", "$c", "+"), k=rng.randint(1, 3)) + rng.choice(ends)) for _ in range(4)
        ]
        merged = without_overlap(wanted)
        for topic in TOPICS:
            copies = sum(matches(pattern, topic) for pattern in merged)
            assert copies == 1 if any(matches(pattern, topic) for pattern in wanted) else copies <= 1, (wanted, topic)
            assert matches(wanted[0], topic) == topic_matches_sub(wanted[0], topic)
    assert without_overlap(["a/+/x", "a/b/+", "c/d"]) == {"a/+/+", "c/d"}


def test_a_name_stays_one_level():
    topics = MqttTopics("site")
    assert topics.dispatch("a/b 100%", "L+#") == "site/a%2Fb 100%25/dispatch/L%2B%23"
    assert [topics.plant_of(each) for each in ("site/a%2fb 100%/events", "site/a/b/events")] == ["a/b 100%", None]


@pytest.mark.parametrize("topic", ["a/*", "a/#/b", "a/b+", "a#", "$share/g/a"])
def test_a_malformed_filter_is_refused(topic):
    with pytest.raises(ValidationError, match=r"one whole level|shared subscription"):
        mapping(topic)


def test_each_brokers_wildcards_hold_only_there():
    on_kafka_and_mqtt = {
        pattern: [mapping(pattern).reads("plc", by_mqtt) for by_mqtt in (False, True)] for pattern in ("p*", "#", "plc")
    }
    assert on_kafka_and_mqtt == {"p*": [True, False], "#": [False, True], "plc": [True, True]}
