"""The plant file's `[mes]` section: how to read messages that are not Taphole's own events."""

import re
from collections import Counter
from datetime import datetime
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from taphole.model.errors import shown, suggestion
from taphole.model.events import EVENT_FIELDS, EVENT_TYPES
from taphole.model.fields import Name, Section
from taphole.model.mqtt_topics import matches, only_mqtt_has, require_filter

UMH_PREFIX = "umh.v1"
UNITS = {"mass": {"kg": 1, "g": 0.001, "t": 1000, "lb": 0.45359237}, "time": {"min": 1, "s": 1 / 60, "h": 60}}
MEASURES = {"kg": "mass", "kg_per_hour": "mass", "iron_kg": "mass", "moulding_min": "time", "changeover_min": "time"}
COUNTS = ("count", "castings")
"""A report of pieces has one of the two."""
TOTALLED = (*COUNTS, "kg")
TOPIC = r"^[A-Za-z0-9._*-]{1,249}$"


def _is_jmespath(text: str) -> str:
    import jmespath

    try:
        jmespath.compile(text)
    except (jmespath.exceptions.JMESPathError, RecursionError):
        raise ValueError("it is not a JMESPath expression; write `a.b[0]`, or `'text'` for a constant") from None
    return text


def _is_topic(text: str) -> str:
    if not re.match(TOPIC, text) or text.count("*") > 3:
        raise ValueError("a topic has letters, digits, '.', '_' and '-', and up to three '*' for any text")
    return text


def _is_topic_or_filter(text: str) -> str:
    if not only_mqtt_has(text):
        return _is_topic(text)
    require_filter(text)
    return text


def _event_type(value: object) -> object:
    if value not in EVENT_TYPES:
        raise ValueError(f"use one of {', '.join(EVENT_TYPES)}.{suggestion(str(value), EVENT_TYPES)}".rstrip("."))
    return value


Path = Annotated[str, Field(max_length=1000), AfterValidator(_is_jmespath)]
Topic = Annotated[Name, AfterValidator(_is_topic)]
Factor = Annotated[float, Field(gt=0, le=1e9)]


class RunningTotal(Section):
    per: tuple[Literal["machine", "product", "grade"], ...] = ("machine", "product")
    """What tells one counter from another. A furnace counts as a machine."""
    starts_at_zero: bool = False
    """Otherwise the first reading is only the starting point."""


class Mapping(Section):
    name: Annotated[Name, Field(max_length=100)]
    topic: Annotated[Name, AfterValidator(_is_topic_or_filter)]
    type: Annotated[str, BeforeValidator(_event_type)]
    each: Path | None = None
    when: Path | None = None
    fields: dict[str, Path] = Field(default_factory=dict)
    units: dict[str, Factor | str] = Field(default_factory=dict)
    machines: dict[Name, Name] = Field(default_factory=dict)
    """Furnaces too."""
    grades: dict[Name, Name] = Field(default_factory=dict)
    time_format: Name | None = None
    counter: RunningTotal | None = None

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        known = [name for name in EVENT_FIELDS[self.type] if name not in ("plant", "type", "source")]
        for name in self.fields.keys() - set(known):
            hint = suggestion(name, known) or f" Use some of {', '.join(known)}."
            raise ValueError(f"{shown(self.name)}: {self.type} has no field {shown(name)}.{hint}")
        if lacking := [name for name in self.needed if name not in self.fields]:
            raise ValueError(f"{shown(self.name)}: add {' and '.join(lacking)} to its fields")
        for name, unit in self.units.items():
            units = UNITS.get(MEASURES.get(name, ""), {})
            if name not in self.fields or name not in (*MEASURES, *COUNTS, "quantity"):
                raise ValueError(f"{shown(self.name)}: {shown(name)} is not one of its amounts; remove its unit")
            if isinstance(unit, str) and unit not in units:
                choices = "".join(f"{each}, " for each in units) + "or " * bool(units)
                raise ValueError(f"{shown(self.name)}: the unit of {name} is {shown(unit)}; use {choices}a factor")
        if self.fields.keys() >= set(COUNTS):
            raise ValueError(f"{shown(self.name)}: it has both count and castings; keep one")
        if self.counter and self.type == "heat_started":
            raise ValueError(f"{shown(self.name)}: a heat's kg is no running total; remove its counter")
        if self.counter and not (self.fields.keys() & set(TOTALLED) and "time" in self.fields):
            amounts = "`count`, `castings` or `kg`"
            raise ValueError(f"{shown(self.name)}: a counter needs `time`, and {amounts}, among its fields")
        if self.counter and (spare := self.fields.keys() & {"id", "hour_start", "since"}):
            raise ValueError(f"{shown(self.name)}: a reading is known by its time; remove {min(spare)} from its fields")
        return self

    @cached_property
    def needed(self) -> list[str]:
        """The fields that every message must have. An id and a time are made up only where no path is given."""
        supplied = {"plant", "type"} | ({"id", "time"} - self.fields.keys())
        # Without its furnace, a heat would pass for the cupola's iron.
        wanted = {"castings" if "castings" in self.fields else "count", *self.fields.keys() & {"furnace"}}
        fields = EVENT_FIELDS[self.type].items()
        return [name for name, required in fields if (required or name in wanted) and name not in supplied]

    @property
    def topics(self) -> list[str]:
        """On Kafka. A plain name is read on either broker."""
        return [] if only_mqtt_has(self.topic) else [self.topic]

    @property
    def mqtt_filter(self) -> str | None:
        return None if "*" in self.topic else self.topic

    def reads(self, topic: str, by_mqtt: bool) -> bool:
        if by_mqtt:
            return self.mqtt_filter is not None and matches(self.mqtt_filter, topic)
        return fnmatchcase(topic, self.topic)

    def factor(self, field: str) -> float:
        unit = self.units.get(field, 1)
        return UNITS[MEASURES[field]][unit] if isinstance(unit, str) else unit


