import random

import pytest
from pydantic import ValidationError

from taphole.model.errors import InputError
from taphole.model.plant import Plant
from tests.support.modern_files import CUPOLA, FURNACE, read_modern
from tests.support.plants import tiny_plant

WINDOW = "06:00-09:30"


def faults(folder, changes=(), more=""):
    with pytest.raises(InputError) as caught:
        read_modern(folder, changes, more)
    return caught.value.faults


@pytest.mark.parametrize(
    ("changes", "more", "message"),
    [
        ({'= "early"': '= "erly"'}, "", "line 12: furnaces.F1.shift has 'erly', which is not a shift; add [shifts.er"),
        ({'["early"]': '["early", "late"]'}, "", "line 23: machines.N1.shift has 'late'"),
        ({WINDOW: "05:00-09:30"}, "", "line 7: shifts.early.hours has '05:00-09:30', which is not within the working"),
        ({"14:00": "14:30"}, "", "the working day, 06:00 to 14:00"),
        ({WINDOW: "09:30-06:00"}, "", 'ends before it begins; write "06:00-09:30"'),
        ({WINDOW: "07:00-07:00"}, "", "has no length"),
        ({WINDOW: "6 to 9"}, "", "line 7: shifts.early.hours is '6 to 9': write a window as"),
        ({f'"{WINDOW}"': WINDOW}, "", "in quotation marks"),
        ({"[furnaces.F1]": 'weekdays = ["sun"]\n[furnaces.F1]'}, "", "line 8: shifts.early.weekdays has only sun"),
        ({FURNACE: ""}, "", "cupola is missing, and so is any furnace"),
        ({}, CUPOLA, "line 24: cupola.grades is missing"),
        ({"grades =": "#"}, CUPOLA + 'grades = "GJL-200"', "line 8: furnaces.F1.grades is missing"),
        ({}, CUPOLA + 'grades = "GJL-250"', "line 11: furnaces.F1.grades has 'GJL-250', and so has the cupola"),
        ({FURNACE: CUPOLA + "grade_change_kg = 5\n"}, "", "line 11: cupola.grade_change_kg is 5, but it has no grades"),
        ({"lines.pit": "lines.hand"}, '[hand]\nmachines = ["H9"]', "line 19: [lines.hand] and [hand] are the same"),
        ({'machines = ["A1"]': ""}, "", "line 13: lines.automatic has no machines"),
        ({"machines.N1": "machines.N11"}, "", "line 22: [machines.N11] is a machine of no line"),
        ({"machines.N1": "machines.F1"}, "", "set its shift in [furnaces.F1]"),
        ({'"A1"': '"F1"'}, "", "line 15: machine 'F1' is listed twice"),
        ({"= 50": "= 241"}, "", "line 10: furnaces.F1.heat_min is 241, but a heat cannot pause"),
        ({"grades =": "grdes ="}, "", "line 11: furnaces.F1.grdes (set to ['GJL-250', 'GJS-500']) is not a setting. D"),
        ({'"floor"': '"floor"\nflask = 3'}, "", "line 18: lines.no bake.flask (set to 3) is not a setting. Did you me"),
        ({"[furnaces.F1]": 'weekday = ["mon"]\n[furnaces.F1]'}, "", "Did you mean 'weekdays'?"),
        ({"shift = [": "shifts = ["}, "", "line 23: machines.N1.shifts (set to ['early']) is not a setting. Did you"),
        ({"lines.pit": "line.pit"}, "", "Did you mean 'lines'?"),
        ({'"hand"': '"hand"\nhold_h = 2'}, "", "it belongs under [furnaces.NAME]"),
        ({'"hand"': '"manual"'}, "", "line 20: lines.pit.kind is 'manual'"),
        ({'"conveyor"': '"conveyor"\nflasks = 9'}, "", "line 13: lines.automatic is a conveyor, which stores no"),
        ({"= 1000": "= 1.000"}, "", "line 9: capacity_kg is 1.000, which may mean 1000 or 1"),
        ({"= 1000": "= 2000\nmin_kg = 1.500"}, "", "line 10: min_kg is 1.500"),
        ({}, "[furnaces]\nF2 = { capacity_kg = 2.500, heat_min = 60 }", "line 25: capacity_kg is 2.500"),
        ({}, "[conveyor]\nflasks_per_hour = 9\ntolerance = 1", "line 24: [conveyor] is only for the machines of [sma"),
        ({}, '[small]\nmachines = ["S1"]\nflasks = 9', "line 26: small.flasks is 9"),
        ({}, '[order_book.technologies]\nautomatc = "Disa"', "line 25: order_book.technologies.automatc is not a line"),
        ({}, '[order_book.technologies]\nautomatic = "Pit"', "'Pit', which is the name of another line"),
    ],
)
def test_a_fault_names_its_line_value_and_remedy(tmp_path, changes, more, message):
    [fault] = faults(tmp_path, changes, more)
    assert message in fault


