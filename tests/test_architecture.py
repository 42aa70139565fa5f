import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_path_that_the_architecture_names_exists():
    named = set(re.findall(r"`([\w/]+(?:/|\.py))`", (ROOT / "docs" / "architecture.md").read_text()))
    assert "floor/fold.py" in named
    assert [path for path in named if not any((top / path).exists() for top in (ROOT, ROOT / "daemon/taphole"))] == []
