import signal
import tempfile
from pathlib import Path

import psutil
import pytest

from taphole.cli.embedded.child import LOOPBACK, Child
from tests.support.rig import TAPHOLE, environment, wait_until

pytestmark = pytest.mark.usefixtures("compiled_planner")


@pytest.fixture
def temp():
    """Open to all: under root, PostgreSQL's folder would otherwise go elsewhere."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("moment", ["initdb", "running"])
def test_sigkill_leaves_no_process_or_folder_behind(tmp_path, temp, moment):
    command = [*TAPHOLE, "demo", "--http", f"{LOOPBACK}:0"]
    demo = Child("The demo", command, tmp_path / "demo.log", env=environment({"TMPDIR": str(temp)}))
    try:
        if moment == "initdb":
            demo.wait_for(lambda: any(temp.glob("taphole-postgres-*/data")))
        else:
            demo.wait_for(lambda: "Ctrl-C stops" in demo.log.read_text(), seconds=300)
        demo.signal_group(signal.SIGSTOP)  # So that it starts nothing after the count.
        children = psutil.Process(demo.process.pid).children(recursive=True)
        assert len(children) > 1 and any(temp.iterdir())
    finally:
        demo.kill()
    wait_until(lambda: not any(map(alive, children)))
    assert list(temp.iterdir()) == []