class UmhTag(Section):
    tag: Name
    unit: Literal["kg", "g", "t", "lb"] = "kg"
    counter: RunningTotal | None = None
    grade: Name | None = None
    """The key beside the amount, in the same payload, that holds the grade."""


class UmhIron(UmhTag):
    path: Name


class Umh(Section):
    root: Annotated[
        str,
        Field(pattern=r"^[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*$", max_length=200),
        AfterValidator(lambda root: root.removeprefix(f"{UMH_PREFIX}.")),
    ]
    """The plant's part of the namespace. All other paths are below it."""
    machines: dict[Name, Name] = Field(default_factory=dict)
    ignore: tuple[Name, ...] = ()
    iron: UmhIron | None = None
    heats: UmhTag | None = None
    """Under each furnace's path."""
    counts: Literal["moulds", "castings"] = "moulds"
    topic: Topic = "umh.messages"

    @property
    def topics(self) -> list[str]:
        """A classic path may be split anywhere between the topic and the key."""
        parts = f"{UMH_PREFIX}.{self.root}".split(".")
        return [self.topic, *(".".join(parts[:end]) for end in range(2, len(parts) + 1)), ".".join([*parts, "*"])]

    @property
    def mqtt_filter(self) -> str:
        return f"{UMH_PREFIX}.{self.root}.#".replace(".", "/")

    def reads(self, topic: str, by_mqtt: bool) -> bool:
        return matches(self.mqtt_filter, topic) if by_mqtt else any(fnmatchcase(topic, each) for each in self.topics)


class Mes(Section):
    since: datetime | None = None
    """A topic may hold work that the order book already leaves out."""
    umh: Umh | None = None
    mapping: tuple[Mapping, ...] = Field(default=(), max_length=100)

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        for name, times in Counter([*(each.name for each in self.mapping), "umh"]).items():
            if times > 1:
                raise ValueError(f"the name {shown(name)} is taken; give each mapping its own")
        return self

    @property
    def readers(self) -> list[Umh | Mapping]:
        return [*([self.umh] if self.umh else ()), *self.mapping]

    @property
    def feeds(self) -> list[list[str]]:
        """The Kafka topics of each setting that has any."""
        return [each.topics for each in self.readers if each.topics]

    @property
    def mqtt_filters(self) -> list[str]:
        return [each.mqtt_filter for each in self.readers if each.mqtt_filter]

    @property
    def topics(self) -> list[str]:
        return [topic for feed in self.feeds for topic in feed]

    @property
    def machines(self) -> set[str]:
        return {name for each in self.readers for name in each.machines.values()}
