"""From `init` to a plan in the outbox that follows the inbox, through a kill."""

import csv
import json
from datetime import UTC, datetime

from openpyxl import load_workbook

from tests.cli.test_init import run
from tests.support.data_folder import folder_daemons
from tests.support.rig import wait_until

PLANT = "/api/plants/my-foundry"
ON_MQTT = '[[mes.mapping]]\nname = "up"\ntopic = "hall/+"\ntype = "machine_up"\nfields = { machine = "_levels[1]" }\n'


def test_counts_in_the_inbox_update_the_workbook_in_the_outbox_and_outlast_a_kill(tmp_path):
    data = tmp_path / "foundry"
    run("init", data)
    with (data / "plant.toml").open("a") as plant_file:
        plant_file.write('\n[mes.umh]\nroot = "acme"\n' + ON_MQTT)
    inbox, outbox = data / "inbox/my-foundry", data / "outbox/my-foundry"
    product = next(csv.DictReader((data / "orders.csv").read_text().splitlines()))["product"]

    def cells():
        return [list(sheet.values) for sheet in load_workbook(outbox / "plan.xlsx")]

    with folder_daemons(data, tmp_path) as serve:
        daemon = serve()
        wait_until((outbox / "plan.xlsx").exists)
        assert daemon.request("/").status == 200
        assert daemon.get("/readyz")["ways"] == dict.fromkeys(["http", "inbox", "outbox"], "running")
        unread = wait_until(lambda: daemon.get("/readyz")["unread_topics"])
        assert "TAPHOLE_KAFKA is not set" in unread["umh.messages"]
        assert "TAPHOLE_MQTT is not set" in unread["hall/+"]
        before, remaining = cells(), daemon.get(f"{PLANT}/state")["remaining"][product]
        machine = next(row["machine"] for row in daemon.get(f"{PLANT}/plan")["moulding"] if row["product"] == product)
        now = f"{datetime.now(UTC):%d.%m.%Y %H:%M}Z"
        counts = f"Type;Time;Machine;Product;Count\npieces_moulded;{now};{machine};{product};3\n"
        (inbox / "events-early.csv").write_text(counts)
        wait_until(lambda: cells() != before and list(inbox.glob("done/*.csv")))
        assert daemon.get(f"{PLANT}/state")["remaining"][product] == remaining - 3

        daemon.kill()
        (outbox / "plan.json").unlink()
        (inbox / "events-again.csv").write_text(counts)
        daemon = serve()
        wait_until(lambda: (outbox / "plan.json").exists() and list(inbox.glob("done/*again.csv")))
        state = daemon.get(f"{PLANT}/state")
        assert (state["events"], state["remaining"][product]) == (1, remaining - 3)
        wait_until(lambda: json.loads((outbox / "plan.json").read_text()) == daemon.get(f"{PLANT}/plan"))
