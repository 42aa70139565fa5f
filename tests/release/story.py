"""Two synthetic plants, and a morning in each: the inputs from which `record.py` makes a release's fixtures."""

import csv
import io
import json
import re
from datetime import date
from pathlib import Path
from typing import Any

import openpyxl

from tests.release.tour import TOKEN, Client, produce
from tests.support.rig import Rig, wait_until
from tests.support.services import Kafka

MES = "format1"
"""Begins the MES's topics. Each release needs its own, since their tests share a broker."""

# Between the two plants every setting leaves its default, so one that is no longer read shows.
WORKS = """\
name = "works"

[calendar]
timezone = "Europe/Budapest"
first_day = 2027-03-08
days = 2
day_start = "07:00"
hours_per_day = 6
weekdays = ["mon", "tue", "wed", "sat"]
holidays = [2027-03-09]
hours = { sat = 3, 2027-03-10 = 4 }

[cupola]
kg_per_hour = 600
tolerance_kg = 90

[conveyor]
flasks_per_hour = 40
tolerance = 6

[small]
machines = ["S1", "S2"]
changeover_min = 20
min_between_changes_min = 60

[large]
machines = ["L1"]
changeover_min = 30
min_between_changes_min = 45
max_stock = 8

[hand]
machines = ["H1"]
max_stock = 4

[live]
report_grace_min = 15
default_repair_min = 90

[cost]
pigged_kg = 1.5
short_flask = 8
changeover = 20
unfilled_kg = 1.2
unfilled_order = 40
late_kg_day = 0.3
moved_job = 150
"""
HEADER = "product,technology,crew,iron_kg,moulding_min,changeover_min,quantity,order,due,priority\n"
FIRST_BOOK = f"""{HEADER}\
0042,small,,4.5,1.5,,150,SO-1,2027-03-08,2
0042,small,,4.5,1.5,,60,SO-2,2027-03-10,
S-HUB,small,,6,2,25,170,,,
L-BED,large,,120,18,,20,SO-3,2027-03-10,1.5
L-BED,large,,120,18,,5,SO-4,2027-03-20,
H-RING,hand,H1,150,50,,8,,2027-03-08,
H-RING,hand,H1,150,50,,1,SO-0,2027-03-08,2
S-IDLE,small,,3,1,,0,,,
"""
# One line changes. Two are dropped: SO-0 when it is made, and SO-4 before it is begun.
SECOND_BOOK = re.sub(r".*SO-[04].*\n", "", FIRST_BOOK.replace(",60,SO-2", ",75,SO-2"))
LAST_BOOK = SECOND_BOOK + "L-CAP,large,,80,12,40,6,SO-5,2027-03-10,3\nH-NEW,hand,H1,70,25,,2,,2027-03-10,\n"
EXTRA_BOOK = HEADER + "S-LATE,small,,5,1.5,,30,SO-9,,\n"

MAPPED = """\
name = "mapped"

[calendar]
timezone = "America/Chicago"
first_day = 2027-03-08
days = 1
rolling = true

[cupola]
kg_per_hour = 400
tolerance_kg = 80

[conveyor]
flasks_per_hour = 30
tolerance = 5

[small]
machines = ["S1"]
changeover_min = 15

[large]
machines = ["L1"]
changeover_min = 30

[live]
pours = "reported"
hourly_reports = false

[order_book]
sheet = "Rendelés"
encoding = "cp1250"
decimal = ","
dates = "dmy"
columns = { product = "Cikkszám", quantity = ["Darab", "Mennyiség"] }
technologies = { small = "Kis gépi" }

[mes]
since = 2027-03-08T05:00:00

[mes.umh]
root = "acme.foundry"
topic = "MES.umh"
machines = { "large.line1" = "L1" }
ignore = ["fettling"]
iron = { path = "cupola", tag = "tapped", unit = "t", counter = { starts_at_zero = true } }

[[mes.mapping]]
name = "plc"
topic = "MES.counters"
type = "pieces_moulded"
fields = { machine = "_key", product = "part", count = "total", time = "ts" }
counter = { per = ["machine"] }

[[mes.mapping]]
name = "reports"
topic = "MES.reports.*"
type = "pieces_moulded"
each = "rows"
when = "kind == 'made'"
fields = { machine = "_message.line", product = "part.no", count = "boxes", time = "_message.at" }
units = { count = 2 }
machines = { "Line 1" = "L1" }
time_format = "%d.%m.%Y %H:%M"
""".replace("MES", MES)
MAPPED_BOOK = """\
Cikkszám;Technology;Iron (kg);Molding min;Darab;Order;Due date
FŐ-1;Kis gépi;5,5;1,9;1.200;R-1;09/03/2027
L-DRUM;large;110;20,5;18;;
"""


