"""The inbox loses nothing and counts nothing twice. 34 wheels are ordered."""

import asyncio
import errno
import json
import os
import re
from pathlib import Path

import pytest

from taphole.cli.ways import further_ways
from taphole.model.errors import InputError
from taphole.worker.folders import dropped_files
from taphole.worker.folders.inbox import Inbox
from taphole.worker.folders.paths import folder_name
from tests.support.plants import tiny_book

HEADER = "type;time;machine;product;count\n"


def row(time, count, product="wheel"):
    return f"pieces_moulded;08.03.2027 {time};L1;{product};{count}\n"


def notes(folder):
    return [path.read_text() for path in sorted(folder.glob("*.note.txt"))]


@pytest.fixture
def inbox(tmp_path, wait):
    wait(inbox := Inbox(tmp_path))
    return inbox


@pytest.fixture
def folder(inbox):
    return inbox.root / "tiny"


def test_repeated_and_cumulative_files_count_once_and_equal_reports_twice(store, inbox, folder, wait):
    first = row("07:00", 2) * 2 + row("08:00", 2)
    as_json = {"type": "pieces_moulded", "time": "2027-03-08T06:00Z", "machine": "L1", "product": "wheel", "count": 2}
    for name, text, made in (
        ("events.csv", HEADER + first, 6),
        ("events.csv", HEADER + first, 6),
        ("Events 2.CSV", HEADER + row("09:00", 2) + first + row("07:00", 2), 10),
        ("events.jsonl", json.dumps(as_json) + "\n", 10),
        ("events.jsonl", json.dumps(as_json | {"id": "own"}) + "\n", 12),
    ):
        (folder / name).write_text(text)
        wait(inbox)
        assert store.remaining() == 34 - made
    assert "rows 2, 3, 4: stored before" in notes(folder / "done")[1]
    assert (len(list((folder / "done").iterdir())), notes(folder / "failed")) == (10, [])


def test_a_corrected_row_is_pointed_out_until_the_old_one_is_void(store, inbox, folder, wait):
    for count in (2, 3):
        (folder / "events.csv").write_text(HEADER + row("07:00", count))
        wait(inbox)
    old = re.search(r"row 2 is counted beside event (\S+),", notes(folder / "done")[1])[1]
    for text in (f"type;time;target\nevent_voided;2027-03-08 08:00;{old}\n", HEADER + row("07:00", 3)):
        (folder / "events.csv").write_text(text)
        wait(inbox)
    assert (store.remaining(), "beside" in notes(folder / "done")[3]) == (31, False)


def test_a_file_being_written_waits_whatever_the_shares_clock_and_is_followed_if_it_grows(store, inbox, folder, wait):
    with (folder / "events.csv").open("wb", buffering=0) as file:
        file.write((HEADER + row("07:00", 12))[:-2].encode())
        os.utime(file.name, (0, 0))
        wait(inbox, seconds=10)
        assert store.remaining() == 34
        file.write(b"2\n")
        os.utime(file.name, (2**32, 2**32))
        wait(inbox, seconds=1)
        assert store.remaining() == 34
        wait(inbox)
        assert store.remaining() == 22
        file.write(row("08:00", 5).encode())
    wait(Inbox(inbox.root))
    assert (store.remaining(), len(notes(folder / "done"))) == (17, 1)


def test_a_crash_in_mid_file_is_finished_by_several_workers(store, way, inbox, folder, wait, monkeypatch):
    monkeypatch.setattr(dropped_files, "BATCH", 2)
    (folder / "events.csv").write_text(HEADER + row("07:00", 1) * 7)
    keep = way.store

    async def die(messages):
        await keep(messages)
        raise asyncio.CancelledError

    with monkeypatch.context() as patch, pytest.raises(asyncio.CancelledError):
        patch.setattr(way, "store", die)
        wait(inbox)
    assert store.remaining() == 32
    for hour in range(8, 13):
        (folder / f"events-{hour}.csv").write_text(HEADER + row(f"{hour}:00", 1))
    wait(*(Inbox(inbox.root) for _ in range(3)))
    assert (store.remaining(), len(notes(folder / "done")), way.fault()) == (22, 6, None)
    assert (list((folder / "reading").iterdir()), notes(folder / "failed")) == ([], [])


