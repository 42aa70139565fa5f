"""The tiny plant with a `[mes]` section, and messages as other systems write them."""

import json
import tomllib

from taphole.messages.incoming import Incoming
from tests.support.floors import at
from tests.support.plants import tiny_plant

MES = """
[mes.umh]
root = "acme.foundry"
machines = { "large.line1" = "L1" }
ignore = ["fettling"]
iron = { path = "cupola", tag = "spout.tapped", unit = "t" }

[[mes.mapping]]
name = "reports"
topic = "mes.reports.*"
type = "pieces_moulded"
each = "rows"
when = "kind == 'made'"
fields = { machine = "_message.line", product = "part.no", count = "boxes", time = "_message.at" }
units = { count = 2 }
machines = { "Line 1" = "L1" }
time_format = "%d.%m.%Y %H:%M"

[[mes.mapping]]
name = "plc"
topic = "mes.counters"
type = "pieces_moulded"
fields = { machine = "_key", product = "part", count = "total", time = "ts" }
counter = { per = ["machine"] }

[[mes.mapping]]
name = "scale"
topic = "mes.ladles"
type = "iron_tapped"
fields = { kg = "net" }
units = { kg = "lb" }
"""
PULSES = """
[[mes.mapping]]
name = "pulses"
topic = "hall/+/pulse"
type = "pieces_moulded"
fields = { machine = "_levels[1]", product = "_value", count = "`1`" }
"""


def mes_plant(text=MES, **changes):
    return tiny_plant(mes=tomllib.loads(text)["mes"] | changes)


def millis(time):
    return round(1000 * at(time).timestamp())


def record(topic, value, key=None, offset=0, sent_at="12:00"):
    raw = value if isinstance(value, bytes) else json.dumps(value).encode()
    return Incoming(raw, topic, 0, offset, key and key.encode(), (), at(sent_at), mapped=True)


def reading(time, total, part="wheel", machine="L1"):
    return record("mes.counters", {"part": part, "total": total, "ts": millis(time)}, machine)


def product_add(time, product="wheel", quantity=5, **rest):
    return {"external_product_type_id": product, "end_time_unix_ms": millis(time), "quantity": quantity} | rest
