"""What goes out on the plans, dispatch and history topics."""

from collections.abc import Iterable
from urllib.parse import quote

from pydantic import BaseModel, Field

from taphole.floor.promises import Promise
from taphole.model.plan import Changeover, Downtime, Moulding, Plan, Pour
from taphole.model.plant import POURING_FLOOR

DISPATCH_MIN = 480
MESSAGE_BYTES = 950_000
"""A default broker takes 1 MiB, framing included."""


class Dispatch(BaseModel):
    """The next 8 hours of one machine, or of the pouring floor."""

    plant: str
    machine: str
    version: int = Field(description="The plan in which this last changed.")
    pattern: str | None = None
    changeovers: list[Changeover] = Field(default_factory=list)
    moulding: list[Moulding] = Field(default_factory=list)
    pouring: list[Pour] = Field(default_factory=list)
    downtime: list[Downtime] = Field(default_factory=list)

    def content(self) -> str:
        return self.model_dump_json(exclude={"version"})


class PlanMessage(Plan):
    """A plan, or with `partial` its next hours."""

    partial: bool = False
    rows_until_hour: int | None = None
    url: str | None = Field(default=None, description="Where the whole plan is.")


class Succession(BaseModel):
    """One plan replaced another. Unreported pours rest on the plans, so a restored backup needs these too."""

    plant: str
    version: int
    replaced: Promise | None = Field(default=None, description="What the plan before said about its time in force.")


class Rejection(BaseModel):
    """A refused message."""

    id: int = Field(description="Its number for `taphole rejected` and `taphole retry`.")
    reason: str
    plant: str | None
    topic: str | None = Field(description="Null, as are `partition` and `offset`, if it came over HTTP.")
    partition: int | None
    offset: int | None
    key: str | None
    value: str = Field(description="Its first 100,000 bytes, as text.")
    value_base64: str = Field(description="The same bytes, exactly.")
    truncated: bool


def succession_message(plan: Plan, replaced: Promise | None) -> bytes:
    message = Succession(plant=plan.plant, version=plan.version, replaced=replaced).model_dump_json().encode()
    # A message that the broker refuses would hold up the plant's outbox for ever.
    return message if len(message) <= MESSAGE_BYTES else succession_message(plan, None)


def dispatches(plan: Plan, machines: Iterable[str]) -> list[Dispatch]:
    until = plan.start.minute + DISPATCH_MIN
    sheets = {name: Dispatch(plant=plan.plant, machine=name, version=plan.version) for name in machines}
    for name, start in plan.start.machines.items():
        sheets[name].pattern = start.pattern
    for change in plan.changeovers:
        if change.start_min < until:
            sheets[change.machine].changeovers.append(change)
    for row in plan.moulding:
        if row.start_min < until:
            sheets[row.machine].moulding.append(row)
    for stop in plan.start.downtime:
        if stop.from_min < until:
            sheets[stop.machine].downtime.append(stop)
    pours = [pour for pour in plan.pouring if 60 * pour.hour < until]
    return [*sheets.values(), Dispatch(plant=plan.plant, machine=POURING_FLOOR, version=plan.version, pouring=pours)]


def plan_message(plan: Plan, whole: bytes, base_url: str) -> bytes:
    """`whole` if it fits, or else as many hours of it as do."""
    message, hours = whole, 48
    url = f"{base_url}/api/plants/{quote(plan.plant, safe='')}/plan?version={plan.version}"
    while len(message) > MESSAGE_BYTES:
        message = _cut(plan, hours, url).to_json().encode()
        if not hours:
            break
        hours //= 2
    return message


def _cut(plan: Plan, hours: int, url: str) -> PlanMessage:
    until = min(plan.end_hour, plan.start.hour + hours)
    moulding = [row for row in plan.moulding if row.start_min < 60 * until]
    start = plan.start
    if hours < 8:
        # With so many products, the counts alone fill a message.
        remaining = {row.product: start.remaining[row.product] for row in moulding}
        start = start.model_copy(update={"remaining": remaining} | ({} if hours else {"stock": {}, "downtime": []}))
    rows = {
        "start": start,
        "changeovers": [row for row in plan.changeovers if row.start_min < 60 * until],
        "moulding": moulding,
        "pouring": [row for row in plan.pouring if row.hour < until],
        "hours": [row for row in plan.hours if row.hour < until],
        "orders": [order for order in plan.orders if order.late or order.unfilled][: 10 * hours],
    }
    return PlanMessage(**(dict(plan) | rows), partial=True, rows_until_hour=until, url=url)