def test_bad_rows_are_named_and_the_corrected_file_adds_only_them(store, inbox, folder, wait):
    (folder / "events.csv").write_text(HEADER + row("07:00", 1) + row("08:00", "two") + row("09:00", 4, "weel"))
    wait(inbox)
    [note] = notes(folder / "failed")
    assert ("row 3: column 'count' is 'two'" in note, "row 4: unknown product 'weel'" in note) == (True, True)
    (folder / "events.csv").write_text(HEADER + row("07:00", 1) + row("08:00", 2) + row("09:00", 4))
    wait(inbox)
    assert store.remaining() == 27


def test_nothing_lies_unread_in_silence_but_lock_files(store, inbox, folder, wait):
    (inbox.root / "tinny").mkdir()
    for name in ("tiny/~$events.xlsx", "tiny/counts.csv", "tiny/events.csv.tmp", "events.csv", "tinny/events.csv"):
        (inbox.root / name).write_text(HEADER + row("07:00", 1))
    (folder / "events-link.csv").symlink_to(inbox.root / "events.csv")
    (folder / "events.xlsx").write_bytes(b"PK\x03\x04 cut short")
    wait(inbox, seconds=20)
    assert sorted(path.name for path in folder.glob("*.*")) == ["events-link.csv", "events.csv.tmp", "~$events.xlsx"]
    said = "".join(notes(folder / "failed"))
    assert ("name an order book orders*" in said, "damaged or incomplete" in said) == (True, True)
    listed = [line.partition(":")[0] for line in (inbox.root / "not-read.txt").read_text().splitlines()]
    assert (listed, store.remaining()) == (["events.csv", "tinny/events.csv", "tiny/events-link.csv"], 34)


def test_a_book_is_loaded_ahead_of_events_unless_it_closes_much(store, inbox, folder, wait):
    header = "product,technology,crew,iron_kg,moulding_min,quantity\n"
    lines = [
        f"{each.code},{each.technology},{each.crew or ''},{each.iron_kg},{each.moulding_min},{each.ordered}\n"
        for each in tiny_book().values()
    ]
    (folder / "events.csv").write_text(HEADER + row("07:00", 2, "pulley"))
    (folder / "orders.csv").write_text(header + "".join(lines) + "pulley,large,,50,10,9\n")
    wait(inbox)
    assert store.remaining("pulley") == 7
    (folder / "orders.csv").write_text(header + lines[0])
    wait(inbox)
    assert (store.remaining(), "only a part of the book" in notes(folder / "failed")[0]) == (34, True)


def test_a_held_file_waits_and_a_lost_share_stops_the_way_until_it_is_back(
    store, way, inbox, folder, wait, monkeypatch
):
    def held(*_):
        raise OSError(errno.EBUSY, "busy")

    (folder / "events.csv").write_text(HEADER + row("07:00", 1))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", held)
        wait(inbox)
    assert (store.remaining(), way.fault()) == (34, None)
    away = inbox.root.rename(inbox.root.with_suffix(".away"))
    wait(inbox)
    assert "check that it is mounted" in way.fault()
    away.rename(inbox.root)
    wait(inbox)
    assert (store.remaining(), way.fault()) == (33, None)


def test_a_plants_name_cannot_leave_the_folder():
    assert [folder_name(name) for name in ("..", "../a", "Győr 2")] == [".%2E", "..%2Fa", "Győr 2"]


def test_settings_that_cannot_work_are_refused(tmp_path, monkeypatch):
    for name in ("TAPHOLE_INBOX", "TAPHOLE_OUTBOX"):
        monkeypatch.setenv(name, str(tmp_path))
    with pytest.raises(InputError, match="a folder of its own"):
        further_ways()
