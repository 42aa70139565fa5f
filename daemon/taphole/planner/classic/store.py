"""The store of finished moulds, which limits how much banked time a machine can use."""

from dataclasses import dataclass, field

from taphole.planner.classic.shop import DUST, EDGE_MIN


@dataclass(slots=True)
class Store:
    limit: int
    first_hour: int
    levels: list[int] = field(default_factory=list)
    """Moulds held at the end of each hour planned so far."""

    def copy(self) -> "Store":
        return Store(self.limit, self.first_hour, self.levels.copy())

    def hour_of(self, finish_min: float) -> int:
        """In doubt it is the earlier hour, which can only overstate the stock."""
        return max(self.first_hour, int((finish_min - EDGE_MIN) // 60))

    def room_from(self, hour: int) -> int | None:
        """How many more moulds could wait from `hour` until now; None if they need not wait."""
        waits = self.levels[hour - self.first_hour :]
        return max(0, self.limit - max(waits)) if waits else None

    def last_full_hour(self) -> int:
        index = len(self.levels) - 1
        while self.levels[index] < self.limit:
            index -= 1
        return self.first_hour + index

    def hold(self, origin_min: float, each_min: float, count: int) -> None:
        """Keep until now the moulds that are finished every `each_min` after `origin_min`."""
        for index in range(self.hour_of(origin_min + each_min) - self.first_hour, len(self.levels)):
            finished = int((60 * (self.first_hour + index + 1) + EDGE_MIN + DUST - origin_min) / each_min)
            self.levels[index] += min(count, finished)
