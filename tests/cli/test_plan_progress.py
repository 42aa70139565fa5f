import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

from tests.support.plants import CASES

# No plan for this case is proven best, so the search takes all of its time.
FILES = [CASES / "month-small-lots" / name for name in ("plant.toml", "orders.csv")]
COMMAND = [sys.executable, "-m", "taphole", "plan", *FILES, "--seconds", "2", "--out", "-"]
SETTINGS = os.environ | {"TERM": "xterm", "FORCE_COLOR": "1"}
CURSOR_HIDDEN, CURSOR_SHOWN = b"\x1b[?25l", b"\x1b[?25h"


def test_a_terminal_shows_progress_while_the_plan_goes_elsewhere(tmp_path):
    screen, terminal = pty.openpty()
    shown = b""
    with (
        (tmp_path / "plan.json").open("w") as out,
        subprocess.Popen(COMMAND, stdout=out, stderr=terminal, env=SETTINGS),
    ):
        os.close(terminal)
        with suppress(OSError):  # How Linux says that the other end has closed.
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert re.search(rb"Planning .*[1-9]\d%", shown)
    assert shown.rindex(CURSOR_SHOWN) > shown.rindex(CURSOR_HIDDEN)
    assert json.loads((tmp_path / "plan.json").read_text())["plant"] == "month-small-lots"


def test_a_pipe_gets_none_and_slow_libraries_stay_unloaded():
    done = subprocess.run(COMMAND, capture_output=True, text=True, env=SETTINGS | {"PYTHONPROFILEIMPORTTIME": "1"})
    lines = list(filter(None, done.stderr.splitlines()))
    said = [line.split()[:2] for line in lines if not line.startswith("import time:")]
    assert (done.returncode, said) == (0, [["Read", "632"], ["Columns", "used"], ["Columns", "not"]])
    assert {line.split()[-1] for line in lines} & {"click", "rich", "openpyxl", "xlsxwriter"} == {"click"}
