"""The MQTT way runs in a thread of the test, on real Mosquitto and PostgreSQL."""

import asyncio
import threading
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

import pytest

from taphole.cli.embedded.child import LOOPBACK
from taphole.mqtt.broker import MqttBroker
from taphole.store.workers import check_in, check_out
from taphole.worker import way as seam
from taphole.worker.mqtt import dispatch, session
from tests.support.mosquitto import Mosquitto
from tests.support.rig import wait_until


class Worker:
    def __init__(self, context, broker):
        self.context, self.way = context, seam.Way("mqtt", context, None)
        check_in(context.database, context.name, has_kafka=False, within_seconds=1)
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(seam.keep_running(self.way, partial(session.run_mqtt, broker)))
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        with suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)

    def ready(self):
        wait_until(lambda: self.fault() is None)
        return self

    def fault(self):
        assert not self._task.done(), self._task.exception()
        return self.way.fault()

    def stopped(self, words):
        return wait_until(lambda: words in (fault := self.fault() or "") and fault)

    def metric(self, name, **labels):
        return self.context.metrics.registry.get_sample_value(f"taphole_{name}", labels) or 0

    def counted(self, outcome):
        return self.metric("way_events_total", way="mqtt", outcome=outcome)

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._task.cancel)
            self._thread.join()
            self._loop.run_until_complete(self._loop.shutdown_default_executor())
            self._loop.close()
            check_out(self.context.database, self.context.name)


@pytest.fixture
def mosquitto():
    with Mosquitto() as broker:
        yield broker


@pytest.fixture
def start(store, mosquitto, monkeypatch):
    """Starts a worker, with any changes to its broker's settings."""
    for module, name in ((session, "LOOK_SECONDS"), (seam, "RETRY_SECONDS"), (dispatch, "RETRY_SECONDS")):
        monkeypatch.setattr(module, name, 0.1)
    monkeypatch.setattr(session, "GONE_AFTER_SECONDS", 3600)
    with ExitStack() as stack:

        def start(broker=None, **changes):
            store.restart()
            worker = Worker(store.context, broker or replace(MqttBroker(LOOPBACK, mosquitto.port), **changes))
            stack.callback(worker.stop)
            return worker

        yield start
