"""JSON Schemas of what goes in and out, generated from the models."""

from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, Field
from pydantic.json_schema import GenerateJsonSchema, models_json_schema
from pydantic_core import core_schema as core

from taphole.messages.outgoing import Dispatch, PlanMessage, Rejection, Succession
from taphole.model.events import EVENT

Json = dict[str, Any]
DIALECT = "https://json-schema.org/draft/2020-12/schema"
COMPONENTS = "#/components/schemas/{model}"
MESSAGES: dict[str, type[BaseModel]] = {
    "plan": PlanMessage,
    "dispatch": Dispatch,
    "rejection": Rejection,
    "history": Succession,
}
_NUMERAL = r"^\s*[-+]?[0-9_.]+([eE][-+]?[0-9_]+)?\s*$"
_DATE = "^[0-9]{4}-[0-9]{2}-[0-9]{2}"


class CloudEvent(BaseModel):
    """A CloudEvent in structured mode."""

    specversion: Literal["1.0", "0.3"]
    id: str
    source: str
    type: str = Field(description="An event type, after any dotted prefix.")
    time: str | None = None
    data: dict[str, Any] | str | None = Field(default=None, description="The event's own fields, `plant` among them.")


class _Plain(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


class _AsWritten(_Plain):
    def field_is_required(
        self, field: core.ModelField | core.DataclassField | core.TypedDictField, total: bool
    ) -> bool:
        """A field with a default is written all the same, unless it is null."""
        inner = field["schema"]
        return not (inner["type"] == "default" and inner.get("default", ...) is None)


class _AsRead(_Plain):
    """The reader takes more than its fields' types say, and a sender's validator must not refuse that."""

    def str_schema(self, schema: core.StringSchema) -> Json:
        if not schema.get("strip_whitespace"):
            return super().str_schema(schema)
        return {"type": ["string", "integer"], "pattern": rf"^\s*\S(.{{0,{schema['max_length'] - 2}}}\S)?\s*$"}

    def int_schema(self, schema: core.IntSchema) -> Json:
        return super().int_schema(schema) | {"type": ["integer", "string"], "pattern": _NUMERAL}

    def float_schema(self, schema: core.FloatSchema) -> Json:
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": _NUMERAL}

    def date_schema(self, schema: core.DateSchema) -> Json:
        return {"type": "string", "pattern": _DATE, "examples": ["2027-03-18"]}

    def datetime_schema(self, schema: core.DatetimeSchema) -> Json:
        return {
            "type": "string",
            "pattern": _DATE + "[Tt ][0-9]{2}:[0-9]{2}",
            "description": "RFC 3339. Without an offset, plant time.",
            "examples": ["2027-03-08T10:20:00+01:00"],
        }


def event_definitions(ref: str = COMPONENTS) -> Json:
    """Each type of event, and `Event` for any of them."""
    schema = EVENT.json_schema(ref_template=ref, schema_generator=_AsRead)
    kinds: Json = schema["$defs"]
    for kind in kinds.values():
        kind["properties"]["source"]["anyOf"].append({"type": "null"})
    about = "A report from the shop floor. The daemon also checks it against the plant and its order book."
    return kinds | {"Event": {"description": about, "oneOf": schema["oneOf"]}}


def definitions(models: Iterable[type[BaseModel]], ref: str = COMPONENTS) -> Json:
    """These models and all that they refer to, by name."""
    wanted: list[tuple[type[BaseModel], Literal["serialization"]]] = [(model, "serialization") for model in models]
    found: Json = models_json_schema(wanted, ref_template=ref, schema_generator=_AsWritten)[1]["$defs"]
    if "PlanMessage" in found:
        # A whole plan goes out as a plain Plan.
        found["PlanMessage"]["required"].remove("partial")
    return found


def reference(name: str) -> Json:
    return {"$ref": COMPONENTS.format(model=name)}


def json_schemas() -> dict[str, Json]:
    """Documents that stand alone, by file name."""
    ref = "#/$defs/{model}"
    parts = {"event": ("Event", event_definitions(ref))}
    parts |= {name: (model.__name__, definitions([model], ref)) for name, model in MESSAGES.items()}
    return {
        f"{name}.schema.json": {"$schema": DIALECT, **found.pop(root), "title": f"Taphole {name}", "$defs": found}
        for name, (root, found) in parts.items()
    }
