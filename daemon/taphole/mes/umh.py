"""The United Manufacturing Hub's messages."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, Literal

from taphole.mes.draft import Draft, Step
from taphole.mes.values import derived_id, epoch_time, number, whole_if_near
from taphole.mes.work_orders import MADE_ON, SOURCE
from taphole.messages.admission import Fields, RejectedError, as_fields
from taphole.messages.cloudevents import undated
from taphole.messages.incoming import Incoming
from taphole.model.errors import shown, suggestion
from taphole.model.mes import UMH_PREFIX, UNITS, Umh, UmhTag
from taphole.model.plant import Plant

RUNNING, CHANGEOVER, TECHNICAL = range(10_000, 30_000), range(100_000, 110_000), range(180_000, 230_000)
STOPS = {18: "equipment failure", 19: "external failure", 20: "external interference", 21: "preventive maintenance"}
IN_PROGRESS, COMPLETED = 1, 2
CORRECTIONS = {"product.setBadQuantity": "pieces_scrapped", "state.overwrite": "machine_down or machine_up"}


def full_path(message: Incoming) -> str:
    topic, key = message.topic or "", (message.key or b"").decode(errors="replace").strip(".")
    if message.by_mqtt:
        return topic.replace("/", ".")
    if key.startswith(f"{UMH_PREFIX}."):
        return key
    _, contract, rest = topic.partition("._")
    # Producers that put the whole path in the topic use the key for other things.
    complete = contract and (not rest.startswith("analytics") or rest.count(".") >= 2)
    return topic if complete or not key else f"{topic.rstrip('.')}.{key}"


def read_umh(plant: Plant, umh: Umh, message: Incoming, payload: Callable[[], Any]) -> list[Draft]:
    path, root = full_path(message), f"{UMH_PREFIX}.{umh.root}"
    if not path.startswith(f"{root}."):
        return []
    asset, _, rest = path.removeprefix(root).partition("._")
    asset, (contract, _, operation) = asset.removeprefix("."), rest.partition(".")
    if any(f"{asset}.".startswith(f"{each}.") for each in umh.ignore):
        return []
    if contract != "analytics":
        furnace = _furnace(plant, umh, asset)
        iron = umh.iron if umh.iron and asset == umh.iron.path else umh.heats if furnace else None
        if iron is None:
            return []
        key = (message.key or b"").decode(errors="replace").strip(".")
        groups = [operation, f"{operation}.{key}".strip(".")] if path == message.topic and key else [operation]
        return next((found for group in groups if (found := _iron(iron, asset, furnace, group, payload))), [])
    if operation == "work-order.create":
        return _work_order(asset, _any_machine(plant, umh, asset), as_fields(payload()), message.sent_at)
    if operation in ("work-order.start", "work-order.stop"):
        kind: Literal["start", "stop"] = "start" if operation.endswith("start") else "stop"
        return _start_or_stop(kind, asset, _any_machine(plant, umh, asset), as_fields(payload()))
    if operation in CORRECTIONS:
        raise RejectedError(f"{operation} is not read; send the correction as {CORRECTIONS[operation]}")
    if operation == "product.add":
        return _products(plant, umh, asset, _machine(plant, umh, asset), as_fields(payload()))
    if operation == "state.add":
        return _state(asset, _furnace(plant, umh, asset) or _machine(plant, umh, asset), as_fields(payload()))
    return []


def _furnace(plant: Plant, umh: Umh, asset: str) -> str | None:
    name = umh.machines.get(asset, asset.rpartition(".")[2])
    return name if name in plant.furnaces else None


def _any_machine(plant: Plant, umh: Umh, asset: str) -> str | None:
    machine = umh.machines.get(asset, asset.rpartition(".")[2])
    return machine if machine in plant.machines else None


def _machine(plant: Plant, umh: Umh, asset: str) -> str:
    if _furnace(plant, umh, asset):
        raise RejectedError(
            f"the path {shown(asset)} is a furnace, which moulds nothing; "
            "send its heats as a tag, and name that in `heats` under [mes.umh]"
        )
    if (machine := _any_machine(plant, umh, asset)) is None:
        raise RejectedError(
            f"the path {shown(asset)} is no machine; add it to `machines` or `ignore` under [mes.umh]."
            + suggestion(asset, umh.machines)
        )
    return machine


def _needed(fields: Fields, name: str) -> Any:
    if fields.get(name) is None:
        raise RejectedError(f"{name} is missing; add it")
    return fields[name]


def _time(fields: Fields, name: str) -> datetime:
    return epoch_time(name, _needed(fields, name))


def _stamped(kind: str, time: datetime, *identity: object) -> Fields:
    millis = round(1000 * time.timestamp())
    return {"id": derived_id(kind, millis, *identity), "source": SOURCE, "type": kind, "time": time.isoformat()}


def _products(plant: Plant, umh: Umh, asset: str, machine: str, fields: Fields) -> list[Draft]:
    product, end = _needed(fields, "external_product_type_id"), _time(fields, "end_time_unix_ms")
    count, bad = (
        number("quantity", _needed(fields, "quantity")),
        number("bad_quantity", fields.get("bad_quantity") or 0),
    )
    if bad > count:
        raise RejectedError(f"bad_quantity is {bad}, but quantity, which includes it, is {count}; correct one")
    # Two products may end their runs in one report, with no batch to tell them apart.
    identity = asset, product, fields.get("product_batch_id") or ""
    unit = "castings" if umh.counts == "castings" else "count"
    made = _stamped("pieces_moulded", end, *identity) | {"machine": machine, "product": product, unit: count}
    if fields.get("start_time_unix_ms"):
        clock, start = plant.clock, _time(fields, "start_time_unix_ms")
        if 0 <= (hour := clock.hour_at(start)) == clock.hour_at(max(start, end - timedelta(milliseconds=1))):
            made["hour_start"] = clock.hour_start(hour).isoformat()
    # A bad mould never reaches the pouring floor.
    scrap = _stamped("pieces_scrapped", end, *identity) | {"product": product, unit: bad, "stage": "mould"}
    return [Draft(made), Draft(scrap | {MADE_ON: machine})] if bad else [Draft(made)]


def _state(asset: str, machine: str, fields: Fields) -> list[Draft]:
    state, start = int(number("state", _needed(fields, "state"))), _time(fields, "start_time_unix_ms")
    if state in TECHNICAL:
        reason = f"{STOPS.get(state // 10_000, 'technical stop')} ({state})"
        return [Draft(_stamped("machine_down", start, asset) | {"machine": machine, "reason": reason})]
    # A break or a lack of orders says nothing about a repair.
    is_up = state in RUNNING or state in CHANGEOVER
    return [Draft(_stamped("machine_up", start, asset) | {"machine": machine})] if is_up else []


def _work_order(asset: str, machine: str | None, fields: Fields, sent_at: datetime | None) -> list[Draft]:
    order, product = _needed(fields, "external_work_order_id"), _needed(fields, "product")
    if not isinstance(product, dict):
        raise RejectedError(f"product is {shown(product)}: it should be an object with external_product_id")
    if fields.get("status") == COMPLETED:
        return []
    line = {"product": _needed(product, "external_product_id"), "order": order, "quantity": _needed(fields, "quantity")}
    identity = {"id": derived_id("order_changed", order, line["product"]), "source": SOURCE, "type": "order_changed"}
    started = fields.get("status") == IN_PROGRESS and fields.get("start_time_unix_ms")
    step = Step("create", asset, machine, _time(fields, "start_time_unix_ms") if started else None)
    return [Draft(identity | undated(sent_at) | line, step=step)]


def _start_or_stop(kind: Literal["start", "stop"], asset: str, machine: str | None, fields: Fields) -> list[Draft]:
    order = _needed(fields, "external_work_order_id")
    if type(order) not in (str, int):
        raise RejectedError(f"external_work_order_id is {shown(order)}: it should be text")
    time = _time(fields, "start_time_unix_ms" if kind == "start" else "end_time_unix_ms")
    return [Draft({"order": str(order).strip(), "time": time.isoformat()}, step=Step(kind, asset, machine, time))]


def _iron(iron: UmhTag, asset: str, furnace: str | None, group: str, payload: Callable[[], Any]) -> list[Draft]:
    """The tag is the rest of the path, or runs on into the payload."""
    if group and not f"{iron.tag}.".startswith(f"{group}."):
        return []
    fields = as_fields(payload())
    value: Any = fields
    for name in (iron.tag.removeprefix(group).strip(".") or "value").split("."):
        beside = value if isinstance(value, dict) else {}
        value = beside.get(name)
    if value is None and group != iron.tag:
        return []
    kg = whole_if_near(number(iron.tag, value) * UNITS["mass"][iron.unit])
    about = {"kg": kg, "furnace": furnace, "grade": beside.get(iron.grade)}
    event = _stamped("iron_tapped", _time(fields, "timestamp_ms"), asset)
    return [Draft(event | {name: value for name, value in about.items() if value is not None}, iron.counter)]
