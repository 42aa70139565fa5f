"""The work lists of a plant with furnaces, shifts and several cavities."""

import json

import jsonschema
import pytest
from pydantic import ValidationError

from taphole.messages.outgoing import dispatches
from taphole.messages.schemas import json_schemas
from taphole.model.plan import Campaign, Downtime, FurnaceStart, Moulding, Plan, Pour
from taphole.model.problem import Problem
from taphole.solve.compose import add_times
from tests.support import modern_works as works
from tests.support.plants import book_of

BOOK = works.BOOK | book_of(works.product("hub", "floor", "grey", 100, 20, cavities=3))


def sheets(*rows, settings=None, **start):
    plant = works.plant(**settings or {})
    plan = Plan(**dict(works.schedule(plant, rows, BOOK, **start)), plant=plant.name)
    problem = Problem(plant, BOOK, plan.start, plan.end_hour)
    add_times(plan, problem)
    sent = [json.loads(each.model_dump_json(exclude_none=True)) for each in dispatches(plan, plant.machines, problem)]
    for message in sent:
        jsonschema.validate(message, json_schemas()["dispatch.schema.json"])
    return {message["machine"]: message for message in sent}


def test_each_furnace_has_its_own_next_heats_and_stops_even_if_idle():
    heats = works.heat("F1", "SG", 60), works.heat("F1", "grey", 500), works.heat("F1", "grey", 510)
    start = {"furnaces": {"F1": FurnaceStart(grade="grey", ready_min=55)}}
    sent = sheets(*heats, minute=30, downtime=[Downtime(machine="F2", from_min=0, to_min=90)], **start)
    assert [name for name, sheet in sent.items() if "heats" in sheet] == ["F1", "F2"]
    assert [(heat["grade"], heat["start_min"]) for heat in sent["F1"]["heats"]] == [("SG", 60), ("grey", 500)]
    assert (sent["F1"]["grade"], sent["F1"]["ready_time"]) == ("grey", "2027-03-08T06:55:00+01:00")
    assert (sent["F2"]["heats"], sent["F2"]["downtime"][0]["to_min"]) == ([], 90)


def test_a_run_ends_after_its_break_and_shows_its_castings():
    sent = sheets(Moulding("M1", "hub", 100, 5), Pour(4, "hub", 2), Pour(4, "bed", 1))
    assert sent["M1"]["moulding"][0]["end_min"] == 100 + 5 * 20 + 30
    assert [(each["start_time"][11:16], each["end_time"][11:16]) for each in sent["M1"]["breaks"]] == [
        ("08:30", "09:00")
    ]
    assert (sent["M1"]["cavities"], sent["M1"]["castings"]) == ({"hub": 3}, {"hub": 15})
    assert sent["pouring"]["castings"] == {"hub": 6}
    assert not sent["H1"].keys() & {"breaks", "castings"}


def test_the_pouring_floor_hears_of_the_cupola_s_grades():
    sent = sheets(
        Campaign(3, "SG"), Campaign(9, "grey"), settings={"furnaces": None, "cupola": works.CUPOLA}, grade="grey"
    )
    assert (sent["pouring"]["grade"], [row["grade"] for row in sent["pouring"]["campaigns"]]) == ("grey", ["SG"])


@pytest.mark.parametrize(("name", "words"), [("M1", "listed twice"), ("pouring", "names the pouring floor")])
def test_a_furnace_cannot_take_another_s_key(name, words):
    with pytest.raises(ValidationError, match=words):
        works.plant(furnaces={name: works.PLANT["furnaces"]["F1"]})
