"""`taphole rebuild` finds nothing in sound tables, and mends any that are not."""

import random
from datetime import date, timedelta

import pytest

from tests.support.floors import event, moulded
from tests.support.plants import book_of, product
from tests.support.rig import run_taphole
from tests.support.untidy import BOOK, PLANT, untidy_run

GEAR = {"product": "gear", "technology": "large", "iron_kg": 150, "moulding_min": 25}
DAMAGE = {
    "quantities.moulded": "UPDATE quantities SET moulded = moulded + 7 WHERE product = 'bolt'",
    "quantities.ordered": "DELETE FROM quantities WHERE product = 'drum'",
    "quantities.retired": "UPDATE quantities SET retired = 0",
    "products.lines": "UPDATE products SET lines = '{}' WHERE product = 'wheel'",
    "ledgers.body": """UPDATE ledgers SET body = '{"spare": 3}' WHERE product = 'bolt'""",
    "plants.events": "UPDATE plants SET events = events - 1",
}


def rebuild(store, *options):
    return run_taphole("rebuild", *options, env={"TAPHOLE_DATABASE_URL": store.url}, check=False)


def derived(store):
    ledgers = store.sql("SELECT product, body::jsonb FROM ledgers ORDER BY 1")
    return {name: rows for name, rows in store.dump().items() if name == "quantities"}, ledgers, store.state()


@pytest.fixture
def lived_in(store):
    """Untidy events, some voided and some late, a product brought by an event, and a fresh book halfway."""
    rng, log = random.Random(1), sorted(untidy_run(1)[0], key=lambda item: item.time)
    store.load(BOOK, PLANT)
    store.replan()
    store.send(event("order_changed", "06:10", quantity=9, **GEAR), moulded("06:50", "L1", "gear", 1))
    late = log[5::17]
    batches = [log[start : start + 12] for start in range(0, len(log), 12)]
    for number, batch in enumerate(batches):
        store.send(*(item for item in batch if item not in late))
        store.replan()
        if number == len(batches) // 2:
            store.load(BOOK, PLANT, mode="fresh")
    store.send(*late, *(event("event_voided", item.time, target=item.id) for item in rng.sample(log, 10)))
    store.replan()
    return store


def test_sound_tables_show_no_difference_and_stay_as_they_are(lived_in):
    before, start = derived(lived_in), lived_in.plans[-1].start
    assert lived_in.sql("SELECT sum(assumed_poured) > 0, sum(retired) > 0 FROM quantities") == [(True, True)]
    done = rebuild(lived_in)
    assert (done.returncode, done.stdout) == (0, f"tiny: {before[-1]['events']} events; differences: none.\n")
    assert derived(lived_in) == before
    again = lived_in.replan().start
    assert (again.remaining, again.stock) == (start.remaining, start.stock)


@pytest.mark.parametrize("damage", [DAMAGE, {"quantities.assumed_poured": "UPDATE quantities SET assumed_poured = 0"}])
def test_damage_is_reported_and_mended_only_without_check(lived_in, damage):
    sound = derived(lived_in)
    for statement in damage.values():
        lived_in.sql(statement)
    damaged = lived_in.dump()

    checked = rebuild(lived_in, "--check")
    assert checked.returncode == 1
    assert [cell for cell in damage if f"tiny: {cell} of " not in checked.stdout] == []
    assert lived_in.dump() == damaged

    assert rebuild(lived_in, "tiny").returncode == 0
    assert lived_in.sql("SELECT loads > planned_loads FROM plants") == [(True,)]
    lived_in.replan()
    assert derived(lived_in) == sound
    assert rebuild(lived_in, "--check").returncode == 0


def test_the_pours_of_an_earlier_calendar_survive(lived_in):
    april = PLANT.model_validate(
        PLANT.model_dump() | {"calendar": dict(PLANT.calendar) | {"first_day": date(2027, 4, 5)}}
    )
    lived_in.load(book_of(product("wheel", "large", 200, 20, 9)), april)
    lived_in.replan()
    lived_in.send(moulded(april.clock.hour_start(2) + timedelta(minutes=30), "L1", "wheel", 2))
    lived_in.replan()
    before = derived(lived_in)
    assert rebuild(lived_in).stdout.endswith("differences: none.\n")
    lived_in.replan()
    assert derived(lived_in) == before


def test_an_unknown_plant_is_bad_input(store):
    store.load()
    done = rebuild(store, "tin")
    assert (done.returncode, "tiny" in done.stderr) == (2, True)
