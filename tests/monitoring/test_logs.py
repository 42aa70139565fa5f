"""The log as JSON. Logging is global, so each case has a process of its own."""

import json
import subprocess
import sys

import pytest

from taphole.cli.logs import set_up_logging
from taphole.model.errors import InputError
from tests.support.rig import environment

PROGRAM = """
import asyncio, logging, threading, warnings
from aiohttp.http_exceptions import BadHttpMessage
from taphole.cli.logs import set_up_logging
from taphole.web import server
from taphole.monitoring.log_context import WORKING_FOR

def plan():
    try:
        1 / 0
    except ZeroDivisionError:
        logging.getLogger("taphole.service.best").exception("two\\nlines")

async def replanner():
    WORKING_FOR.set(lambda: {"plant": "north", "plan_version": 7})
    await asyncio.to_thread(plan)

set_up_logging()
asyncio.run(replanner())
secret = "-".join(["open", "sesame"])
logging.getLogger("faust.app").error("from %s", "a library", extra={"password": secret})
logging.getLogger("faust.app").error("a wrong format: %d", secret)
server.log.error("bad request", exc_info=BadHttpMessage("Authorization: " + secret))
warnings.warn("a warning")
thread = threading.Thread(target=lambda: [][0])
thread.start()
thread.join()
raise RuntimeError("the end")
"""


def test_whatever_is_said_is_one_object_on_a_line_and_holds_no_secret():
    env = environment({"TAPHOLE_LOG_FORMAT": "JSON"})
    said = subprocess.run([sys.executable, "-c", PROGRAM], env=env, capture_output=True, text=True).stderr
    planner, library, wrong, request, warning, thread, crash = map(json.loads, said.splitlines())
    assert (planner["plant"], planner["plan_version"], planner["message"]) == ("north", 7, "two\nlines")
    assert planner["exception"].endswith("ZeroDivisionError: division by zero")
    assert library.pop("time").endswith("+00:00")
    assert library == {"level": "error", "logger": "faust.app", "message": "from a library"}
    assert (wrong["message"], request["message"]) == ("a wrong format: %d", "Refused a request that is not valid HTTP")
    assert "a warning" in warning["message"]
    assert "IndexError" in thread["exception"] and "the end" in crash["exception"]
    assert "open-sesame" not in said


def test_an_unknown_format_is_refused(monkeypatch):
    monkeypatch.setenv("TAPHOLE_LOG_FORMAT", "xml")
    with pytest.raises(InputError, match=r"TAPHOLE_LOG_FORMAT is .*xml.*: use one of text, json"):
        set_up_logging()
