"""A small present-day plant file, to be spoilt in one place at a time."""

from taphole.readers.plant_file import read_plant

PLANT = """\
name = "works"
[calendar]
timezone = "Europe/Berlin"
first_day = 2027-04-05
days = 2
[shifts.early]
hours = ["06:00-09:30", "10:00-14:00"]
[furnaces.F1]
capacity_kg = 1000
heat_min = 50
grades = ["GJL-250", "GJS-500"]
shift = "early"
[lines.automatic]
kind = "conveyor"
machines = ["A1"]
[lines."no bake"]
kind = "floor"
machines = ["N1", "N2", "Big press"]
[lines.pit]
kind = "hand"
machines = ["H1", "H2"]
[machines.N1]
shift = ["early"]
"""
FURNACE = PLANT[PLANT.index("[furnaces.F1]") : PLANT.index("[lines.automatic]")]
CUPOLA = "[cupola]\nkg_per_hour = 900\ntolerance_kg = 50\n"


def read_modern(folder, changes=(), more="", note=None):
    """`changes` maps text of the file to what takes its place."""
    text = PLANT
    for right, wrong in dict(changes).items():
        assert right in text
        text = text.replace(right, wrong, 1)
    (folder / "plant.toml").write_text(text + more)
    return read_plant(folder / "plant.toml", note)
