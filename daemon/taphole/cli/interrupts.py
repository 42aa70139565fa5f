"""Ctrl-C as a request that is honoured at a safe point, so that it cannot cut a start or a clean-up in half."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _StopError(Exception):
    pass


@contextmanager
def until_interrupted() -> Iterator[Callable[[], None]]:
    """Gives a function to call often. After a signal, it leaves the block."""
    received: list[int] = []

    def leave_if_asked() -> None:
        if received:
            raise _StopError

    # Under nohup, a hang-up stays ignored.
    wanted = [number for number in SIGNALS if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda number, _: received.append(number)) for number in wanted}
    try:
        with suppress(_StopError):
            yield leave_if_asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
