"""A file at a limit is read, and one past it is refused."""

import json

import pytest

from taphole.model import limits
from taphole.model.errors import InputError
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from tests.support.floor_files import write_tiny

HEADER = "product,technology,iron_kg,moulding_min,quantity\n"
OTHER_MACHINES = 4


@pytest.mark.parametrize(
    ("limit", "changes"),
    [
        (limits.HORIZON_DAYS, lambda n: {"days": n}),
        (limits.MACHINES, lambda n: {"large": json.dumps([f"L{i}" for i in range(n - OTHER_MACHINES)])}),
        (limits.LAST_YEAR, lambda n: {"first_day": f"{n}-03-08"}),
        (limits.ORDER_ROWS, lambda n: {"orders": HEADER + "bolt,small,5,2,1\n" * n}),
        (limits.COUNT, lambda n: {"orders": f"{HEADER}bolt,small,5,2,{n}\n"}),
        (limits.MINUTES, lambda n: {"orders": f"{HEADER}bolt,small,5,{n},1\n"}),
        (limits.NAME_CHARS, lambda n: {"orders": f"{HEADER}{'x' * n},small,5,2,1\n"}),
    ],
    ids=["horizon", "machines", "year", "rows", "count", "minutes", "name"],
)
def test_one_past_the_limit_is_refused_with_the_limit(tmp_path, limit, changes):
    def read(n):
        plant, orders = write_tiny(tmp_path, **changes(n))
        return read_orders(orders, read_plant(plant))

    assert read(limit)
    with pytest.raises(InputError, match=rf" ({limit}|{limit:,})\b"):
        read(limit + 1)
