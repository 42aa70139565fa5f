"""Once plans use a measured time, the machine mostly keeps up, and that must not move the time again."""

import pytest

from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import Mishaps, draw_mishaps
from taphole.simulator.rates import TrueRates
from tests.support.closed_loop import replans
from tests.support.learning_loop import Learner
from tests.support.plants import book_of, product, tiny_plant

BOOK = book_of(
    product("bolt", "small", 5, 2, 4000),
    product("wheel", "large", 70, 10, 900),
    product("drum", "large", 50, 9, 900),
)


@pytest.mark.parametrize(("seed", "every_h"), [(None, 1), (1, 1), (2, 8)])
def test_the_times_in_use_stay_at_the_true_ones(seed, every_h):
    days = 4 if every_h == 1 else 6
    plant = tiny_plant(calendar={"days": days}, live={"report_every_h": every_h})
    mishaps = Mishaps() if seed is None else draw_mishaps(plant, seed)
    foundry = Foundry(plant, BOOK, mishaps, rates=TrueRates(moulding={"bolt": 1.15, "wheel": 1.15}))
    plans = list(replans(foundry, "classic", learn=Learner()))
    for plan in plans[len(plans) // 2 :]:
        for code, minutes in plan.start.rates.moulding_min.items():
            assert minutes == pytest.approx(1.15 * BOOK[code].moulding_min, rel=0.04)
    assert plans[-1].start.rates.moulding_min.keys() == {"bolt", "wheel"}
