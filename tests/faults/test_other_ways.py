"""The short forms of `python -m tests.benchmarks.faults --way folder` and `--way mqtt`."""

from functools import partial

import pytest

from tests.faults.by_folder import FolderSender
from tests.faults.by_mqtt import MqttSender
from tests.faults.other_ways import OtherWayRun
from tests.support.mosquitto import Mosquitto
from tests.support.rig import Rig

SIZES = {"seed": 1, "events": 1_000, "plants": 2, "workers": 1}


@pytest.fixture
def rig(compiled_planner, database_url, tmp_path):
    with Rig(database_url, "", tmp_path) as rig:
        yield rig


def test_dropped_files_count_once_through_a_kill_in_mid_file(rig, postgres):
    result = OtherWayRun(rig, postgres, FolderSender, **SIZES).play(["worker_killed"])
    assert result.complaints == []


def test_mqtt_messages_count_once_through_kills_of_the_worker_and_the_broker(rig, postgres):
    with Mosquitto() as broker:
        result = OtherWayRun(rig, postgres, partial(MqttSender, broker), **SIZES).play(
            ["broker_killed", "worker_killed"]
        )
    assert result.complaints == []
    assert all(result.figures.values()), "each kind of message was sent"
