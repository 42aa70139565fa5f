import pytest

from taphole.model.errors import InputError
from tests.cli.test_init import run
from tests.support.plants import CASES

FILES = CASES / "modern-day" / "plant.toml", CASES / "modern-day" / "orders.csv"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--true-moulding", "HUBS=1.1"], "no product 'HUBS'.*Did you mean 'HUB'"),
        (["--true-moulding", "1.1"], "write the product, '=' and a number from 0.1 to 10"),
        (["--true-moulding", "HUB=1,1"], "a number from"),
        (["--true-moulding", "HUB=nan"], "a number from"),
        (["--true-scrap", "HUB=100"], "from 0 to 90"),
        (["--true-heat", "A1=1.1"], "no furnace 'A1'; use F1"),
        (["--true-heat", "F1=1.1", "--true-heat", "F1=1.2"], "'F1' twice"),
        (["--three-events", "--true-scrap", "HUB=5"], "cannot report scrap"),
    ],
)
def test_a_bad_option_is_named_before_any_service_is_sought(options, message):
    with pytest.raises(InputError, match=message):
        run("simulate", *FILES, *options, env={"TAPHOLE_KAFKA": None})
