"""The daemon's log, on standard error."""

import json
import logging
import sys
import threading
from datetime import UTC, datetime
from types import TracebackType

from taphole.cli.choices import chosen
from taphole.monitoring.log_context import WORKING_FOR

LEVELS = ("debug", "info", "warning", "error")
FORMATS = ("text", "json")
ABOUT = ("plant", "plan_version")
"""A record's other attributes stay out: a library may have put a request or a connection there."""

log = logging.getLogger(__name__)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _message(record),
        }
        about = WORKING_FOR.get()() | vars(record)
        line |= {name: about[name] for name in ABOUT if about.get(name) is not None}
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        if record.stack_info:
            line["stack"] = record.stack_info
        return json.dumps(line, default=str)


def _message(record: logging.LogRecord) -> str:
    try:
        return record.getMessage()
    except (TypeError, ValueError, KeyError):
        # Left to `logging`, the mistake would be printed over many lines, with the arguments.
        return str(record.msg)


def set_up_logging() -> None:
    level, form = chosen("TAPHOLE_LOG_LEVEL", LEVELS, "info"), chosen("TAPHOLE_LOG_FORMAT", FORMATS, "text")
    handler = logging.StreamHandler()
    if form == "json":
        handler.setFormatter(JsonFormatter())
        _log_what_python_prints()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING, handlers=[handler])
    logging.getLogger("taphole").setLevel(level.upper())
    if level != "debug":
        # These log every retry, many times a second. The daemon says once what is away.
        logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
        for name in ("faust", "mode"):
            logging.getLogger(name).setLevel(logging.ERROR)


def _log_what_python_prints() -> None:
    def uncaught(kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        log.error("Uncaught %s", kind.__name__, exc_info=error.with_traceback(trace) if error else None)

    logging.captureWarnings(True)
    sys.excepthook = uncaught
    threading.excepthook = lambda what: uncaught(what.exc_type, what.exc_value, what.exc_traceback)
    sys.unraisablehook = lambda what: uncaught(what.exc_type, what.exc_value, what.exc_traceback)
