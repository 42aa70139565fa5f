"""The ways in, besides HTTP and Kafka, that the settings ask for."""

import logging
import os
from contextlib import suppress
from functools import partial
from pathlib import Path

from taphole.cli.mqtt_settings import mqtt_broker
from taphole.model.errors import InputError
from taphole.worker.folders.inbox import Inbox
from taphole.worker.folders.outbox import Outbox
from taphole.worker.mqtt.session import run_mqtt
from taphole.worker.way import WayLoop

log = logging.getLogger(__name__)


def further_ways() -> dict[str, WayLoop]:
    """By the name that /readyz and the metrics give each. A wrong setting is refused here, before anything starts."""
    ways: dict[str, WayLoop] = {}
    if broker := mqtt_broker():
        ways["mqtt"] = partial(run_mqtt, broker)
    inbox, outbox = _folder("TAPHOLE_INBOX"), _folder("TAPHOLE_OUTBOX")
    if inbox and outbox and inbox.resolve() == outbox.resolve():
        raise InputError(f"TAPHOLE_INBOX and TAPHOLE_OUTBOX are both {inbox}; give each a folder of its own")
    if inbox:
        ways["inbox"] = Inbox(inbox).run
    if outbox:
        ways["outbox"] = Outbox(outbox).run
    return ways


def _folder(setting: str) -> Path | None:
    if not (given := os.environ.get(setting, "").strip()):
        return None
    folder = Path(given).absolute()
    # A share that is away must not keep the daemon down. The way shows as stopped until it is back.
    with suppress(OSError):
        folder.mkdir()
        log.warning("Made %s, since %s names it and it was not there", folder, setting)
    log.info("%s is %s", setting, folder)
    return folder
