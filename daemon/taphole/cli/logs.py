"""The daemon's log, on standard error."""

import logging
import os

from taphole.model.errors import InputError, shown

LEVELS = ("debug", "info", "warning", "error")


def set_up_logging() -> None:
    level = os.environ.get("TAPHOLE_LOG_LEVEL", "").strip().lower() or "info"
    if level not in LEVELS:
        raise InputError(f"TAPHOLE_LOG_LEVEL is {shown(level)}: use one of {', '.join(LEVELS)}")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    logging.getLogger("taphole").setLevel(level.upper())
    if level != "debug":
        # These log every retry, many times a second. The daemon says once what is away.
        logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
        for name in ("faust", "mode"):
            logging.getLogger(name).setLevel(logging.ERROR)
