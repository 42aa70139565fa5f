"""Which stored plan was in force at a moment."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import datetime
from itertools import accumulate

from sqlalchemy import Connection, select

from taphole.store.tables import plans, promises


class PlanStarts:
    """A plan made overnight starts in the morning, so the last of those is the one that the day begins with."""

    def __init__(self, starts: Iterable[tuple[int, datetime]]) -> None:
        self.by_version = dict(starts)
        in_time = sorted((moment, version) for version, moment in self.by_version.items())
        self._moments = [moment for moment, _ in in_time]
        self._newest = list(accumulate((version for _, version in in_time), max))

    @classmethod
    def read(cls, connection: Connection, plant: str) -> "PlanStarts":
        query = select(plans.c.version, plans.c.starts_at).where(plans.c.plant == plant).order_by(plans.c.version)
        return cls((version, moment) for version, moment in connection.execute(query))

    def last_by(self, moment: datetime) -> int:
        """0 if there is none. A later one may have been thinned away."""
        place = bisect_right(self._moments, moment)
        return self._newest[place - 1] if place else 0


def replaced_at(connection: Connection, plant: str, version: int) -> float | None:
    """The working minute."""
    own = promises.c.plant == plant, promises.c.version == version
    minute: float | None = connection.scalar(select(promises.c.to_min).where(*own))
    return minute
