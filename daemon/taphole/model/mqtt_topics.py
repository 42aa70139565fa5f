"""MQTT's topics and filters. Levels are parted by `/`; in a filter, `+` is any one level and `#` all the rest."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest

_ESCAPES = {char: f"%{ord(char):02X}" for char in "%/+#"}
_ESCAPED = re.compile("|".join(_ESCAPES.values()), re.IGNORECASE)


@dataclass(frozen=True)
class MqttTopics:
    """Taphole's own."""

    prefix: str = "taphole"

    @property
    def events(self) -> str:
        return f"{self.prefix}/+/events"

    def dispatch(self, plant: str, machine: str) -> str:
        return f"{self.prefix}/{_as_level(plant)}/dispatch/{_as_level(machine)}"

    def is_dispatch(self, topic: str) -> bool:
        return matches(f"{self.prefix}/+/dispatch/+", topic)

    def plant_of(self, topic: str) -> str | None:
        """If it is an events topic."""
        if not matches(self.events, topic):
            return None
        return _ESCAPED.sub(lambda found: chr(int(found[0][1:], 16)), topic.split("/")[1])


def _as_level(name: str) -> str:
    return name.translate(str.maketrans(_ESCAPES))


def only_mqtt_has(pattern: str) -> bool:
    return "/" in pattern or "+" in pattern or "#" in pattern


def require_filter(pattern: str) -> None:
    levels = pattern.split("/")
    if "*" in pattern or "#" in levels[:-1] or any(len(level) > 1 and set(level) & set("+#") for level in levels):
        raise ValueError("in an MQTT topic, write '+' for one whole level, or '#' at the end for all that follow")
    if levels[0] in ("$share", "$queue"):
        raise ValueError("leave out the shared subscription's prefix; the workers already share one session")


def matches(pattern: str, topic: str) -> bool:
    if topic.startswith("$") and pattern.startswith(("+", "#")):
        return False
    for wanted, level in zip_longest(pattern.split("/"), topic.split("/")):
        if wanted == "#":
            return True
        if level is None or wanted not in ("+", level):
            return False
    return True


def without_overlap(patterns: Iterable[str]) -> frozenset[str]:
    """Filters that cover these, of which no two match one topic. A broker may send a copy for each that does."""
    apart: list[str] = []
    waiting = sorted(set(patterns))
    while waiting:
        pattern = waiting.pop()
        for other in apart:
            if (both := _covering(pattern, other)) is not None:
                apart.remove(other)
                waiting.append(both)
                break
        else:
            apart.append(pattern)
    return frozenset(apart)


def _covering(one: str, other: str) -> str | None:
    """The narrowest filter that covers both, if they overlap."""
    if one.startswith("$") != other.startswith("$"):
        return None
    levels: list[str] = []
    for own, others in zip_longest(one.split("/"), other.split("/")):
        if "#" in (own, others):
            return "/".join([*levels, "#"])
        if own is None or others is None or (own != others and "+" not in (own, others)):
            return None
        levels.append(own if own == others else "+")
    return "/".join(levels)
