"""Runs `taphole` commands in one helper process, which spares each the time to start."""

import contextlib
import io
import json
import os
import re
import select
import subprocess
import sys
import traceback
from functools import cache
from pathlib import Path
from subprocess import PIPE
from typing import Any, NamedTuple

from taphole.cli.main import main
from tests.support.rig import environment

ROOT = Path(__file__).parents[2]


class Done(NamedTuple):
    code: int
    out: str
    err: str


@cache
def _helper() -> subprocess.Popen[str]:
    """It ends with this process, when its input closes."""
    command = [sys.executable, "-m", "tests.release.commands"]
    return subprocess.Popen(command, env=environment(), cwd=ROOT, stdin=PIPE, stdout=PIPE, text=True)


def run(command: list[Any], settings: dict[str, str] | None = None, seconds: int = 300) -> Done:
    helper = _helper()
    print(json.dumps([command, settings or {}], default=str), file=helper.stdin, flush=True)
    if not (select.select([helper.stdout], [], [], seconds)[0] and (line := helper.stdout.readline())):
        _helper.cache_clear()
        helper.kill()
        helper.communicate()
        raise AssertionError(f"{command} did not return")
    return Done(*json.loads(line))


def output_of(commands: list[list[Any]], settings: dict[str, str] | None = None) -> list[str]:
    """Each must exit 0."""
    outputs = []
    for command in commands:
        done = run(command, settings)
        assert done.code == 0, f"{command} exited {done.code}:\n{done.out}{done.err}"
        outputs.append(done.out)
    return outputs


def usage(help_text: str) -> dict[str, Any]:
    """What a command's help says that it takes."""
    line, _, rest = help_text.partition("\n\n")
    arguments = line.partition("[OPTIONS]")[2].split()
    flags = {}
    for spellings, value in re.findall(r"^  (-[-\w]+(?:(?:,| /) -[-\w]+)*)(?: (\S+))?", rest, re.M):
        choices = value.strip("[]").split("|") if "|" in value else []
        flags |= {flag: {"value": bool(value), "choices": choices} for flag in re.findall(r"-[-\w]+", spellings)}
    return {
        "least_arguments": sum(not each.startswith("[") for each in arguments),
        "most_arguments": sum(1000 if "..." in each else 1 for each in arguments),
        "required_flags": len(re.findall(r"required\]", rest)),
        "flags": flags,
    }


def _run(arguments: list[Any], settings: dict[str, str]) -> Done:
    sys.argv, code = ["taphole", *map(str, arguments)], 0
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    os.environ.update(settings)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as end:
            code = end.code or 0
        except Exception:
            code = 1
            traceback.print_exc()
    for name in settings:
        del os.environ[name]
    return Done(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(_run(*json.loads(line))), flush=True)