def test_faults_within_and_between_sections_come_in_one_round(tmp_path):
    changes = {"= 1000": "= 1.000\nhold = 2", '= "early"': '= "erly"', "14:00": "15:00", '"hand"': '"manual"'}
    found = faults(tmp_path, changes, "[machines.Z9]")
    assert sorted(int(fault.split("line ")[1].split(":")[0]) for fault in found) == [7, 9, 10, 13, 21]
    assert "Z9" in faults(tmp_path, {"= 1000": "= 1000\nhold = 2"}, "[machines.Z9]")[1]


def test_a_section_without_its_name_is_told_how_to_get_one(tmp_path):
    assert all("headed [furnaces.NAME]" in fault for fault in faults(tmp_path, {"furnaces.F1": "furnaces"}))


def test_a_plant_made_in_code_is_checked_too():
    with pytest.raises(ValidationError, match=r"large\.shift has 'night'"):
        tiny_plant(large={"shift": "night"})


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"= 50": "= 240"},
        {"days = 2": "days = 2\nhours = { fri = 4 }"},
        {"days = 2": 'days = 2\nday_start = "22:00"', WINDOW: "22:00-01:30", "10:00-14:00": "02:00-06:00"},
        {"days = 2": "days = 2\nhours_per_day = 24", "10:00-14:00": "10:00-06:00", "= 50": "= 1400"},
    ],
)
def test_a_sound_plant_is_taken_in_silence_and_survives_storing(tmp_path, changes):
    notes = []
    plant = read_modern(tmp_path, changes, note=notes.append)
    assert notes == []
    assert Plant.model_validate(plant.model_dump(mode="json")).model_dump() == plant.model_dump()


@pytest.mark.parametrize(
    ("changes", "more", "message"),
    [
        ({}, '[shifts.late]\nhours = "12:00-14:00"', "line 24: nothing works shift 'late'"),
        ({"[furnaces.F1]": 'weekdays = ["fri", "sat"]\n[furnaces.F1]'}, "", "does not work on sat"),
        ({}, '[small]\nmachines = ["S1"]\nmax_stock = 4', "line 26: small.max_stock has no effect"),
        ({}, "[large]\nchangeover_min = 4", "[large] has no effect"),
        (
            {'["A1"]': '["A1"]\nmax_flasks_per_hour = 9\nshift = "brief"'},
            '[shifts.brief]\nhours = "06:00-08:00"\n[machines.A1]\nshift = "early"',
            "A1 cannot mould in hours when its conveyor stands",
        ),
        (
            {'["A1"]': '["A1"]\nshift = "short week"'},
            '[shifts."short week"]\nhours = "06:00-14:00"\nweekdays = ["mon", "tue"]\n[machines.A1]\nshift = "early"',
            "A1 cannot mould in hours when its conveyor stands",
        ),
    ],
)
def test_a_setting_with_no_effect_gets_a_note(tmp_path, changes, more, message):
    notes = []
    read_modern(tmp_path, changes, more, notes.append)
    [note] = notes
    assert message in note


@pytest.mark.parametrize(("conveyor", "most"), [(None, None), ({"flasks_per_hour": 0, "tolerance": 0}, 0)])
def test_a_conveyor_that_is_left_out_sets_no_limit(conveyor, most):
    plant = tiny_plant(conveyor=conveyor)
    stored = Plant.model_validate(plant.model_dump(mode="json"))
    assert plant.lines["small"].max_flasks_per_hour == stored.lines["small"].max_flasks_per_hour == most


def test_a_long_date_excuses_only_a_shift_that_works_on_it(tmp_path):
    late = '[shifts.late]\nhours = "14:00-16:00"\nweekdays = ["tue"]'
    assert read_modern(tmp_path, {"days = 2": "days = 2\nhours = { 2027-04-06 = 10 }"}, late).shifts["late"]
    [fault] = faults(tmp_path, {"days = 2": "days = 2\nhours = { 2027-04-05 = 10 }"}, late)
    assert "is not within the working day" in fault


def test_odd_shifts_are_taken_or_refused_but_never_crash(tmp_path):
    rng, days, outcomes = random.Random(1), ["mon", "tue", "fri", "sat", "sun"], set()
    for _ in range(150):
        calendar = (
            f"days = 2\nweekdays = {rng.sample(days, rng.randint(1, 4))}\nhours_per_day = {rng.choice([1, 8, 24])}"
        )
        calendar += rng.choice(["", "\nhours = { sat = 4 }", "\nhours = { 2027-04-10 = 24 }", '\nday_start = "22:00"'])
        window = rng.choice([WINDOW, "06:00-06:00", "22:00-06:00", "00:00-24:00", "06:00-06:01", "09:00-07:00"])
        odd = f'[shifts.odd]\nhours = "{window}"\nweekdays = {rng.sample(days, rng.randint(1, 2))}\n'
        first, second, third = (rng.choice(['"odd"', '"early"', '["odd", "early"]', "[]"]) for _ in range(3))
        changes = {"days = 2": calendar, '["A1"]': f'["A1"]\nshift = {first}', 'shift = "early"': f"shift = {second}"}
        try:
            read_modern(tmp_path, changes, f"{odd}[machines.A1]\nshift = {third}", lambda _: outcomes.add("noted"))
            outcomes.add("taken")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"taken", "noted", "refused"}
