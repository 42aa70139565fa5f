import pytest

from taphole.files.plant_file import read_plant
from taphole.model.errors import InputError
from tests.support.plants import CASES

DAY = (CASES / "day" / "plant.toml").read_text()


def faults(folder, text):
    (folder / "plant.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        read_plant(folder / "plant.toml")
    return caught.value.faults


def test_a_plant_is_read():
    plant = read_plant(CASES / "month-due" / "plant.toml")
    assert (plant.clock.end_hour(), plant.large.max_stock, plant.machines["H2"]) == (176, 73, "hand")


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("= 3000", "= -1", "plant.toml, line 13: cupola.kg_per_hour is -1: it should be greater than or equal to 0"),
        ("tolerance_kg = 150", "", "line 12: cupola.tolerance_kg is missing"),
        ("changeover_min = 51", "changover_min = 51", "(set to 51) is not a setting. Did you mean 'changeover_min'?"),
        ("[large]", "[larg]", "Did you mean 'large'?"),
        ("Budapest", "Budapesht", "Did you mean 'Europe/Budapest'?"),
        ('"L2"', '"S1"', "plant.toml: machine 'S1' is listed twice"),
        ('["L1", "L2"]', '"L1"', "large.machines is 'L1': it should be a list"),
        ("days = 1\n", "days = \n", "not valid TOML: Invalid value (at line 6"),
    ],
)
def test_a_fault_names_its_place_value_and_remedy(tmp_path, right, wrong, message):
    [fault] = faults(tmp_path, DAY.replace(right, wrong))
    assert message in fault


def test_every_fault_is_reported_at_once(tmp_path):
    assert len(faults(tmp_path, DAY.replace("3000", "true").replace("140", "nan"))) == 2


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.toml: cannot be read"):
        read_plant(tmp_path / "nowhere.toml")
