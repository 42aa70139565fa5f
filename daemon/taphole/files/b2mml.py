"""A plan as an ISA-95 OperationsSchedule. Elements are written in the order that the B2MML schemas demand.

The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import POURING_FLOOR, Plant
from taphole.planner.carry import timed_rows

NAMESPACE = "http://www.mesa.org/xml/B2MML"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Segment(NamedTuple):
    start_min: float
    end_min: float
    process: str
    equipment: str | None = None
    pieces: int = 0


def b2mml(plant: Plant, book: Book, plan: Plan) -> bytes:
    """One request for each product, holding its changeovers, moulding and pours in order of time."""
    start_min, end_min = plan.start.minute, max(plan.start.minute, 60 * plan.end_hour)
    root = Element("OperationsSchedule", xmlns=NAMESPACE)
    _add(root, ID=plant.name)
    if plan.trigger.summary:
        _add(root, Description=plan.trigger.summary)
    start, end = _times(plant, start_min, end_min)
    _add(root, Version=plan.version, StartTime=start, EndTime=end)
    _add(SubElement(root, "HierarchyScope"), EquipmentID=plant.name, EquipmentLevel="Site")
    _add(root, OperationsType="Production", ScheduleState="Released")
    work: dict[str, list[_Segment]] = defaultdict(list)
    for code, segment in sorted(_segments(plant, book, plan), key=lambda pair: (pair[1], pair[0])):
        work[code].append(segment)
    # The schema does not allow a schedule without a request.
    for code, segments in (work or {"idle": [_Segment(start_min, end_min, "Idle")]}).items():
        request = SubElement(root, "OperationsRequest")
        start, end = _times(plant, segments[0].start_min, max(segment.end_min for segment in segments))
        _add(request, ID=code, StartTime=start, EndTime=end, RequestState="Released", OperationsDefinitionID=code)
        for number, segment in enumerate(segments, 1):
            _add_segment(request, plant, book, code, f"{code}/{number}", segment)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()


def _segments(plant: Plant, book: Book, plan: Plan) -> Iterator[tuple[str, _Segment]]:
    for change in plan.changeovers:
        end_min = change.start_min + book[change.product].changeover(plant)
        yield change.product, _Segment(change.start_min, end_min, "Changeover", change.machine)
    for row, origin_min, each_min in timed_rows(book, plan):
        end_min = origin_min + row.count * each_min
        yield row.product, _Segment(row.start_min, end_min, "Moulding", row.machine, row.count)
    for pour in plan.pouring:
        start_min = max(plan.start.minute, 60 * pour.hour)
        yield pour.product, _Segment(start_min, 60 * pour.hour + 60, "Pouring", POURING_FLOOR, pour.count)


def _add_segment(request: Element, plant: Plant, book: Book, code: str, id: str, segment: _Segment) -> None:
    start, end = _times(plant, segment.start_min, segment.end_min)
    element = SubElement(request, "SegmentRequirement")
    _add(element, ID=id, EarliestStartTime=start, LatestEndTime=end, ProcessSegmentID=segment.process)
    _add(element, Duration=f"PT{round(60 * max(0, segment.end_min - segment.start_min))}S")
    _add(element, OperationsDefinitionID=code, OperationsSegmentID=segment.process)
    if segment.equipment:
        _add(SubElement(element, "EquipmentRequirement"), ID=f"{id}/equipment", EquipmentID=segment.equipment)
    if segment.process == "Moulding":
        _add_material(element, id, "Mould", code, "Produced", segment.pieces, "EA")
    elif segment.process == "Pouring":
        _add_material(element, id, "Mould", code, "Consumed", segment.pieces, "EA")
        _add_material(element, id, "Iron", None, "Consumed", round(segment.pieces * book[code].iron_kg, 3), "KGM")
        _add_material(element, id, "Casting", code, "Produced", segment.pieces, "EA")


def _add_material(segment: Element, id: str, kind: str, code: str | None, use: str, amount: float, unit: str) -> None:
    material = SubElement(segment, "MaterialRequirement")
    _add(material, ID=f"{id}/{kind.lower()}", MaterialClassID=kind)
    if code is not None:
        _add(material, MaterialDefinitionID=code)
    _add(material, MaterialUse=use)
    _add(SubElement(material, "Quantity"), QuantityString=amount, DataType="decimal", UnitOfMeasure=unit)


def _times(plant: Plant, start_min: float, end_min: float) -> tuple[str, str]:
    start = plant.clock.local(start_min)
    end = plant.clock.local(end_min, ending=True) if end_min > start_min else start
    return start.isoformat(), end.isoformat()


def _add(parent: Element, **children: object) -> None:
    """XML has no way to hold some characters, so they are spelt out, as in `\\x07`."""
    for tag, value in children.items():
        SubElement(parent, tag).text = _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], str(value))