def write_inputs(release: Path) -> None:
    works, mapped = release / "works", release / "mapped"
    for folder, plant in ((works, WORKS), (mapped, MAPPED)):
        folder.mkdir()
        (folder / "plant.toml").write_text(plant, encoding="utf-8")
    for name, text in (("-1", FIRST_BOOK), ("-2", SECOND_BOOK), ("", LAST_BOOK), ("-extra", EXTRA_BOOK)):
        (works / f"orders{name}.csv").write_text(text)
    (mapped / "orders.csv").write_text(MAPPED_BOOK, encoding="cp1250", newline="\r\n")
    workbook = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(LAST_BOOK)):
        workbook.active.append([row[0], *map(_cell, row[1:])])
    workbook.save(works / "orders.xlsx")


def _cell(text: str) -> Any:
    if text.startswith("2027-"):
        return date.fromisoformat(text)
    return float(text) if text[:1].isdigit() else text or None


def event(kind: str, time: str, plant: str = "works", **fields: Any) -> dict[str, Any]:
    name = "-".join([kind, time, *(fields[key] for key in ("machine", "product") if key in fields)])
    return {"id": name, "source": "mes", "plant": plant, "type": kind, "time": at(time)} | fields


def at(time: str) -> str:
    return f"2027-03-08T{time}:00"


def reading(time: str, total: int) -> list[Any]:
    return [f"{MES}.counters", "S1", {"part": "FŐ-1", "total": total, "ts": at(time)}]


def boxes(time: str) -> list[Any]:
    rows = [{"kind": "made", "part": {"no": "L-DRUM"}, "boxes": 1}]
    return [f"{MES}.reports.hall", "hall", {"line": "Line 1", "at": f"08.03.2027 {time}", "rows": rows}]


