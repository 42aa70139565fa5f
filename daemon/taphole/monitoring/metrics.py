"""What the worker counts and times. A plant's series go when the plant does."""

import time
from collections import defaultdict
from datetime import datetime
from typing import Literal

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

from taphole.model.events import EVENT_TYPES
from taphole.model.plan import Plan

BUCKETS = (0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5, 10, 30, 120)
FAILURES = ("check", "error", "fallback")


class Metrics:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.events = Counter(
            "taphole_events", "Messages read, by what became of them.", ["type", "outcome"], registry=registry
        )
        self.way_events = Counter(
            "taphole_way_events", "The same messages, by their way in.", ["way", "outcome"], registry=registry
        )
        self.rejected_dropped = Counter(
            "taphole_rejected_dropped", "Refused messages that were deleted to keep within the cap.", registry=registry
        )
        self.failures = Counter(
            "taphole_replan_failures",
            "Replans that the checker refused, that raised an error, or that fell back on the classic method.",
            ["plant", "reason"],
            registry=registry,
        )
        self._mqtt_loss = Gauge(
            "taphole_mqtt_last_loss_timestamp_seconds",
            "When the MQTT broker was last found to have lost its session, or dropped messages from a full queue.",
            ["reason"],
            registry=registry,
        )
        self._replan = Histogram(
            "taphole_replan_duration_seconds",
            "From reading the state to storing the plan.",
            ["plant"],
            buckets=BUCKETS,
            registry=registry,
        )
        self._event_to_plan = Histogram(
            "taphole_event_to_plan_seconds",
            "From the sending of the oldest event that a plan is the first to reflect, to that plan on Kafka.",
            ["plant"],
            buckets=BUCKETS,
            registry=registry,
        )
        self._unpublished: dict[str, dict[int, datetime]] = defaultdict(dict)
        # A series that starts at 0 lets `increase()` see its first step.
        for kind in EVENT_TYPES:
            for outcome in ("accepted", "duplicate", "rejected"):
                self.events.labels(kind, outcome)
        for outcome in ("rejected", "ignored"):
            self.events.labels("unknown", outcome)
        for reason in ("session", "queue"):
            self._mqtt_loss.labels(reason)

    def open_way(self, way: str) -> None:
        for outcome in ("accepted", "duplicate", "rejected", "ignored"):
            self.way_events.labels(way, outcome)

    def mqtt_lost(self, reason: Literal["session", "queue"]) -> None:
        """A time, since a counter that rises before the first scrape would go unseen."""
        self._mqtt_loss.labels(reason).set_to_current_time()

    def welcome(self, plant: str) -> None:
        self._replan.labels(plant)
        self._event_to_plan.labels(plant)
        for reason in FAILURES:
            self.failures.labels(plant, reason)

    def forget(self, plant: str) -> None:
        self._replan.remove(plant)
        self._event_to_plan.remove(plant)
        self._unpublished.pop(plant, None)
        for reason in FAILURES:
            self.failures.remove(plant, reason)

    def planned(self, plan: Plan, seconds: float, waiting_since: datetime | None) -> None:
        self._replan.labels(plan.plant).observe(seconds)
        if waiting_since is not None:
            self._unpublished[plan.plant][plan.version] = waiting_since

    def published(self, plant: str, version: int) -> None:
        waiting = self._unpublished.get(plant, {})
        for sent in [each for each in waiting if each <= version]:
            self._event_to_plan.labels(plant).observe(max(0.0, time.time() - waiting.pop(sent).timestamp()))
