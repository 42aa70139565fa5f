"""`tests/release` holds the released names to their arguments. This holds the paths, and the table that keeps them."""

import importlib
from pathlib import Path
from unittest import mock

import pytest

import taphole
from taphole.moved import MOVED

# All of the first release's, except the compiled search's own, which were never offered to other packages.
RELEASED = Path(__file__).with_name("released_modules.txt").read_text().split()


def found(place):
    module, _, name = place.partition(":")
    imported = importlib.import_module(f"taphole.{module}")
    return getattr(imported, name) if name else imported


def test_every_released_module_imports_by_its_old_path():
    lost = []
    for module in RELEASED:
        try:
            found(module)
        except ImportError as error:
            lost.append(f"{module}: {error}")
    assert lost == []


def test_every_row_leads_to_the_very_same_thing():
    for old, new in MOVED.items():
        if ":" in old:
            assert found(old) is found(new), old
        else:
            names = [name for name in vars(found(new)) if name[0] != "_" and f"{old}:{name}" not in MOVED]
            assert [name for name in names if found(f"{old}:{name}") is not found(f"{new}:{name}")] == [], old


def test_no_file_is_left_at_an_old_path():
    package = Path(taphole.__file__).parent
    assert [old for old in MOVED if (package / f"{old.replace('.', '/')}.py").exists()] == []


@pytest.mark.parametrize("module", ["model.plant", "files.plan_file", "files.text"])
def test_a_name_that_never_was_is_still_missing(module):
    assert not hasattr(found(module), "nonsense")


def test_a_patch_at_an_old_path_reaches_the_code_and_is_undone():
    old, new = "taphole.files.plan_file.SUFFIXES", "exports.formats:SUFFIXES"
    before = found(new)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(old, "outer")
        with mock.patch(old, "inner"):
            assert found(new) == "inner"
        assert found(new) == "outer"
    assert found(new) is before
