"""First drafts know nothing of pins or of the freeze. This takes pinned moulds out, and puts frozen jobs first."""

from dataclasses import fields

import numpy as np

from taphole.planner.best.encoding.encode import Encoded
from taphole.planner.best.first_draft import Queues
from taphole.planner.best.queues.draft import Draft, Hint, Lot
from taphole.planner.best.queues.shop import CONVEYOR
from taphole.planner.best.tables import Ints, column, table_of

Place = tuple[int, float, Lot]
"""A machine, the minute at which it would reach a lot, and the lot."""


def fitted_draft(encoded: Encoded, draft: Draft) -> Draft:
    shop, queues = encoded.shop, Queues(encoded)
    if not len(shop.pins) and not len(shop.frozen):
        return draft
    places = _places(encoded, draft)
    for pin in shop.pins:
        own = [place for place in places if place[2].product == pin.product]
        own.sort(key=lambda place: (place[0] != pin.machine, abs(place[1] - pin.start_min)))
        _take([lot for _, _, lot in own], pin.moulds)
    for m, machine in enumerate(encoded.machines):
        for job in (shop.frozen[index] for index in range(machine.first_frozen, machine.end_frozen)):
            own = [place for place in places if place[2].product == job.product]
            own.sort(key=lambda place: (place[0] != m, place[1]))
            taken = _take([lot for _, _, lot in own], job.moulds)
            taken.append((taken[-1][0] if taken else 0, job.moulds - sum(moulds for _, moulds in taken)))
            for day, moulds in taken:
                if moulds:
                    queues.append(m, int(job.product), int(moulds), day)
    for m, _, lot in places:
        if lot.moulds:
            queues.append(m, lot.product, lot.moulds, lot.day)
    fitted = queues.draft(column(draft.hints, "campaign"))
    hints = table_of(Hint, len(shop.hours), **{f.name: column(draft.hints, f.name) for f in fields(Hint)})
    _serve_conveyors(encoded, column(hints, "campaign"))
    return draft._replace(lots=fitted.lots, lengths=fitted.lengths, hints=hints)


def _serve_conveyors(encoded: Encoded, campaigns: Ints) -> None:
    """A conveyor stores nothing, so its pinned job needs the cupola on its grade."""
    ends: dict[int, float] = {}
    served = np.zeros(len(campaigns), bool)
    for pin in sorted(encoded.shop.pins, key=lambda pin: pin.turn):
        product, machine = encoded.products[pin.product], encoded.machines[pin.machine]
        if product.kind == CONVEYOR and product.on_cupola:
            begins = max(pin.start_min, ends.get(pin.machine, machine.free_min))
            ends[pin.machine] = begins + product.changeover_min + pin.moulds * product.moulding_min
            edges = encoded.shop.worked_min[machine.clock]
            hours = (edges[1:] > begins) & (edges[:-1] < ends[pin.machine]) & ~served
            campaigns[hours], served = product.grade, served | hours


def _places(encoded: Encoded, draft: Draft) -> list[Place]:
    places = []
    for m, machine in enumerate(encoded.machines):
        minute = machine.free_min
        for position in range(draft.lengths[m]):
            lot, product = draft.lots[m, position], encoded.products[draft.lots[m, position].product]
            places.append((m, minute, Lot(int(lot.product), int(lot.moulds), int(lot.day))))
            minute += product.changeover_min + lot.moulds * product.moulding_min
    return places


def _take(lots: list[Lot], moulds: int) -> list[tuple[int, int]]:
    """As far as the lots have them. Gives the days and the moulds."""
    taken = []
    for lot in lots:
        if part := int(min(moulds, lot.moulds)):
            lot.moulds, moulds = lot.moulds - part, moulds - part
            taken.append((lot.day, part))
    return taken
