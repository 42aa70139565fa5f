"""The names of the Kafka topics."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Topics:
    prefix: str = "taphole"

    @property
    def events(self) -> str:
        return f"{self.prefix}.events"

    @property
    def plans(self) -> str:
        return f"{self.prefix}.plans"

    @property
    def dispatch(self) -> str:
        return f"{self.prefix}.dispatch"

    @property
    def rejected(self) -> str:
        return f"{self.prefix}.rejected"

    @property
    def history(self) -> str:
        return f"{self.prefix}.history"

    @property
    def names(self) -> set[str]:
        return {self.events, self.plans, self.dispatch, self.rejected, self.history}

    @property
    def mapped_group(self) -> str:
        """The consumer group for the topics that plant files name."""
        return f"{self.prefix}.mes"

    @property
    def group(self) -> str:
        """The workers' consumer group."""
        return self.prefix
