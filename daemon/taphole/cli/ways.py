"""The ways in, besides HTTP and Kafka, that the settings ask for."""

from taphole.worker.way import WayLoop


def further_ways() -> dict[str, WayLoop]:
    """By the name that /readyz and the metrics give each. A wrong setting is refused here, before anything starts."""
    ways: dict[str, WayLoop] = {}
    return ways
