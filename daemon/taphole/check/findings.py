"""What the checks share: the allowance for rounding, and the list of broken rules."""

from taphole.model.plan import Downtime

SLACK = 1e-3
"""Minutes or kilograms that rounding may account for."""

LARGEST = 10**15
"""Beyond this a figure is nonsense, and floats no longer count whole moulds."""

FINDINGS_KEPT = 200

_NUMBER = (float, int)

Tally = dict[int, dict[str, int]]
"""Moulds by hour and product."""

Draw = dict[str | None, float]
"""An hour's iron, in kg by grade."""


class BrokenRuleError(Exception):
    """Ends the checks, where nothing is wanted of a broken plan but to know that it is."""


class Findings:
    def __init__(self) -> None:
        self.broken: list[str] = []
        self.full = False

    def add(self, text: str) -> None:
        if not self.full:
            self.broken.append(text)
            self.full = len(self.broken) >= FINDINGS_KEPT

    def rule(self, number: int, text: str) -> None:
        self.add(f"rule {number}: {text}")


class FirstFinding(Findings):
    def add(self, text: str) -> None:
        raise BrokenRuleError(text)


def stops_work(stop: Downtime, first_min: float, last_min: float) -> bool:
    return last_min > stop.from_min + SLACK and first_min < stop.to_min - SLACK


def is_figure(value: object) -> bool:
    """NaN fails both comparisons."""
    return isinstance(value, _NUMBER) and -LARGEST < value < LARGEST


def is_count(value: object, least: int = 1) -> bool:
    return type(value) is int and least <= value < LARGEST
