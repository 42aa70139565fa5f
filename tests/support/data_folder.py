"""`taphole serve --data`, as a user runs it."""

from contextlib import contextmanager

from tests.support.rig import Daemon


@contextmanager
def folder_daemons(data, logs):
    """Gives a function that starts one more daemon on the folder, and waits until it is ready."""
    started = []

    def serve(settings=None):
        options = ("--method", "classic", "--data", str(data))
        started.append(daemon := Daemon("wall", settings or {}, logs / f"daemon-{len(started)}.log", options))
        daemon.wait_ready()
        return daemon

    try:
        yield serve
    finally:
        for daemon in started:
            daemon.terminate()
