"""A plan as an ISA-95 OperationsSchedule. Elements are written in the order that the B2MML schemas demand.

The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from taphole.explain.machine_work import work_of
from taphole.explain.melting import Melt, Melting, melting_of
from taphole.exports.phrases import moulds_of
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import POURING_FLOOR, Plant

NAMESPACE = "http://www.mesa.org/xml/B2MML"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Material(NamedTuple):
    kind: str
    definition: str | None
    use: str
    amount: float
    lot: str | None = None


class _Segment(NamedTuple):
    start_min: float
    end_min: float
    process: str
    equipment: str | None = None
    materials: tuple[_Material, ...] = ()
    paused_min: float = 0
    description: str = ""
    parameters: tuple[tuple[str, object], ...] = ()


def b2mml(plant: Plant, book: Book, plan: Plan) -> bytes:
    """One request for each product, with its changeovers, moulding and pours, and one for each furnace's heats."""
    start_min, end_min = plan.start.minute, max(plan.start.minute, 60 * plan.end_hour)
    root = Element("OperationsSchedule", xmlns=NAMESPACE)
    _add(root, ID=plant.name, Description=plan.trigger.summary or None)
    start, end = _times(plant, start_min, end_min)
    _add(root, Version=plan.version, StartTime=start, EndTime=end)
    _add(SubElement(root, "HierarchyScope"), EquipmentID=plant.name, EquipmentLevel="Site")
    _add(root, OperationsType="Production", ScheduleState="Released")
    melting = melting_of(plant, book, plan)
    work: dict[str, list[_Segment]] = defaultdict(list)
    for code, segment in sorted(_segments(plant, book, plan, melting), key=lambda pair: (pair[1][:4], pair[0])):
        work[code].append(segment)
    for melt in (*melting.heats, *melting.campaigns):
        work[f"melting/{melt.furnace}" if melt.furnace else "campaigns/cupola"].append(_melt(plant, book, melt))
    # The schema does not allow a schedule without a request.
    for code, segments in (work or {"idle": [_Segment(start_min, end_min, "Idle")]}).items():
        request = SubElement(root, "OperationsRequest")
        start, end = _times(plant, segments[0].start_min, max(segment.end_min for segment in segments))
        _add(request, ID=code, StartTime=start, EndTime=end, RequestState="Released", OperationsDefinitionID=code)
        for number, segment in enumerate(segments, 1):
            _add_segment(request, plant, code, f"{code}/{number}", segment)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()


def _segments(plant: Plant, book: Book, plan: Plan, melting: Melting) -> Iterator[tuple[str, _Segment]]:
    for job in work_of(plant, book, plan):
        made = () if job.moulds is None else (_Material("Mould", job.product, "Produced", job.moulds),)
        process, paused_min = "Moulding" if made else "Changeover", job.to_min - job.from_min - job.minutes
        yield job.product, _Segment(job.from_min, job.to_min, process, job.machine, made, paused_min)
    lots_kg: dict[tuple[int, str], dict[str | None, float]] = defaultdict(lambda: defaultdict(float))
    for heat in (*melting.held, *melting.heats):
        for tap in heat.taps:
            lots_kg[tap.hour, tap.product][_lot(heat)] += tap.kg
    for pour in plan.pouring:
        product = book[pour.product]
        # Two rows of one product and hour have their heats given once, with the first.
        drawn = lots_kg.get((pour.hour, pour.product), {None: pour.count * product.iron_kg})
        if (pour.hour, pour.product) in lots_kg:
            lots_kg[pour.hour, pour.product] = {}
        materials = (
            _Material("Mould", pour.product, "Consumed", pour.count),
            *(_Material("Iron", product.iron(plant), "Consumed", round(kg, 3), lot) for lot, kg in drawn.items()),
            _Material("Casting", pour.product, "Produced", pour.count * product.cavities),
        )
        start_min = max(plan.start.minute, 60 * pour.hour)
        yield pour.product, _Segment(start_min, 60 * pour.hour + 60, "Pouring", POURING_FLOOR, materials)


def _melt(plant: Plant, book: Book, melt: Melt) -> _Segment:
    iron = (_Material("Iron", melt.grade, "Produced", round(melt.kg, 3), _lot(melt)),)
    change = (("GradeChangeFrom", melt.changed_from),) if melt.changed_from else ()
    if melt.furnace is None:
        return _Segment(melt.from_min, melt.pour_by_min, "Campaign", "cupola", iron, 0, moulds_of(book, melt), change)
    charge, pour_by = _times(plant, melt.charge_min, melt.pour_by_min)
    parameters = ("Heat", melt.number), *change, ("Charge", charge), ("PourBy", pour_by)
    return _Segment(melt.from_min, melt.ready_min, "Melting", melt.furnace, iron, 0, moulds_of(book, melt), parameters)


def _lot(heat: Melt) -> str | None:
    return f"{heat.furnace}/{heat.day}/{heat.number}" if heat.furnace else None


def _add_segment(request: Element, plant: Plant, code: str, id: str, segment: _Segment) -> None:
    start, end = _times(plant, segment.start_min, segment.end_min)
    element = SubElement(request, "SegmentRequirement")
    _add(element, ID=id, Description=segment.description or None)
    _add(element, EarliestStartTime=start, LatestEndTime=end, ProcessSegmentID=segment.process)
    _add(element, Duration=f"PT{round(60 * max(0, segment.end_min - segment.start_min - segment.paused_min))}S")
    _add(element, OperationsDefinitionID=code, OperationsSegmentID=segment.process)
    for name, value in segment.parameters:
        parameter = SubElement(element, "SegmentParameter")
        _add(parameter, ID=name)
        _add(SubElement(parameter, "Value"), ValueString=value)
    if segment.equipment:
        _add(SubElement(element, "EquipmentRequirement"), ID=f"{id}/equipment", EquipmentID=segment.equipment)
    for material in segment.materials:
        _add_material(element, id, material)


def _add_material(segment: Element, id: str, material: _Material) -> None:
    kind, definition, use, amount, lot = material
    element = SubElement(segment, "MaterialRequirement")
    _add(element, ID=f"{id}/{kind.lower()}/{lot}" if lot else f"{id}/{kind.lower()}", MaterialClassID=kind)
    _add(element, MaterialDefinitionID=definition, MaterialLotID=lot, MaterialUse=use)
    unit = "KGM" if kind == "Iron" else "EA"
    _add(SubElement(element, "Quantity"), QuantityString=amount, DataType="decimal", UnitOfMeasure=unit)


def _times(plant: Plant, start_min: float, end_min: float) -> tuple[str, str]:
    start = plant.clock.local(start_min)
    end = plant.clock.local(end_min, ending=True) if end_min > start_min else start
    return start.isoformat(), end.isoformat()


def _add(parent: Element, **children: object) -> None:
    """XML has no way to hold some characters, so they are spelt out, as in `\\x07`. None is left out."""
    for tag, value in children.items():
        if value is not None:
            SubElement(parent, tag).text = _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], str(value))
