"""Who may do what."""

from typing import Literal, NamedTuple

Role = Literal["viewer", "reporter", "planner"]
Right = Literal["read", "report", "plan"]
RIGHTS: dict[Role, tuple[Right, ...]] = {
    "viewer": ("read",),
    "reporter": ("read", "report"),
    "planner": ("read", "report", "plan"),
}
FLOOR_TYPES = frozenset(
    {
        *("pieces_moulded", "pieces_poured", "pieces_scrapped", "pieces_reworked", "pattern_mounted"),
        *("iron_tapped", "heat_started", "melt_rate", "machine_down", "machine_up", "hour_closed"),
    }
)
"""What a reporter may send. Any other type takes a planner, so a new one is safe until it is listed here."""


class Person(NamedTuple):
    name: str | None
    """None on a daemon that asks nobody who they are."""
    role: Role

    def may(self, right: Right) -> bool:
        return right in RIGHTS[self.role]

    def may_void(self, kind: str, by: str | None) -> bool:
        return self.may("plan") or (self.may("report") and kind in FLOOR_TYPES and by == self.name)

    def lacks(self, right: Right, deed: str) -> str:
        least = next(role for role, rights in RIGHTS.items() if right in rights)
        return f"{self.name} is a {self.role}, and it takes a {least} to {deed}; ask one to do it"


ANYONE = Person(None, "planner")
TOKEN_HOLDER = Person("TAPHOLE_TOKEN", "planner")
