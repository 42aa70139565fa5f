"""The floor, and the problem that it poses, with measured rates in place of the book's."""

from dataclasses import replace
from datetime import datetime

from taphole.floor.fold import Floor, fold
from taphole.floor.record import Record
from taphole.model.orders import Product
from taphole.model.plan import MachineStart, Schedule
from taphole.model.plant import Plant
from taphole.model.rates import Rates

NAMED_IN_NOTE = 5


def rates_in(plan: Schedule | None) -> Rates:
    return (plan.start.rates if plan else None) or Rates()


def fold_with(record: Record, now: datetime, rates: Rates | None) -> Floor:
    """Work under way is judged by the rates of the plan that began it, and then put in terms of the new ones.

    The new plan gets only the rates of products that are still to be moulded.
    """
    old, rates = rates_in(record.in_force), rates or Rates()
    if not (old or rates):
        return fold(record, now)
    before = old.model_copy(update={"scrap_pct": {}})
    floor = fold(replace(record, plant=before.in_plant(record.plant), book=before.in_book(record.book)), now)
    problem, book = floor.problem, dict(floor.problem.book)
    remaining, extra = dict(problem.start.remaining), {}
    rates = Rates.model_construct(
        moulding_min={code: minutes for code, minutes in rates.moulding_min.items() if remaining.get(code)},
        scrap_pct={code: pct for code, pct in rates.scrap_pct.items() if remaining.get(code)},
        heat_min=rates.heat_min,
    )
    for code in (old.moulding_min.keys() | rates.moulding_min.keys()) & book.keys():
        minutes = rates.moulding_min.get(code, record.book[code].moulding_min)
        book[code] = book[code].model_copy(update={"moulding_min": minutes})
    for code, pct in rates.scrap_pct.items():
        unpoured = remaining[code] + problem.start.stock.get(code, 0)
        book[code], extra[code] = _with_scrap(record.plant, book[code], pct, unpoured)
        remaining[code] += extra[code]
    rates.extra_moulds = extra

    def rescaled(machine: MachineStart) -> MachineStart:
        if not machine.head_start_min or machine.pattern not in book:
            return machine
        longer = book[machine.pattern].moulding_min / problem.book[machine.pattern].moulding_min
        return machine.model_copy(update={"head_start_min": round(machine.head_start_min * longer, 4)})

    machines = {name: rescaled(machine) for name, machine in problem.start.machines.items()}
    start = problem.start.model_copy(update={"machines": machines, "remaining": remaining, "rates": rates or None})
    notes = (*problem.notes, *_notes(record, rates))
    learned = replace(problem, plant=rates.in_plant(record.plant), book=book, start=start, notes=notes)
    return replace(floor, problem=learned)


def _with_scrap(plant: Plant, product: Product, pct: float, unpoured: int) -> tuple[Product, int]:
    """Also gives the further moulds that it needs.

    Only work that is still to be poured is raised. What was poured has had its scrap reported, or soon will.
    """
    more = (100 - product.scrap_pct) / (100 - pct)
    lines = tuple(
        line.model_copy(update={"open_moulds": round(line.open_moulds * more)}) if line.open_moulds else line
        for line in product.lines
    )
    raised, extra = product.model_copy(update={"scrap_pct": pct, "lines": lines}), 0
    # What is no longer owed has gone to the first lines.
    for old, new in zip(reversed(product.demands(plant)), reversed(raised.demands(plant)), strict=True):
        if own := min(unpoured, old.moulds):
            extra += round(own * new.moulds / old.moulds) - own
            unpoured -= own
    return raised, max(0, extra)


def _notes(record: Record, rates: Rates) -> list[str]:
    book, furnaces = record.book, record.plant.furnaces
    kinds = {
        "moulding times": [
            f"{code} {minutes:g} min (book {book[code].moulding_min:g})" for code, minutes in rates.moulding_min.items()
        ],
        "scrap": [f"{code} {pct:g}% (book {book[code].scrap_pct:g}%)" for code, pct in rates.scrap_pct.items()],
        "heat times": [
            f"{name} {minutes:g} min (plant file {furnaces[name].heat_min:g})"
            for name, minutes in rates.heat_min.items()
        ],
    }
    return [
        f"planned with measured {kind}: {', '.join(found[:NAMED_IN_NOTE])}"
        + (f" and {len(found) - NAMED_IN_NOTE:,} more" if len(found) > NAMED_IN_NOTE else "")
        for kind, found in kinds.items()
        if found
    ]
