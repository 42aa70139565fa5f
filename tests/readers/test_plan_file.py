import pytest

from taphole.exports.formats import write_plan
from taphole.model.errors import InputError
from taphole.readers.plan_file import read_plan
from tests.support.plants import CASES, load_case

KNOWN = CASES / "day" / "plan.json"


def test_a_plan_replaces_the_old_file_and_reads_back_the_same(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    write_plan(path, *load_case("day"), read_plan(KNOWN))
    assert read_plan(path) == read_plan(KNOWN)
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_plan(path, *load_case("day"), read_plan(KNOWN))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"start_min": 247', '"start_min": NaN', r"changeovers\[0\].start_min is nan"),
        ('"end_hour"', '"end"', "end_hour is missing"),
        ("{", "", "not a plan"),
    ],
)
def test_a_bad_plan_names_the_field(tmp_path, right, wrong, message):
    (tmp_path / "plan.json").write_text(KNOWN.read_text().replace(right, wrong))
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_on_windows_is_the_same_plan(tmp_path, encoding):
    (tmp_path / "plan.json").write_text(KNOWN.read_text(), encoding=encoding, newline="\r\n")
    assert read_plan(tmp_path / "plan.json") == read_plan(KNOWN)
