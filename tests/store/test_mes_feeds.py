import json
from datetime import UTC, datetime

from taphole.messages.incoming import Incoming
from taphole.store import outbox
from taphole.store.catalogue import plant_rows
from taphole.store.deletion import delete_plant
from taphole.store.mes_feeds import mapped_plants
from taphole.usecases.ingest import ingest
from tests.support.floor_files import moulded
from tests.support.mes import MES, mes_plant
from tests.support.plants import tiny_plant


def test_a_plants_settings_are_kept_until_it_is_loaded_again_or_replaced(store):
    def read():
        with store.database.snapshot() as connection:
            return mapped_plants(connection, store.context.catalogue)

    store.load(plant=mes_plant())
    (first,) = read()
    store.load(plant=tiny_plant(name="other"))
    assert [plant is first for plant in read()] == [True]
    with store.database.transaction() as connection:
        delete_plant(connection, plant_rows(connection, lock=True)["tiny"], datetime.now(UTC))
    store.load(plant=mes_plant(MES.replace("mes.ladles", "scales")))
    assert "scales" in read()[0].mes.topics
    store.load(plant=tiny_plant())
    assert read() == []


def test_each_event_has_a_copy_of_its_own_though_they_share_rows(store):
    store.load()
    sent = [moulded("S1", "bolt", 1, note="two\nlines") for _ in range(45)]
    ingest(store.database, store.context.catalogue, [Incoming(json.dumps(each).encode()) for each in sent], None)
    letters = outbox.waiting(store.database, [], unowned=True, shut=()).values()
    copies = [json.loads(record) for letter in letters for record in letter.records()]
    assert [(each["id"], each["note"]) for each in copies] == [(each["id"], each["note"]) for each in sent]
