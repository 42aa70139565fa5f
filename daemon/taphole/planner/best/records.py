"""The kernels' data. Products, machines and hours are positions here; hour 0 is the plan's first."""

from typing import Any, NamedTuple

import numpy as np

Records = Any
"""A NumPy array of one of the dtypes below. Kernels read fields as attributes."""
Record = Any
Array = Any

SMALL, LARGE, HAND = 0, 1, 2
NONE = -1
NEVER = 1e18
NO_DUE_DAY = 1 << 40
DUST = 1e-6


def _dtype(floats: str = "", ints: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()], align=True)


# `group` is the set of machines that can make it. `makeable` and `pourable` leave out what can never be done.
# `heft` and `rank` place its weight and its priority among the others, from 0 to 1.
PRODUCT = _dtype(
    "iron_kg moulding_min changeover_min pattern_free_min heft rank promised_min",
    "technology group makeable pourable stock holder first_line end_line promised_machine promised_pours",
)
# An open order line. `upto` counts the product's moulds through this line; `gain` is what one saves if on time.
LINE = _dtype("gain late_cost", "upto due_day")
# A `bare` machine gets its first pattern before the shift. A `pinned` one has work under way, which stays first.
# With a limited store a machine can keep only `buffer_min` ahead of working at `pace`.
MACHINE = _dtype(
    "free_min next_change_min between_changes_min head_start_min up_min pace buffer_min",
    "technology group pattern bare pinned first_stop end_stop",
)
STOP = _dtype("from_min to_min")
GROUP = _dtype("", "first_machine end_machine first_product end_product bare")
# `melt_kg` and the flask limits of the first hour are net of what has happened in it.
HOUR = _dtype("opens_min melt_kg weight open_hours", "day ends_day days_left least most most_possible")
TERMS = _dtype(
    "tolerance_kg addable_kg promised_kg kept_until_min pigged_kg short_flask changeover unfilled_order moved_job "
    "nothing_done promised_cost stock_kg stock_gain store_kg margin_kg iron_price",
    "large_limit hand_limit",
)


class Shop(NamedTuple):
    """The problem."""

    products: Records
    lines: Records
    machines: Records
    stops: Records
    groups: Records
    hours: Records
    terms: Records


LOT = np.dtype([("product", "i4"), ("moulds", "i4")])
# Hints that bend the decoder's rules in one hour: more or fewer flasks, the balance to aim at (0 for no hint),
# heavy or light moulds first, and large or hand ones first.
HINT = _dtype("flasks aim lightness lean")


class Draft(NamedTuple):
    """What the search changes. All lots of a product are on one machine, and what is in no lot is left unmade."""

    lots: Records
    lengths: Array
    hints: Records
    favour: Array
    """By product: how much sooner to pour it."""


# `later_min` is the work after the lot in hand, and `wake_min` the soonest that another mould can be finished.
CURSOR = _dtype(
    "free_min next_change_min head_start_min wake_min later_min work_min", "position left pattern bare last_run"
)
# Moulds made back to back within an hour. The `was_` fields let the run be taken back.
RUN = _dtype(
    "start_min change_min was_free_min was_next_change_min was_head_start_min was_later_min",
    "machine product moulds earlier was_position was_left was_pattern was_bare",
)
POUR = _dtype("", "hour product moulds")
# `fresh` moulds are those of `stock` that are finished in the hour in hand.
ACCOUNT = _dtype("", "stock fresh poured line begun late")
BIN = _dtype("key iron_kg rest_kg lightest_kg", "product moulds taken withheld")
PICK = _dtype("", "bin moulds")
# `floor_kg` is the lowest balance that leaves iron for the small moulds to come; `allowed_kg` is the most that can
# have been poured from store without starving a later hour.
OUTLOOK = _dtype("floor_kg allowed_kg later_kg short_loss iron_loss")
TALLY = _dtype("work cost steadiness", "runs pours bins large hand recording faults")
FAULT = _dtype("", "hour product")
PART = _dtype("cost steadiness clutter")


class Bench(NamedTuple):
    """Scratch space. Rows of `supply_kg` and `parts`: one for each machine, the conveyor, and two spares."""

    cursors: Records
    runs: Records
    pours: Records
    accounts: Records
    bins: Records
    picks: Records
    outlook: Records
    order: Array
    supply_kg: Array
    stored_kg: Array
    parts: Records
    tally: Records
