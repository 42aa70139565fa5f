"""The small machines, paced together so that the conveyor stays in its band until the orders run out."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.orders import open_account, promise_kept, serve
from taphole.planner.best.records import DUST, SMALL, Bench, Draft, Record, Shop
from taphole.planner.best.runs import ANY_NUMBER, next_run, rewind, work_ahead

FINISH, LEVEL, TOP_UP = 0, 1, 2
"""An hour's turns: end the lots that are nearly done, even out the machines' work, and fill what room is left."""


@inlined
def _flasks_wanted(hour: Record, hint: float, left: int) -> int:
    even = min(hour.most, max(hour.least, left / max(1.0, hour.open_hours)))
    bent = even + hint * (hour.most - hour.least)
    # A hint beyond 1 may take the conveyor under its band, to leave iron for a heavy mould.
    return int(min(hour.most, max(hour.least * min(1.0, 2 + hint), bent)) + 0.5)


@inlined
def _most_work_first(bench: Bench, count: int) -> None:
    order, cursors = bench.order, bench.cursors
    for place in range(1, count):
        m = order[place]
        while place > 0 and cursors[order[place - 1]].work_min < cursors[m].work_min:
            order[place] = order[place - 1]
            place -= 1
        order[place] = m


@inlined
def _allowance(shop: Shop, draft: Draft, m: int, cursor: Record, hour: Record, turn: int, level_min: float) -> int:
    """How many moulds a machine may make in each of an hour's three turns."""
    each_min = shop.products[draft.lots[m, cursor.position].product].moulding_min
    if turn == FINISH:
        # Its changeover then falls into this hour's spare time, and not into the next hour, which may have none.
        ends_min = max(hour.opens_min, cursor.free_min) + cursor.left * each_min
        mounted = cursor.pattern == draft.lots[m, cursor.position].product
        changes = cursor.position + 1 < draft.lengths[m] and max(ends_min, cursor.next_change_min) < hour.opens_min + 60
        return int(cursor.left) if mounted and changes else 0
    return int((cursor.work_min - level_min) / each_min + 0.5) if turn == LEVEL else ANY_NUMBER


@kernel
def _fill_hour(shop: Shop, draft: Draft, bench: Bench, h: int, wanted: int, room_kg: float) -> int:
    """Add the hour to the conveyor's row, and give its flasks."""
    tally, hour, machines, row = bench.tally[0], shop.hours[h], shop.groups[SMALL].end_machine, len(shop.machines)
    part, closes, flasks, kg = bench.parts[row], hour.opens_min + 60, 0, 0.0
    for m in range(machines):
        bench.cursors[m].work_min = work_ahead(shop, draft, m, bench.cursors[m], hour.opens_min)
    _most_work_first(bench, machines)
    # The median, so that one machine that is down or overloaded does not stop the others.
    level_min = (
        bench.cursors[bench.order[machines // 2]].work_min * (1 - 1 / max(1.0, hour.open_hours)) if machines else 0.0
    )
    for turn in range(FINISH, TOP_UP + 1):
        for place in range(machines):
            m = bench.order[place]
            cursor = bench.cursors[m]
            while flasks < wanted and cursor.wake_min <= closes + DUST and tally.runs < len(bench.runs) - 1:
                p = draft.lots[m, cursor.position].product
                product, run = shop.products[p], bench.runs[tally.runs]
                most = min(wanted - flasks, _allowance(shop, draft, m, cursor, hour, turn, level_min))
                if kg + most * product.iron_kg > room_kg:
                    most = int((room_kg - kg + DUST) / product.iron_kg)
                moulds = next_run(shop, draft, m, cursor, run, hour.opens_min, closes, most) if most > 0 else 0
                if moulds == 0:
                    break
                tally.runs += tally.recording
                cursor.work_min -= moulds * product.moulding_min
                flasks, kg = flasks + moulds, kg + moulds * product.iron_kg
                part.cost += shop.terms[0].changeover * (run.change_min >= 0)
                part.cost -= serve(shop, product, bench.accounts[p], moulds, hour.day)
                part.steadiness -= promise_kept(shop, product, bench.accounts[p], run)
                if (
                    turn == FINISH
                    or cursor.pattern == draft.lots[m, min(cursor.position, draft.lengths[m] - 1)].product
                ):
                    break
    bench.supply_kg[row, h] = kg
    return flasks


@kernel
def run_conveyor(shop: Shop, draft: Draft, bench: Bench) -> None:
    """Fill the conveyor's row of `supply_kg` and `parts`."""
    terms, machines, row = shop.terms[0], shop.groups[SMALL].end_machine, len(shop.machines)
    part, left, balance = bench.parts[row], 0, 0.0
    part.cost, part.steadiness = 0.0, 0.0
    for m in range(machines):
        rewind(shop, draft, bench, m)
        bench.order[m] = m
        for position in range(draft.lengths[m]):
            lot = draft.lots[m, position]
            open_account(shop.products[lot.product], bench.accounts[lot.product])
            left += lot.moulds
    for h in range(len(shop.hours)):
        hour = shop.hours[h]
        room_kg = balance + hour.melt_kg + terms.tolerance_kg
        if h == 0:
            room_kg = min(room_kg - terms.promised_kg, terms.addable_kg)
        flasks = _fill_hour(shop, draft, bench, h, _flasks_wanted(hour, draft.hints[h].flasks, left), room_kg)
        left -= flasks
        bench.outlook[h].short_loss = hour.weight * terms.short_flask * max(0, hour.least - flasks)
        part.cost += bench.outlook[h].short_loss
        balance = 0.0 if hour.ends_day else min(terms.tolerance_kg, balance + hour.melt_kg - bench.supply_kg[row, h])
    bench.tally[0].work += len(shop.hours) * (10 + 26 * machines)
