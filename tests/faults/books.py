"""What the fault run sends, and the sender's own account of it. Nothing here comes from the product."""

import json
import random
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

DAYS = 5
FIRST_SHIFT = datetime.fromisoformat("2027-03-08T06:00:00")
HOURS_PLAYED = 24
MACHINES = {"small": ("S1", "S2"), "large": ("L1", "L2")}
PRODUCTS = {"bolt": "small", "hinge": "small", "latch": "small", "wheel": "large", "drum": "large"}
GRADES = {"bolt": "grey", "hinge": "grey", "latch": "ductile", "wheel": "grey", "drum": "ductile"}
FURNACES = ("F1", "F2")
CAVITIES = 4
"""Of a small mould, in a plant with furnaces."""
FURNACE_PLANT = """\
name = "{name}"
calendar = {{ timezone = "Europe/Budapest", first_day = 2027-03-08, days = {days} }}
shifts.day.hours = ["06:00-10:00", "10:20-14:00"]
furnaces.F1 = {{ capacity_kg = 1000, min_kg = 300, heat_min = 50, grade_change_min = 10, grades = ["grey", "ductile"] }}
furnaces.F2 = {{ capacity_kg = 600, heat_min = 70, hold_h = 2, grades = ["grey", "ductile"] }}
lines.belt = {{ kind = "conveyor", machines = ["S1", "S2"], changeover_min = 10, max_flasks_per_hour = 44 }}
lines.boxes = {{ kind = "floor", machines = ["L1", "L2"], changeover_min = 20, flasks = 30, shift = "day" }}
"""


class Record(NamedTuple):
    key: bytes | None
    value: bytes


