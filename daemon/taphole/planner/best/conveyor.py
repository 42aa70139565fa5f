"""The small machines, paced together so that the conveyor stays in its band until the orders run out."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.orders import open_account, promise_kept, serve
from taphole.planner.best.records import DUST, SMALL, Bench, Draft, Record, Shop
from taphole.planner.best.runs import next_run, rewind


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


@kernel
def run_conveyor(shop: Shop, draft: Draft, bench: Bench) -> None:
    """Fill the conveyor's row of `supply_kg` and `parts`. The machine with the least time to spare goes first."""
    terms, tally, group, row = shop.terms[0], bench.tally[0], shop.groups[SMALL], len(shop.machines)
    left = 0
    for m in range(group.end_machine):
        rewind(shop, draft, bench, m)
        bench.order[m] = m
        for position in range(draft.lengths[m]):
            lot = draft.lots[m, position]
            open_account(shop.products[lot.product], bench.accounts[lot.product])
            left += lot.moulds
    cost, kept, balance = 0.0, 0.0, 0.0
    for h in range(len(shop.hours)):
        hour = shop.hours[h]
        wanted, flasks, kg = _flasks_wanted(hour, draft.hints[h].flasks, left), 0, 0.0
        room_kg = balance + hour.melt_kg + terms.tolerance_kg
        if h == 0:
            room_kg = min(room_kg - terms.promised_kg, terms.addable_kg)
        _most_work_first(bench, group.end_machine)
        for place in range(group.end_machine):
            m = bench.order[place]
            cursor, closes = bench.cursors[m], hour.opens_min + 60
            while flasks < wanted and cursor.wake_min <= closes + DUST and tally.runs < len(bench.runs):
                p = draft.lots[m, cursor.position].product
                product, run, most = shop.products[p], bench.runs[tally.runs], wanted - flasks
                if kg + most * product.iron_kg > room_kg:
                    most = int((room_kg - kg + DUST) / product.iron_kg)
                moulds = next_run(shop, draft, m, cursor, run, hour.opens_min, closes, most)
                if moulds == 0:
                    break
                tally.runs += tally.recording
                flasks, kg = flasks + moulds, kg + moulds * product.iron_kg
                cost += terms.changeover * (run.change_min >= 0)
                cost -= serve(shop, product, bench.accounts[p], moulds, hour.day)
                kept += promise_kept(shop, product, bench.accounts[p], run)
        left -= flasks
        bench.supply_kg[row, h] = kg
        bench.outlook[h].short_loss = hour.weight * terms.short_flask * max(0, hour.least - flasks)
        cost += bench.outlook[h].short_loss
        balance = 0.0 if hour.ends_day else min(terms.tolerance_kg, balance + hour.melt_kg - kg)
    bench.parts[row].cost, bench.parts[row].steadiness = cost, -kept
    tally.work += len(shop.hours) * (10 + 18 * group.end_machine)
