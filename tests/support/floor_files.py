"""The tiny plant as files, and events for it."""

from itertools import count
from pathlib import Path

PLANT = """\
name = "{name}"
[calendar]
timezone = "{timezone}"
first_day = {first_day}
days = {days}
{calendar}
[cupola]
kg_per_hour = 1000
tolerance_kg = 100
[conveyor]
flasks_per_hour = 40
tolerance = 4
[small]
machines = ["S1", "S2"]
changeover_min = 30
min_between_changes_min = 120
[large]
machines = {large}
changeover_min = 45
[hand]
machines = ["H1", "H2"]
{extra}
"""
ORDERS = """\
product,technology,crew,iron_kg,moulding_min,quantity
bolt,small,,5,2,320
hinge,small,,5,2,200
latch,small,,5,2,100
wheel,large,,200,20,34
drum,large,,100,15,40
bed,hand,H1,600,300,2
grate,hand,H2,100,30,8
"""
_ids = count(1)


def write_tiny(folder: Path, name="tiny", orders=ORDERS, **changes) -> tuple[Path, Path]:
    """The plant of `tiny_plant`: Monday 8 and Tuesday 9 March 2027, 06:00 to 14:00."""
    settings = {"timezone": "Europe/Budapest", "first_day": "2027-03-08", "days": 2, "large": '["L1", "L2"]'}
    plant, book = folder / f"{name}.toml", folder / f"{name}.csv"
    plant.write_text(PLANT.format(name=name, **({"calendar": "", "extra": ""} | settings | changes)))
    book.write_text(orders)
    return plant, book


def event(kind: str, at: str, plant="tiny", **fields) -> dict:
    """`at` is a time on the first day, as "10:20", or a whole date and time."""
    time = at if "T" in at else f"2027-03-08T{at}:00"
    return {"id": f"e{next(_ids)}", "plant": plant, "type": kind, "time": time} | fields


def moulded(machine: str, product: str, count: int, at="07:00", **fields) -> dict:
    return event("pieces_moulded", at, machine=machine, product=product, count=count, **fields)