class Books:
    def __init__(self, seed: int, plants: int, events: int) -> None:
        self.plants = [f"plant-{number:02}" for number in range(plants)]
        self.with_furnaces = set(self.plants[1::2])
        self.events = events
        self.heats = 0
        # More than will be reported, since a count that stops at 0 would hide an event counted twice.
        share = events // plants
        self.ordered = {
            code: 400 + share // 2 if kind == "small" else 60 + share // 8 for code, kind in PRODUCTS.items()
        }
        self.ids: dict[str, set[str]] = defaultdict(set)
        self.made: dict[str, Counter[str]] = defaultdict(Counter)
        self.bad: dict[bytes, str] = {}
        """Words that the reason for refusing each must have."""
        self.aborted: set[bytes] = set()
        self.written = self.repeats = 0
        self._rng = random.Random(seed)
        self._serial = 0
        self._counts: dict[tuple[str, str], list[tuple[str, int]]] = defaultdict(list)
        self._scrapped: Counter[tuple[str, str]] = Counter()
        self._acknowledged: list[dict] = []
        self._in_flight: list[dict] = []

    def order_book(self) -> str:
        columns = {"small": "5,2", "large": "200,20"}
        rows = [f"{code},{kind},,{columns[kind]},{self.ordered[code]}" for code, kind in PRODUCTS.items()]
        return "\n".join(["product,technology,crew,iron_kg,moulding_min,quantity", *rows, "grate,hand,H2,100,30,0\n"])

    def furnace_order_book(self) -> str:
        """The same moulds, ordered as castings."""
        rows = ["product,grade,line,iron_kg,moulding_min,cavities,cooling_h,quantity"]
        for code, kind in PRODUCTS.items():
            columns, cavities = (f"belt,5,2,{CAVITIES},0", CAVITIES) if kind == "small" else ("boxes,200,20,1,4", 1)
            rows.append(f"{code},{GRADES[code]},{columns},{cavities * self.ordered[code]}")
        return "\n".join(rows) + "\n"

    def remaining(self, plant: str) -> dict[str, int]:
        return {code: ordered - self.made[plant][code] for code, ordered in self.ordered.items()}

    def next_records(self, events: int) -> list[Record]:
        """That many new events among repeats, conflicts and junk. Ask only once the broker has the last lot."""
        self._acknowledged += self._in_flight
        self._in_flight, records = [], []
        for _ in range(events):
            records.append(self._counted(self._report()))
            roll = self._rng.random()
            if roll < 0.01:
                records.append(self._junk())
            elif roll < 0.06 and self._acknowledged:
                earlier = self._rng.choice(self._acknowledged)
                records.append(self._conflict(earlier) if roll < 0.015 else self._repeat(earlier))
        return records

    def aborted_records(self, events: int) -> list[Record]:
        records = [*(_keyed(self._report()) for _ in range(events)), Record(None, b"aborted junk %d" % self._serial)]
        self.aborted.update(record.value for record in records)
        return records

    def closing_records(self) -> list[Record]:
        """With the last hour closed, a plan assumes no work beyond what was reported."""
        hour = _time_at(60 * (HOURS_PLAYED - 1))
        closing = {"type": "hour_closed", "hour_start": hour, "time": _time_at(60 * HOURS_PLAYED)}
        return [self._counted(self._head() | {"plant": plant} | closing) for plant in self.plants]

    def _head(self) -> dict:
        self._serial += 1
        minute = min(1.0, self.written / self.events) * (60 * HOURS_PLAYED - 1)
        late = self._rng.uniform(0, 180) if self._rng.random() < 0.002 else 0
        return {
            "id": f"e{self._serial}",
            "plant": self._rng.choice(self.plants),
            "time": _time_at(max(0, minute - late)),
        }

    def _report(self) -> dict:
        rng, roll = self._rng, self._rng.random()
        product = rng.choices(list(PRODUCTS), (8, 8, 8, 1, 1))[0]
        machine = rng.choice(MACHINES[PRODUCTS[product]])
        if roll < 0.7:
            fields = {"type": "pieces_moulded", "machine": machine, "product": product, "count": rng.randint(1, 2)}
        elif roll < 0.73:
            fields = {"type": "pieces_scrapped", "product": product, "count": 1}
        elif roll < 0.99:
            fields = {"type": "iron_tapped", "kg": rng.randint(5, 30)}
        else:
            fields = {"type": rng.choice(("machine_down", "machine_up", "machine_up")), "machine": machine}
        event = self._head() | fields
        if event["type"] == "pieces_scrapped" and not self._has_one_to_scrap(event):
            event |= {"type": "pieces_moulded", "machine": machine}
        return self._with_furnaces(event) if event["plant"] in self.with_furnaces else event

    def _has_one_to_scrap(self, event: dict) -> bool:
        """Scrap beyond what was made by then is not counted, and these books only add up."""
        key = event["plant"], event["product"]
        made = accumulate(count for time, count in self._counts[key] if time < event["time"])
        return any(total > self._scrapped[key] for total in made)

    def _with_furnaces(self, event: dict) -> dict:
        """Heats take the place of the cupola's iron, furnaces stop too, and some counts are of castings."""
        rng, furnace = self._rng, self._rng.choice(FURNACES)
        if event["type"] == "iron_tapped" and rng.random() < 0.1:
            self.heats += 1
            heat = {"furnace": furnace, "grade": rng.choice(("grey", "ductile")), "kg": rng.randint(300, 600)}
            return event | heat | {"type": rng.choice(("iron_tapped", "iron_tapped", "heat_started"))}
        if event["type"] == "iron_tapped":
            del event["kg"]
            return event | {"type": "pieces_moulded", "machine": "S1", "product": "bolt", "count": 0}
        if "product" not in event:
            return event | {"machine": rng.choice((furnace, event["machine"]))}
        if PRODUCTS[event["product"]] == "small" and rng.random() < 0.5:
            event["castings"] = CAVITIES * event.pop("count")
        return event

    def _counted(self, event: dict) -> Record:
        self.written += 1
        self.ids[event["plant"]].add(event["id"])
        if "product" in event:
            key, count = (event["plant"], event["product"]), event.get("count", event.get("castings", 0) // CAVITIES)
            if event["type"] == "pieces_moulded":
                self._counts[key].append((event["time"], count))
            else:
                self._scrapped[key] += count
            self.made[key[0]][key[1]] += count if event["type"] == "pieces_moulded" else -count
        if self._rng.random() < 0.05:
            return _keyed(event)._replace(key=self._stray_key())
        # Only on one partition is it certain which of two versions comes first.
        self._in_flight.append(event)
        return _keyed(event)

    def _repeat(self, event: dict) -> Record:
        self.repeats += 1
        return self._rng.choice((_keyed(event), _keyed(event)._replace(key=self._stray_key())))

    def _conflict(self, event: dict) -> Record:
        other = {"type": "pieces_moulded", "machine": "S1", "product": "bolt", "count": self._rng.randint(3, 99)}
        record = _keyed({name: event[name] for name in ("id", "plant", "time")} | other)
        self.bad[record.value] = "conflict"
        return record

    def _junk(self) -> Record:
        report = self._head() | {"type": "pieces_moulded", "machine": "S1", "product": "bolt", "count": 1}
        choices = {
            "not JSON": Record(self._stray_key(), b"\xff\x00" + self._rng.randbytes(40)),
            "unknown plant": _keyed(report | {"plant": "elsewhere"}),
            "unknown product": _keyed(report | {"product": "cog"}),
            "unknown machine": _keyed(report | {"machine": "S9"}),
            "count is": _keyed(report | {"count": 10**30}),
        }
        words, record = self._rng.choice(list(choices.items()))
        self.bad[record.value] = words
        return record

    def _stray_key(self) -> bytes:
        return b"stray-%d" % self._rng.randrange(100)


def _keyed(event: dict) -> Record:
    return Record(event["plant"].encode(), json.dumps(event).encode())


def _time_at(minute: float) -> str:
    day, minute = divmod(minute, 480)
    return (FIRST_SHIFT + timedelta(days=day, minutes=minute)).isoformat(timespec="seconds")