def hour_as_planned(plan: dict[str, Any], hour: int) -> list[dict[str, Any]]:
    time, hour_start, events = f"{hour + 8:02}:02", at(f"{hour + 7:02}:00"), []
    for row in plan["moulding"]:
        each_min = (row["end_min"] - row["start_min"]) / row["count"]
        if count := sum((row["start_min"] + each_min * (n + 1) - 1e-6) // 60 == hour for n in range(row["count"])):
            made = event("pieces_moulded", time, machine=row["machine"], product=row["product"], count=count)
            events.append(made | {"id": f"made-{hour}-{len(events)}", "hour_start": hour_start})
    return [*events, event("iron_tapped", time, kg=560 + 10 * hour), event("hour_closed", time, hour_start=hour_start)]


class Morning:
    """Leaves in the database all that a daemon stores, letters that wait for Kafka included."""

    def __init__(self, release: Path, rig: Rig, kafka: Kafka) -> None:
        self.release, self.rig, self.kafka = release, rig, kafka
        self.log: list[dict[str, Any]] = []

    def play(self) -> None:
        works, mapped = self.release / "works", self.release / "mapped"
        # A later change of `live.pours` leaves an opening checkpoint, which cannot be computed again.
        (earlier := self.rig.folder / "plant.toml").write_text(MAPPED.replace('"reported"', '"assumed"'), "utf-8")
        self.rig.load(works / "plant.toml", works / "orders-1.csv")
        self.rig.load(earlier, mapped / "orders.csv")
        daemon = self.rig.serve(env={"TAPHOLE_TOKEN": TOKEN})
        self.client = Client(daemon.url)
        self._mapped()
        self._works()
        (works / "events.jsonl").write_text("".join(json.dumps(each) + "\n" for each in self.log))
        self.kafka.freeze()
        in_no_file = {"product": "L-RUSH", "technology": "large", "iron_kg": 60, "moulding_min": 9, "quantity": 3}
        leak = event("machine_down", "11:20", machine="L1", reason="oil leak")
        self._post([event("order_changed", "11:19", changeover_min=35, **in_no_file), leak])
        self._refuse(event("pieces_moulded", "11:20", machine="S1", product="S-HUB", count=-1))
        daemon.kill()
        self.kafka.thaw()

    def _mapped(self) -> None:
        self.client.plan_after("mapped", 0)
        produce(self.rig, [reading("06:05", 100), reading("06:55", 128), boxes("06:50"), reading("07:40", 150)])
        self.client.plan_after("mapped", 4)
        self._load("mapped", "orders.csv")
        # A reset, a reading that comes late, and one that cannot be read.
        produce(self.rig, [reading("09:30", 20), reading("08:30", 175), reading("09:35", "many"), boxes("09:20")])
        wait_until(lambda: self.rig.sql("SELECT 1 FROM rejected WHERE mapped"))
        self.client.plan_after("mapped", 7)

    def _works(self) -> None:
        plan = self._post(hour_as_planned(self.client.plan_after("works", 0), 0))
        self._post(hour_as_planned(plan, 1))
        plan = self._load("works", "orders-2.csv")
        new_product = {"technology": "hand", "crew": "H1", "iron_kg": 70, "moulding_min": 25, "changeover_min": 0}
        self._post(
            [
                event("machine_down", "09:10", machine="S2", until=at("09:50"), reason="jam"),
                event("machine_up", "09:30", machine="S2"),
                event("pattern_mounted", "09:35", machine="S2", product="S-HUB"),
                event("pieces_scrapped", "09:40", product="0042", count=3, inspector="kept and ignored"),
                event("pieces_scrapped", "09:41", product="L-BED", count=1, stage="mould"),
                event("pieces_scrapped", "09:42", product="0042", count=2, id="mistake"),
                event("event_voided", "09:43", target="mistake"),
                event("melt_rate", "09:45", kg_per_hour=500, until=at("13:00")),
                event("order_changed", "09:46", product="0042", order="SO-1", quantity=160, priority=3),
                event("order_changed", "09:47", product="H-NEW", quantity=2, due="2027-03-10", **new_product),
                event("machine_down", "09:48", machine="S1", until=at("12:45"), **{"from": at("12:15")}),
                event("pieces_poured", "09:55", product="L-BED", count=1, hour_start=at("09:00")),
                *hour_as_planned(plan, 2),
            ]
        )
        self._post(hour_as_planned(self._load("works", "orders.csv"), 3))
        self._refuse(event("pieces_moulded", "11:00", machine="S1", product="S-LATE", count=4))
        self.rig.send([b"{\xff not JSON", event("machine_up", "11:00", "nowhere", machine="S1")], key="works")
        wait_until(lambda: len(self.rig.sql("SELECT 1 FROM rejected")) == 4)
        self.rig.run("rejected", "--dismiss", self.rig.sql("SELECT max(id) FROM rejected")[0][0])
        wait_until(lambda: not self.rig.sql("SELECT 1 FROM outbox"))

    def _load(self, plant: str, book: str) -> dict[str, Any]:
        self.rig.load(self.release / plant / "plant.toml", self.release / plant / book)
        wait_until(lambda: not self.rig.sql("SELECT 1 FROM plants WHERE loads <> planned_loads"))
        return self.client.plan_after(plant, 0)

    def _post(self, events: list[dict[str, Any]]) -> dict[str, Any]:
        answer = self.client.ask("POST", "/api/plants/works/events", events)
        assert answer["status"] == 200, answer
        self.log += events
        return self.client.plan_after("works", len(self.log))

    def _refuse(self, faulty: dict[str, Any]) -> None:
        assert self.client.ask("POST", "/api/plants/works/events", faulty)["status"] == 422


def tour_script() -> dict[str, Any]:
    """What is sent to a daemon on the restored database."""
    works, up = "/api/plants/works", event("machine_up", "11:40", machine="L1")
    made = event("pieces_moulded", "11:30", machine="S2", product="S-HUB", count=5)
    cloud = {"specversion": "1.0", "id": "1", "source": "erp", "type": "com.example.iron_tapped"}
    pages = ["plan", "plan.xlsx", "plan.csv", "plan.html", "plan.xml", "plan.csv?version=1", "plan?version=999"]
    pages += ["state", "view", "past", "replans", "pulse", "recent-events", "recent-events?search=L1"]
    paths = ["/", "/healthz", "/readyz", "/metrics", "/api/plants", *(f"{works}/{page}" for page in pages)]
    posts = {
        "sign in": ("/sign-in", {"token": TOKEN}),
        "sign out": ("/sign-out", {}),
        "what if": (f"{works}/what-if", {"type": "machine_down", "machine": "S1"}),
        "what if, unfit": (f"{works}/what-if", {"type": "machine_down", "machine": "S9"}),
        "preview": (f"{works}/orders?filename=orders.csv&mode=add&apply=false", EXTRA_BOOK),
        "faulty book": (f"{works}/orders", HEADER + "X,small,,heavy,1,,1,,,\n"),
        "events": (f"{works}/events", [up, cloud | {"data": {"plant": "works", "time": at("11:40"), "kg": 300}}]),
        "faulty event": (f"{works}/events", event("machine_up", "11:40", machine="S9")),
    }
    return {
        # The first on each mapped topic is a repeat, and must not count again.
        "messages": [["{prefix}.events", "works", made], boxes("09:20"), reading("09:30", 20), reading("09:50", 31)],
        "new_events": {"works": 1, "mapped": 1},
        "requests": {path: ["GET", path] for path in paths} | {name: ["POST", *post] for name, post in posts.items()},
    }
