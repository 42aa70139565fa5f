"""A release's database, restored and migrated, holds all that it held."""

import hashlib

import pytest

from tests.release import reading
from tests.release.commands import ROOT, output_of
from tests.release.compare import assert_kept
from tests.release.reading import recorded


@pytest.fixture
def connection(restored):
    with reading.snapshot(restored) as connection:
        yield connection


def test_no_released_migration_is_edited(release):
    for name, digest in recorded(release, "migrations").items():
        content = (ROOT / "migrations" / "versions" / name).read_bytes().replace(b"\r\n", b"\n")
        assert hashlib.sha256(content).hexdigest() == digest, f"{name} is released; add a new migration instead"


def test_plants_books_and_quantities_are_the_same(release, connection):
    assert_kept(recorded(release, "accounts"), reading.accounts(connection))


def test_every_plan_opens_with_its_inputs_and_has_the_same_score(release, connection):
    for plant, plans in recorded(release, "stored-plans").items():
        assert_kept(plans, [reading.stored_plan(connection, plant, number + 1) for number in range(len(plans))])


def test_the_checkpoint_is_used_and_folds_to_the_same_floor(release, connection):
    for plant, floor in recorded(release, "floors").items():
        reports_in_log = reading.folded(connection, plant, from_hour=-1)["reports_read"]
        now = reading.folded(connection, plant)
        assert now["checkpoint"]["hour"] > 0
        assert now["reports_read"] < reports_in_log
        del floor["reports_read"]
        assert_kept(floor, now)


def test_the_log_folds_to_the_same_floor_from_its_beginning(release, connection):
    for plant, floor in recorded(release, "whole-floors").items():
        del floor["reports_read"]
        assert_kept(floor, reading.folded(connection, plant, from_hour=-1))


def test_rebuild_finds_no_difference(release, restored):
    (text,) = output_of([["rebuild", "--check"]], {"TAPHOLE_DATABASE_URL": restored})
    assert text.count("differences: none") == len(recorded(release, "plan-versions")), text


def test_rejections_keep_their_bytes_and_reasons(release, restored):
    assert_kept(recorded(release, "rejections"), reading.rejections(restored))


def test_the_same_files_change_nothing_and_a_rejection_can_be_mended(release, restored):
    assert_kept(recorded(release, "reloaded"), reading.reloaded(release, restored))
