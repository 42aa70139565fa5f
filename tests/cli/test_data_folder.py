"""`--data`: a PostgreSQL of Taphole's own, through kills, restarts and a backup."""

import csv
import os
import signal
import stat
from datetime import UTC, datetime

import psutil
import psycopg
import pytest

from taphole.cli.embedded.data_folder import DataFolder
from taphole.cli.embedded.kept_postgres import kept_postgres
from taphole.cli.own_files import OwnFiles
from taphole.model.errors import InputError
from taphole.store.catalogue import stored_plant
from taphole.store.kept_books import standing_book
from tests.cli.test_init import run
from tests.support.data_folder import folder_daemons
from tests.support.rig import run_taphole, wait_until

PLANT = "/api/plants/my-foundry"


def server_of(data):
    return psutil.Process(int((data / "database/server/data/postmaster.pid").read_text().split()[0]))


def report(daemon, number, product):
    """True once it is stored."""
    event = {"id": str(number), "type": "pieces_scrapped", "time": datetime.now(UTC).isoformat(), "count": 1}
    return daemon.request(f"{PLANT}/events", event | {"product": product}).status == 200


def test_init_and_one_serve_give_a_live_plant_that_outlasts_kills_and_moves_to_another_folder(tmp_path):
    data = tmp_path / ("a path too long for a socket, with ő and % " * 3)
    run("init", data)
    product = next(csv.DictReader((data / "orders.csv").open()))["product"]
    with folder_daemons(data, tmp_path) as serve:
        daemon = serve()
        wait_until(lambda: daemon.request(f"{PLANT}/plan").status == 200)
        assert report(daemon, 1, product)
        assert stat.S_IMODE((data / "database").stat().st_mode) == 0o700
        with DataFolder(data, create=False) as folder, psycopg.connect(folder.url) as connection:
            shown = [connection.execute(f"SHOW {name}").fetchone()[0] for name in ("fsync", "listen_addresses")]
        assert shown == ["on", ""]
        with DataFolder(data, create=False) as folder, pytest.raises(InputError, match="another `taphole serve`"):
            kept_postgres(folder, "daemon", print).__enter__()

        server_of(data).kill()
        wait_until(lambda: report(daemon, 2, product))
        run_taphole("backup", "--data", data, tmp_path / "dump")
        assert report(daemon, 3, product)
        state = daemon.get(f"{PLANT}/state")

        # As in a power cut, after which the server's id is another process's.
        server = server_of(data)
        server.suspend()
        daemon.kill()
        server.kill()
        lock_file = data / "database/server/data/postmaster.pid"
        lock_file.write_text(f"{os.getpid()}\n" + lock_file.read_text().partition("\n")[2])
        daemon = serve()
        assert daemon.get(f"{PLANT}/state") == state
        assert (state["events"], "Loaded" in daemon.log.read_text()) == (3, False)
        server = server_of(data)
        assert (daemon.stop(signal.SIGINT), server.is_running()) == (0, False)

    other = tmp_path / "other"
    run_taphole("restore", "--data", other, tmp_path / "dump")
    with DataFolder(other, create=False) as folder, kept_postgres(folder, "command", print):
        assert psycopg.connect(folder.url).execute("SELECT count(*) FROM events").fetchone() == (2,)
    refused = run_taphole("restore", "--data", data, tmp_path / "dump", check=False)
    assert (refused.returncode, "has a database already" in refused.stderr) == (2, True)
    run_taphole("rebuild", "--check", "--data", data)


def test_a_folder_of_another_major_version_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "database/server/data").mkdir(parents=True)
    (tmp_path / "database/server/data/PG_VERSION").write_text("99\n")
    refusal = pytest.raises(InputError, match=r"made by PostgreSQL 99.*apt install postgresql-99")
    with DataFolder(tmp_path, create=False) as folder, refusal:
        kept_postgres(folder, "command", print).__enter__()


def test_a_mistyped_folder_is_not_made_and_a_strangers_is_not_taken(tmp_path):
    with pytest.raises(InputError, match="holds no database"):
        DataFolder(tmp_path / "typo", create=False)
    (tmp_path / "database").mkdir()
    (tmp_path / "database/customers.mdb").touch()
    with pytest.raises(InputError, match="not Taphole's"):
        DataFolder(tmp_path, create=True)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["customers.mdb", "database"]


def test_only_the_file_that_changed_is_loaded_and_a_faulty_one_keeps_no_plant_down(store, tmp_path, caplog):
    run("init", tmp_path)
    plant_file, orders_file = tmp_path / "plant.toml", tmp_path / "orders.csv"
    header, *rows = orders_file.read_text().splitlines()

    def start():
        with DataFolder(tmp_path, create=True) as folder:
            OwnFiles(folder, store.database).load_changes()
        with store.database.snapshot() as connection:
            book = standing_book(connection, "my-foundry").book()
            return stored_plant(connection, "my-foundry"), sum(len(each.lines) for each in book.values())

    orders_file.write_text("nothing, of use\n")
    with pytest.raises(InputError, match="column product is missing"):
        start()
    orders_file.write_text("\n".join([header, *rows]))
    assert start()[1] == len(rows)

    (tmp_path / "newer.csv").write_text("\n".join([header, *rows[:-2]]))
    run("load", plant_file, tmp_path / "newer.csv", env={"TAPHOLE_DATABASE_URL": store.url})
    plant_file.write_text(plant_file.read_text().replace("[order_book]", '[order_book]\ndates = "dmy"'))
    plant, lines = start()
    assert (plant.order_book.dates, lines) == ("dmy", len(rows) - 2)

    orders_file.write_text("nothing, of use\n")
    assert (start()[1], "stays as it was" in caplog.text) == (len(rows) - 2, True)
    orders_file.write_text("\n".join([header, *rows[:-1]]))
    assert start()[1] == len(rows) - 1
