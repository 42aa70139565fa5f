"""Whether one way in is running, by its own account."""

import logging
import time

SILENT_SECONDS = 60.0
"""A way that hangs, as on a dead network share, cannot say so."""

log = logging.getLogger(__name__)


class WayState:
    """Any thread may report. A way of several parts names the part, and runs only while all of them do."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._heard_at: float | None = None
        self._faults: dict[str, str] = {}

    def alive(self, part: str = "") -> None:
        self._heard_at = time.monotonic()
        self.mended(part)

    def mended(self, part: str) -> None:
        if self._faults.pop(part, None) and not self._faults:
            log.info("The %s way is running again", self.name)

    def stopped(self, reason: str, part: str = "") -> None:
        """The reason is shown to anyone who asks /readyz, so it must hold no password."""
        if part not in self._faults:
            log.warning("The %s way has stopped, and is retried every few seconds: %s", self.name, reason)
        self._faults[part] = reason

    def fault(self) -> str | None:
        if reasons := list(self._faults.values()):
            return f"{self.name}: {'; '.join(reasons)}"
        if self._heard_at is None:
            return f"{self.name}: starting"
        if time.monotonic() - self._heard_at > SILENT_SECONDS:
            return f"{self.name}: no sign of life for over {SILENT_SECONDS:.0f} s"
        return None
