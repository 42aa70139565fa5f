"""The plan as an ISA-95 OperationsSchedule."""

from collections import Counter
from datetime import datetime
from xml.etree import ElementTree

import pytest

from taphole.exports.formats import render_plan
from taphole.model.plan import Trigger
from taphole.model.problem import Problem
from taphole.solve.compose import make_plan
from tests.support.melt_shop import melt_shop
from tests.support.plants import book_of, product, tiny_book, tiny_plant

B2MML = {"": "http://www.mesa.org/xml/B2MML"}
# The leading part of each sequence in B2MML-OperationsSchedule.xsd and B2MML-Common.xsd: ! is required, * may repeat.
SEQUENCES = {
    "OperationsSchedule": "ID! Description* Version PublishedDate StartTime EndTime HierarchyScope OperationsType "
    "ScheduleState OperationsRequest!*",
    "HierarchyScope": "EquipmentID! EquipmentLevel!",
    "OperationsRequest": "ID! Description* Version StartTime EndTime HierarchyScope OperationsType Priority "
    "RequestState OperationsDefinitionID OperationsSegmentID SegmentRequirement!*",
    "SegmentRequirement": "ID! Description* Version EarliestStartTime LatestEndTime HierarchyScope OperationsType "
    "ProcessSegmentID! Duration OperationsDefinitionID! OperationsSegmentID! SegmentState SegmentParameter* "
    "PersonnelRequirement* EquipmentRequirement* PhysicalAssetRequirement* MaterialRequirement*",
    "EquipmentRequirement": "ID! EquipmentClassID* EquipmentID* Description* EquipmentUse Quantity*",
    "MaterialRequirement": "ID! MaterialClassID* MaterialDefinitionID* MaterialLotID* MaterialSubLotID* Description* "
    "MaterialUse SpatialDefinition StorageLocation Quantity*",
    "SegmentParameter": "ID! Value*",
    "Value": "ValueString! DataType UnitOfMeasure Key",
    "Quantity": "QuantityString! DataType UnitOfMeasure Key",
}


def planned(book, summary=""):
    plant = tiny_plant()
    plan = make_plan(Problem.cold(plant, book), "classic")
    plan.trigger = Trigger(summary=summary)
    return plan, ElementTree.fromstring(render_plan(".xml", plant, book, plan))


def text(element, path):
    return element.findtext(path, namespaces=B2MML)


def melted(**names):
    return ElementTree.fromstring(render_plan(".xml", *melt_shop(**names)))


@pytest.mark.parametrize("book", [tiny_book(), book_of(product("bolt", "small", 5, 2, 0)), None])
def test_every_element_has_the_children_that_the_schema_requires_in_its_order(book):
    root = planned(book, "first plan")[1] if book else melted()
    for element in root.iter():
        tag, *children = (each.tag.removeprefix(f"{{{B2MML['']}}}") for each in (element, *element))
        rules = {rule.rstrip("!*"): rule for rule in SEQUENCES.get(tag, "").split()}
        assert children == sorted(children, key=list(rules).index), tag
        for name, rule in rules.items():
            assert children.count(name) >= ("!" in rule), (tag, name)
            assert children.count(name) <= 1 or "*" in rule, (tag, name)
    ids = [text(segment, "ID") for segment in root.iterfind(".//SegmentRequirement", B2MML)]
    assert len(set(ids)) == len(ids) > 0


def test_each_row_of_the_plan_is_a_segment_with_its_machine_times_and_count():
    plan, root = planned(tiny_book())
    fields = ("OperationsDefinitionID", "EquipmentRequirement/EquipmentID", "EarliestStartTime", "LatestEndTime")
    found = {"Changeover": Counter(), "Moulding": Counter(), "Pouring": Counter()}
    iron_kg = 0
    for segment in root.iterfind("OperationsRequest/SegmentRequirement", B2MML):
        made = text(segment, "MaterialRequirement[MaterialUse='Produced']/Quantity/QuantityString")
        found[text(segment, "ProcessSegmentID")][(*(text(segment, field) for field in fields), int(made or 0))] += 1
        iron_kg += float(text(segment, "MaterialRequirement[MaterialClassID='Iron']/Quantity/QuantityString") or 0)
        if text(segment, "ProcessSegmentID") == "Pouring":
            start, end = (datetime.fromisoformat(text(segment, field)) for field in fields[2:])
            assert ((end - start).seconds, text(segment, "Duration")) == (3600, "PT3600S")
    for process, rows in (("Changeover", plan.changeovers), ("Moulding", plan.moulding)):
        wanted = Counter((r.product, r.machine, r.start_time, r.end_time, getattr(r, "count", 0)) for r in rows)
        assert found[process] == wanted != Counter()
    poured = sorted((code, start, count) for code, _, start, _, count in found["Pouring"].elements())
    assert poured == sorted((pour.product, pour.time, pour.count) for pour in plan.pouring)
    assert iron_kg == sum(hour.poured_kg for hour in plan.hours)
    assert (text(root, "StartTime"), text(root, "EndTime")) == (
        "2027-03-08T06:00:00+01:00",
        "2027-03-09T14:00:00+01:00",
    )


def test_markup_stays_text_and_what_xml_cannot_hold_is_spelt_out():
    codes = ["<b>x</b>", "=1+1", "0042", "&amp;]]>", "Öntvény 𝄞"]
    _, root = planned(book_of(*(product(code, "large", 100, 20, 2) for code in codes)), "down (\x07\x1b\uffff <!--)")
    assert {text(request, "ID") for request in root.iterfind("OperationsRequest", B2MML)} == set(codes)
    assert text(root, "Description") == r"down (\x07\x1b\uffff <!--)"


def test_a_heat_is_a_lot_of_iron_that_pours_consume():
    root = melted(furnace="<F>")
    heat = root.findall("OperationsRequest[ID='melting/<F>']/SegmentRequirement", B2MML)[2]
    assert {text(each, "ID"): text(each, "Value/ValueString") for each in heat.iterfind("SegmentParameter", B2MML)} == {
        "Heat": "3",
        "GradeChangeFrom": "GJL",
        "Charge": "2027-03-08T08:50:00+01:00",
        "PourBy": "2027-03-08T11:00:00+01:00",
    }
    lot = root.iterfind(".//MaterialRequirement[MaterialLotID='<F>/2027-03-08/2']", B2MML)
    fields = "MaterialDefinitionID", "MaterialUse", "Quantity/QuantityString"
    assert [[text(each, field) for field in fields] for each in lot] == [
        ["GJL", "Consumed", "300.0"],
        ["GJL", "Produced", "350"],
    ]
    moulding, pouring = root.iterfind("OperationsRequest[ID='hub']/SegmentRequirement", B2MML)
    assert (text(moulding, "LatestEndTime"), text(moulding, "Duration")) == ("2027-03-08T09:30:00+01:00", "PT3600S")
    assert text(pouring, "MaterialRequirement[MaterialClassID='Casting']/Quantity/QuantityString") == "20"
