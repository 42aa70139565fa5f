"""The same input and seed give the same rows."""

import json
import os
import subprocess
import sys
from random import Random

from tests.support.plants import CASES

FIRST_PLAN_AND_REPLANS = """
import json, sys
from itertools import islice
from pathlib import Path
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from tests.support.closed_loop import replans

plant = read_plant(Path(sys.argv[1]))
foundry = Foundry(plant, read_orders(Path(sys.argv[2]), plant), draw_mishaps(plant, 1))
kept = {"method", "changeovers", "moulding", "pouring"}
print(json.dumps([plan.model_dump(include=kept) for plan in islice(replans(foundry, "best"), 8)]))
"""


def plans(orders, hash_seed):
    command = [sys.executable, "-c", FIRST_PLAN_AND_REPLANS, CASES / "week" / "plant.toml", orders]
    env = os.environ | {"PYTHONHASHSEED": hash_seed}
    return json.loads(subprocess.run(command, env=env, cwd=CASES.parents[1], stdout=subprocess.PIPE, check=True).stdout)


def test_neither_the_order_of_the_rows_nor_the_hash_seed_changes_a_plan_or_a_replan(tmp_path):
    orders, shuffled = CASES / "week" / "orders.csv", tmp_path / "orders.csv"
    header, *rows = orders.read_text().splitlines()
    Random(0).shuffle(rows)
    shuffled.write_text("\n".join([header, *rows]))
    expected = plans(orders, "1")
    assert [plan["method"] for plan in expected] == ["best"] * 8
    assert plans(shuffled, "2") == expected
