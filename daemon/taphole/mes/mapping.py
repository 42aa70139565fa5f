"""Any other JSON, picked apart with JMESPath."""

import json
from datetime import UTC, tzinfo
from typing import Any

from taphole.mes.draft import Draft
from taphole.mes.paths import compiled
from taphole.mes.values import fingerprint, number, whole_if_near, written_time
from taphole.messages.admission import Fields, RejectedError
from taphole.messages.cloudevents import undated
from taphole.messages.incoming import Incoming
from taphole.messages.repeated_hour import twice
from taphole.model import limits
from taphole.model.errors import shown
from taphole.model.mes import TOTALLED, Mapping

TIMES = ("time", "hour_start", "until", "from", "since")
_sorted_json = json.JSONEncoder(sort_keys=True).encode


def read_mapped(mapping: Mapping, message: Incoming, payload: Any, zone: tzinfo = UTC) -> list[Draft]:
    key = None if message.key is None else message.key.decode(errors="replace")
    levels = (message.topic or "").split("/" if message.by_mqtt else ".")
    around = {"_topic": message.topic, "_levels": levels, "_key": key, "_message": payload}
    drafts = []
    for place, item in enumerate([payload] if mapping.each is None else _items(mapping, mapping.each, payload, around)):
        document = _with(item, around)
        if mapping.when is None or _search(mapping, mapping.when, document) not in (None, False, "", [], {}):
            fields = _fields(mapping, message, document, place, zone)
            drafts += [Draft(fields, mapping.counter)] if fields else []
    return drafts


def _items(mapping: Mapping, path: str, payload: Any, around: Fields) -> list[Any]:
    items = _search(mapping, path, _with(payload, around))
    if not isinstance(items, list | None):
        raise RejectedError(f"{mapping.name}: {shown(path)} gives {shown(items)}; `each` should give a list")
    if len(items := items or []) > limits.EVENTS_POSTED:
        raise RejectedError(
            f"{len(items):,} items are over the limit of {limits.EVENTS_POSTED:,}; send fewer at a time"
        )
    return items


def _with(value: Any, around: Fields) -> Fields:
    return around | (value if isinstance(value, dict) else {"_value": value})


def _search(mapping: Mapping, path: str, document: Any) -> Any:
    try:
        return compiled(path)(document)
    # Besides its own errors, the library lets through whatever Python raises on the message's values.
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise RejectedError(f"{mapping.name}: {shown(path)} fails on this message ({error}); correct one") from None


def _fields(mapping: Mapping, message: Incoming, document: Fields, place: int, zone: tzinfo) -> Fields | None:
    fields = {
        name: _converted(mapping, name, value)
        for name, path in mapping.fields.items()
        if (value := _search(mapping, path, document)) is not None
    }
    for name in mapping.needed:
        if name not in fields:
            raise RejectedError(
                f"{mapping.name}: {shown(mapping.fields[name])} finds no {name} in this message; "
                "correct the path, or leave such messages out with `when`"
            )
    repeated = twice(fields.get("time"), zone)
    if repeated and message.is_retained:
        return None
    meant = repeated and repeated.by_sending(message.sent_at)
    if repeated and mapping.counter:
        # Put in the wrong hour, a total would look like a reset. Left out, its rise comes with the next reading.
        if meant is None:
            raise RejectedError(
                f"{mapping.name}: time is {shown(fields['time'])}, which is ambiguous, since the clocks go back; "
                "send times with their offset. The counter's next reading makes up for this one"
            )
        fields["time"] = meant.isoformat()
    if "id" not in fields:
        # With no time of its own, only its place on the topic tells a report from an equal one.
        # The same goes for a local time that comes twice.
        is_dated = "time" in fields and (not repeated or meant == repeated.first)
        record = None if is_dated else [message.topic, message.partition, message.offset, str(message.sent_at)]
        fields["id"] = fingerprint(_sorted_json([fields, place, record]))
    return (
        {"source": mapping.name, "type": mapping.type} | ({} if "time" in fields else undated(message.sent_at)) | fields
    )


def _converted(mapping: Mapping, name: str, value: Any) -> Any:
    if name in TIMES:
        return written_time(name, value, mapping.time_format)
    if name in mapping.units or (mapping.counter and name in TOTALLED):
        return whole_if_near(number(name, value) * mapping.factor(name))
    names = mapping.machines if name in ("machine", "furnace") else mapping.grades if name == "grade" else {}
    return names.get(str(value), value) if names else value
