"""Small synthetic plants with a week's work, played by the simulator against the store."""

from datetime import date

from taphole.model.orders import OrderLine, Product
from taphole.simulator.foundry import Foundry
from taphole.store.catalogue import plant_rows
from taphole.usecases.look_back import look_back
from tests.support.plants import book_of, product, tiny_plant

SHIFTS = {"early": {"hours": ["06:00-08:30", "09:00-10:00"]}, "late": {"hours": ["10:00-14:00"]}}


def day(number: int) -> date:
    """Of March 2027, when the 8th is a Monday."""
    return date(2027, 3, number)


def old_works(**live):
    """The plant of 1974, with a short Friday."""
    plant = tiny_plant(calendar={"days": 6, "hours": {"fri": 6}}, live=live)
    return plant, book_of(
        product("bolt", "small", 5, 2, 500, due=day(10), order="A"),
        product("hinge", "small", 5, 2, 700, due=day(9), order="B"),
        product("latch", "small", 5, 2, 400),
        product("wheel", "large", 200, 20, 30, due=day(11), order="C"),
        product("drum", "large", 100, 15, 150, due=day(9), order="D"),
        product("bed", "hand", 600, 300, 3, crew="H1", due=day(12), order="E"),
        product("grate", "hand", 100, 30, 40, crew="H2"),
    )


def furnace_works(**live):
    plant = tiny_plant(
        calendar={"days": 6},
        **dict.fromkeys(("cupola", "conveyor", "small", "large", "hand")),
        shifts=SHIFTS,
        furnaces={"F1": {"capacity_kg": 1500, "min_kg": 600, "heat_min": 70, "grades": ["grey", "ductile"]}},
        lines={
            "auto": {"kind": "conveyor", "machines": ["A1"], "changeover_min": 10, "shift": ["early", "late"]},
            "pit": {"kind": "hand", "machines": ["H1"], "shift": "early"},
        },
        live=live,
    )

    def made(code, line, grade, kg, minutes, cavities, *lines):
        lines = [OrderLine(order=order, quantity=quantity, due=day(due)) for order, quantity, due in lines]
        columns = {"technology": line, "grade": grade, "iron_kg": kg, "moulding_min": minutes, "cavities": cavities}
        return Product(code=code, lines=lines, **columns)

    return plant, book_of(
        made("bracket", "auto", "grey", 20, 2, 4, ("A", 400, 9), ("B", 1200, 12)),
        made("hub", "auto", "ductile", 30, 2, 2, ("C", 1100, 10)),
        made("housing", "pit", "ductile", 400, 80, 1, ("C", 3, 10), ("D", 14, 11)),
    )


def play(store, foundry: Foundry) -> None:
    store.load(foundry.book, foundry.plant)
    while not foundry.finished:
        foundry.follow(store.replan())
        assert {each.outcome for each in store.send(*foundry.advance())} == {"accepted"}


def report_on(store, first=None, last=None, now=None):
    with store.database.snapshot() as connection:
        return look_back(connection, store.context.catalogue, plant_rows(connection)["tiny"], now, first, last)
