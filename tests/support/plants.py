"""Plants and books small enough to check by hand, and the full-sized cases."""

from datetime import date
from pathlib import Path
from typing import Any

from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plant import Plant
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant

CASES = Path(__file__).parents[1] / "cases"
CASE_NAMES = sorted(path.parent.name for path in CASES.glob("*/plant.toml"))

TINY: dict[str, Any] = {
    "name": "tiny",
    "calendar": {"timezone": "Europe/Budapest", "first_day": date(2027, 3, 8), "days": 2},
    "cupola": {"kg_per_hour": 1000, "tolerance_kg": 100},
    "conveyor": {"flasks_per_hour": 40, "tolerance": 4},
    "small": {"machines": ["S1", "S2"], "changeover_min": 30, "min_between_changes_min": 120},
    "large": {"machines": ["L1", "L2"], "changeover_min": 45},
    "hand": {"machines": ["H1", "H2"]},
}


def load_case(name: str) -> tuple[Plant, Book]:
    plant = read_plant(CASES / name / "plant.toml")
    return plant, read_orders(CASES / name / "orders.csv", plant)


def tiny_plant(**changes: Any) -> Plant:
    """Monday 8 and Tuesday 9 March 2027, 06:00 to 14:00 (UTC+1); 1,000 kg and 40 flasks an hour.

    A dict is merged into its section and None removes it: `tiny_plant(calendar={"days": 1}, conveyor=None)`.
    """
    settings = TINY | changes
    merged = {key: TINY.get(key, {}) | value if isinstance(value, dict) else value for key, value in settings.items()}
    return Plant.model_validate({key: value for key, value in merged.items() if value is not None})


def product(
    code: str,
    technology: str,
    iron_kg: float,
    moulding_min: float,
    quantity: int,
    *,
    crew: str | None = None,
    changeover_min: float | None = None,
    **line: Any,
) -> Product:
    """A product with one order line; `order`, `due` and `priority` go to the line."""
    columns = {"code": code, "technology": technology, "iron_kg": iron_kg, "moulding_min": moulding_min}
    lines = [OrderLine(quantity=quantity, **line)]
    return Product.model_validate(columns | {"crew": crew, "changeover_min": changeover_min, "lines": lines})


def book_of(*products: Product) -> Book:
    return {item.code: item for item in sorted(products, key=lambda item: item.code)}


def tiny_book() -> Book:
    """About two days of work for `tiny_plant`. A `bed` takes five hours; 34 `wheel`s are ordered."""
    return book_of(
        product("bolt", "small", 5, 2, 320),
        product("hinge", "small", 5, 2, 200),
        product("latch", "small", 5, 2, 120),
        product("wheel", "large", 200, 20, 34),
        product("drum", "large", 100, 15, 40),
        product("bed", "hand", 600, 300, 2, crew="H1"),
        product("grate", "hand", 100, 30, 8, crew="H2"),
    )


def three_products() -> Book:
    """One of each technology, and far too little to fill a day."""
    return book_of(
        product("bolt", "small", 5, 2, 100),
        product("wheel", "large", 200, 20, 34),
        product("bed", "hand", 600, 300, 1, crew="H1"),
    )
