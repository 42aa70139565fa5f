import os
import shutil
import subprocess

import pytest


@pytest.fixture(scope="session")
def promtool():
    if not (shutil.which("prometheus") and shutil.which("promtool")):
        reason = "Prometheus and promtool are not both installed: apt-get install --no-install-recommends prometheus"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    def run(*arguments, given=""):
        command = ["promtool", *map(str, arguments)]
        return subprocess.run(command, input=given, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    return run
