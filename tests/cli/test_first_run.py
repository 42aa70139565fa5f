import shutil
from pathlib import Path

import taphole
from tests.support.plants import CASES
from tests.support.rig import run_taphole


def test_an_install_that_cannot_be_written_to_compiles_once_and_says_so(tmp_path):
    package = tmp_path / "site" / "taphole"
    shutil.copytree(Path(taphole.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the cache folder's place stops root as well, which permissions would not.
    (package / "planner" / "best" / "__pycache__").touch()
    settings = {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": "", "HOME": str(tmp_path)}
    settings["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    # The classic method compiles only the bound, which keeps this quick.
    command = "plan", CASES / "day" / "plant.toml", CASES / "day" / "orders.csv", "--method", "classic"

    first, second = (run_taphole(*command, env=settings) for _ in range(2))
    assert first.stderr.startswith("Compiling")
    assert second.stderr == ""
    assert "Lower bound" in second.stdout
    assert list(tmp_path.rglob("*lower_bound*.nbi"))
