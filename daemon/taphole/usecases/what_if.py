"""The plan that some events would lead to."""

import secrets
import time
import uuid
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from taphole.explain.plan_changes import Changes, changes
from taphole.floor.record import Record
from taphole.learning.replan import fold_with
from taphole.model.plan import Plan, Trigger
from taphole.model.rates import Rates
from taphole.solve.compose import make_plan


class WhatIf(BaseModel):
    plan: Plan = Field(description="Its version is 0, since it is not stored.")
    changes: Changes = Field(description="From the plan in force.")
    events: list[dict[str, Any]] = Field(description="With `id`, `plant` and `time` filled in. Post these to apply it.")

    def to_json(self) -> str:
        """The plan is written as everywhere else, without its nulls."""
        return f'{{"plan":{self.plan.to_json()},{self.model_dump_json(exclude={"plan"})[1:]}'


def completed(event: Any, plant: str, now: datetime) -> Any:
    """What is not an object is left for the reader to refuse."""
    if not isinstance(event, dict):
        return event
    defaults = {"id": _new_id(), "plant": plant, "time": now.isoformat()}
    return event | {field: value for field, value in defaults.items() if event.get(field) is None}


def _new_id() -> str:
    """Later ids sort later. Where events set the clock, a pin and its end may have the same time."""
    return str(uuid.UUID(int=time.time_ns() << 64 | secrets.randbits(64)))


def what_if(
    record: Record,
    now: datetime,
    in_force: Plan,
    trigger: Trigger,
    method: str,
    events: list[Any],
    rates: Rates | None = None,
) -> WhatIf:
    """`record` already holds the events."""
    plan = make_plan(fold_with(record, now, rates).problem, method)
    plan.trigger = trigger
    return WhatIf(plan=plan, changes=changes(record.plant, in_force, plan), events=events)
