"""The size and strictness of a synthetic plant."""

import json
from dataclasses import dataclass

SMALL_MOULD_KG = 5.7
LARGE_KG_PER_HOUR = 650
HAND_KG_PER_HOUR = 300


@dataclass(frozen=True)
class Recipe:
    """The defaults are the paper's foundry. The melt and the conveyor grow with the machines."""

    name: str = "synthetic"
    small_machines: int = 4
    large_machines: int = 2
    crews: int = 3
    days: int = 22
    hours_per_day: int = 8
    tolerance_kg: float = 150
    flask_tolerance: int = 7
    due_share: float = 0
    """The share of orders with a due date and a priority."""

    @property
    def flasks_per_hour(self) -> int:
        """Fewer than three machines cannot cover for a changeover at the paper's 35 each."""
        return max(0, min(35 * self.small_machines, 45 * self.small_machines - 29))

    @property
    def stored_kg_per_hour(self) -> int:
        return LARGE_KG_PER_HOUR * self.large_machines + HAND_KG_PER_HOUR * self.crews

    def plant_toml(self) -> str:
        return f"""\
# A synthetic plant.
name = {json.dumps(self.name)}

[calendar]
timezone = "Europe/Budapest"
first_day = 2027-03-01
days = {self.days}
day_start = "06:00"
hours_per_day = {self.hours_per_day}

[cupola]
kg_per_hour = {round(SMALL_MOULD_KG * self.flasks_per_hour + self.stored_kg_per_hour, -1):.0f}
tolerance_kg = {self.tolerance_kg}

[conveyor]
flasks_per_hour = {self.flasks_per_hour}
tolerance = {self.flask_tolerance}

[small]
machines = {_names("S", self.small_machines)}
changeover_min = 33
min_between_changes_min = 120

[large]
machines = {_names("L", self.large_machines)}
changeover_min = 51

[hand]
machines = {_names("H", self.crews)}
"""


def _names(letter: str, count: int) -> str:
    return json.dumps([f"{letter}{number}" for number in range(1, count + 1)])
