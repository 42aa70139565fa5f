import pytest

from taphole.check.judge import judge
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.simulator.synthetic.case import generate
from taphole.simulator.synthetic.recipe import Recipe


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("recipe", [Recipe(), Recipe(days=5, due_share=0.5), Recipe(days=3, small_machines=8, crews=6)])
def test_the_schedule_behind_a_synthetic_book_reaches_the_optimum(recipe, seed):
    case = generate(recipe, seed)
    score = judge(case.plant, case.book, case.schedule, live=False).score
    assert (score.broken, score.good_hours, score.cost) == ([], 8 * recipe.days, case.optimum)


def test_its_files_read_back_as_the_same_case(tmp_path):
    case = generate(Recipe(days=2, due_share=0.5))
    (tmp_path / "plant.toml").write_text(case.plant_toml())
    (tmp_path / "orders.csv").write_text(case.orders_csv())
    plant = read_plant(tmp_path / "plant.toml")
    assert plant.model_dump() == case.plant.model_dump()
    assert read_orders(tmp_path / "orders.csv", plant) == case.book


def test_the_seed_decides_the_book():
    first, again, other = (generate(Recipe(days=2), seed).orders_csv() for seed in (1, 1, 2))
    assert first == again != other
