import pytest

from taphole.model.errors import InputError
from taphole.readers.plant_file import read_plant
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
        ('"L2"', '"S1"', "line 26: machine 'S1' is listed twice"),
        ('["L1", "L2"]', '"L1"', "large.machines is 'L1': it should be a list"),
        ("days = 1\n", "days = \n", "not valid TOML: Invalid value (at line 6"),
        ("[large]", "[large]\ndays = 3", "it belongs under [calendar]"),
        ("= 3000", "= 3.000", "line 13: kg_per_hour is 3.000, which may mean 3000 or 3"),
        ("= 3000", "= 3,000", "write a number as 1200.5"),
        ('"day"', "“day”", "use straight quotation marks"),
        ("= 2027-03-08", "= 08.03.2027", "write a date as 2027-03-18"),
        ("[hand]", '[order_book.columns]\nquantty = "Db"\n[hand]', "Did you mean 'quantity'?"),
        ("[hand]", '[order_book]\ndecimals = ","\n[hand]', "Did you mean 'decimal'?"),
        ("[hand]", '[order_book]\nencoding = "ansi"\n[hand]', "order_book.encoding is 'ansi': name an encoding"),
        ("[hand]", '[order_book.columns]\ndue = "No"\norder = "no."\n[hand]', "for both due and order"),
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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1250"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_line_ends_and_pasted_spaces_do_not_matter(tmp_path, encoding, end):
    text = DAY.replace('name = "day"', 'name\xa0= "Öntöde #1"  # tűz, Příbram').replace("\n", end)
    (tmp_path / "plant.toml").write_bytes(text.encode(encoding))
    expected = read_plant(CASES / "day" / "plant.toml").model_dump() | {"name": "Öntöde #1"}
    assert read_plant(tmp_path / "plant.toml").model_dump() == expected


@pytest.mark.parametrize(("name", "encoding"), [("tűz", "cp1250"), ("Литейный", "cp1251"), ("铸造厂", "gbk")])
def test_a_name_that_depends_on_the_code_page_is_refused(tmp_path, name, encoding):
    (tmp_path / "plant.toml").write_bytes(DAY.replace('"day"', f'"{name}"').encode(encoding))
    with pytest.raises(InputError, match=r"line 1: .*save the file as UTF-8"):
        read_plant(tmp_path / "plant.toml")
