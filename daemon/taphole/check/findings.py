"""What the checks share: the allowance for rounding, and the list of broken rules."""

SLACK = 1e-3
"""Minutes or kilograms that rounding may account for."""

LARGEST = 10**15
"""Beyond this a figure is nonsense, and floats no longer count whole moulds."""

FINDINGS_KEPT = 200

Tally = dict[int, dict[str, int]]
"""Moulds by hour and product."""


class Findings:
    def __init__(self) -> None:
        self.broken: list[str] = []

    @property
    def full(self) -> bool:
        return len(self.broken) >= FINDINGS_KEPT

    def add(self, text: str) -> None:
        if not self.full:
            self.broken.append(text)

    def rule(self, number: int, text: str) -> None:
        self.add(f"rule {number}: {text}")


def is_figure(value: object) -> bool:
    """NaN fails both comparisons."""
    return isinstance(value, int | float) and -LARGEST < value < LARGEST


def is_count(value: object, least: int = 1) -> bool:
    return type(value) is int and least <= value < LARGEST
