"""All that is known of the days that a report covers."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from taphole.explain.look_back.figures import Basis
from taphole.explain.look_back.rota import Turn
from taphole.floor.ladles import MOMENT
from taphole.floor.pouring import HourActual
from taphole.floor.promises import Promise
from taphole.floor.record import Record
from taphole.floor.reports import HourReports, Report, closing_time, hour_of
from taphole.model.calendar import WorkDay
from taphole.model.plant import Plant

NO_REPORTS = HourReports()


class Planned(NamedTuple):
    basis: Basis
    version: int | None
    promises: Sequence[Promise]
    under_way: Sequence[tuple[str, float, float]] = ()
    """Heats begun before the plan: the furnace, the minute at which it is ready, and its weight."""


@dataclass
class Period:
    record: Record
    days: Sequence[WorkDay]
    now: datetime
    sent: Sequence[Report]
    """As they were sent, voided ones aside. They reach beyond the days on either side."""
    reports: Mapping[int, HourReports]
    actuals: Mapping[int, HourActual]
    """Of the hours whose iron can be told."""
    exact_from_hour: int
    """Earlier hours were worked under other settings, and are played from an unknown start."""
    plan_for: Callable[[Turn], Planned | None]

    @property
    def plant(self) -> Plant:
        return self.record.plant

    @cached_property
    def hours(self) -> range:
        return range(self.days[0].first_hour, self.days[-1].end_hour) if self.days else range(0)

    @cached_property
    def minute(self) -> float:
        """Where the report ends."""
        return min(self.plant.clock.minute_at(self.now), 60 * self.hours.stop)

    @cached_property
    def silent_days(self) -> list[WorkDay]:
        """Nothing at all was reported, so a cupola's melt must not be taken as pigged."""
        heard = {hour_of(self.plant, report.time, report.hour_start) for report in self.sent}
        heard.update(hour for hour, reports in self.reports.items() if reports.moulded)
        return [day for day in self.days if heard.isdisjoint(range(day.first_hour, day.end_hour))]

    @cached_property
    def heats_kg(self) -> dict[tuple[str, int], float]:
        """By furnace and hour. With no grace, or a heat just after a handover would go to the shift before."""
        heats: dict[tuple[str, int], float] = defaultdict(float)
        for heat in self.sent:
            if heat.type == "iron_tapped" and heat.machine in self.plant.furnaces:
                heats[heat.machine, self.plant.clock.hour_at(heat.hour_start or heat.time - MOMENT)] += heat.amount
        return dict(heats)

    def of(self, hour: int) -> HourReports:
        return self.reports.get(hour, NO_REPORTS)

    def is_open(self, hour: int) -> bool:
        return not self.of(hour).closed and self.now < closing_time(self.plant, hour)

    def time(self, minute: float, *, ending: bool = False) -> str:
        return self.plant.clock.local(minute, ending=ending).isoformat()


def known_sum(amounts: Iterable[float | None]) -> float | None:
    """None if none is known."""
    known = [amount for amount in amounts if amount is not None]
    return round(math.fsum(known), 1) if known else None
