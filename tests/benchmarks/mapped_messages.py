"""The same counts as other systems write them, each with the `[mes]` section that reads it."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from taphole.model.plant import Plant
from taphole.simulator.reports import Report

SHAPES = ("log", "totals", "umh")
"""A shop's log with its own names, dates and kinds of row; running totals; the United Manufacturing Hub."""
KINDS = ("moulded", "scrapped", "stopped", "running")


class Record(NamedTuple):
    topic: str
    key: str
    value: bytes


def section(shape: str, plant: Plant, prefix: str) -> dict:
    if shape == "umh":
        return {"umh": {"root": f"acme.{plant.name}", "topic": f"{prefix}.{shape}"}}
    common = {
        "topic": f"{prefix}.{shape}.{plant.name}",
        "machines": {f"Station {name}": name for name in plant.machines},
    }
    if shape == "totals":
        fields = {"machine": "_key", "product": "part", "count": "total", "time": "ts"}
        counter = {"starts_at_zero": True}
        return {"mapping": [common | {"name": "plc", "type": "pieces_moulded", "fields": fields, "counter": counter}]}
    pieces, station = {"product": "job.part", "count": "qty"}, {"machine": "resource"}
    types = {
        "pieces_moulded": pieces | station,
        "pieces_scrapped": pieces,
        "machine_down": station,
        "machine_up": station,
    }
    common["time_format"] = "%Y/%m/%d %H:%M:%S.%f"
    return {
        "since": "2020-01-01T00:00:00",
        "mapping": [
            common | {"name": kind, "type": type, "when": f"activity == '{kind}'", "fields": fields | {"time": "end"}}
            for kind, (type, fields) in zip(KINDS, types.items(), strict=True)
        ],
    }


def records(shape: str, counts: list[Report], prefix: str) -> Iterator[Record]:
    """No two counts of a machine may have the same time."""
    totals = Counter()
    for count in counts:
        plant, machine, product = count["plant"], count["machine"], count["product"]
        time, topic, key = datetime.fromisoformat(count["time"]), f"{prefix}.{shape}.{plant}", f"Station {machine}"
        millis = round(1000 * time.timestamp())
        if shape == "umh":
            topic, key = f"{prefix}.{shape}", f"umh.v1.acme.{plant}.{machine}._analytics.product.add"
            value = {"external_product_type_id": product, "end_time_unix_ms": millis, "quantity": count["count"]}
        elif shape == "totals":
            totals[plant, machine, product] += count["count"]
            value = {"part": product, "total": totals[plant, machine, product], "ts": millis}
        else:
            value = {"activity": "moulded", "resource": key, "job": {"part": product}, "qty": count["count"]}
            value |= {"end": f"{time:%Y/%m/%d %H:%M:%S.%f}", "worker": "ID4932", "report": "D"}
        yield Record(topic, key, json.dumps(value).encode())
