"""Times quotes and a drag's preview, and counts how often the replan keeps a quoted date.

    python -m tests.benchmarks.quotes [CASE ...] [--quotes N] [--priority P] [--late-order WEIGHT]

Each enquiry is for 150 minutes of moulding of a product drawn at random. Times are of the use cases in a warm process:
they include the fold and the JSON, but not HTTP or PostgreSQL.
"""

import argparse
import time
from random import Random
from statistics import median

import taphole
from taphole.floor.from_log import record_at
from taphole.model.plan import Trigger
from taphole.readers.event_file import gather_events
from taphole.usecases.what_if import what_if
from tests.support.plants import load_case
from tests.support.quoting import is_on_time, worse_off

ENQUIRY_MIN = 150


def timed(times, work, *args, **options):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work(*args, **options)
    result.to_json()
    times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return result


def preview(plant, book, plan, row):
    """The job is dragged a day later on its own machine."""
    now = plant.clock.hour_start(0)
    start = plant.clock.time_at(row.start_min + 60 * plant.calendar.hours_per_day)
    pin = {"type": "job_pinned", "time": now, "machine": row.machine, "product": row.product, "start": start}
    record = record_at(plant, book, gather_events([pin], plant, book), [plan], now)
    return what_if(record, now, plan, Trigger(), "best", [])


def measure(case, count, priority, late_order):
    plant, book = load_case(case)
    if late_order is not None:
        plant = plant.model_copy(update={"cost": plant.cost.model_copy(update={"late_order": late_order})})
    plan, dice, now = taphole.plan(plant, book), Random(0), plant.clock.hour_start(0)
    quotes, previews, dated, on_time, harmless = [], [], 0, 0, 0
    taphole.plan(plant, book, previous=plan)
    for code in dice.sample(sorted(book), min(count, len(book))):
        quantity = max(1, int(ENQUIRY_MIN / book[code].moulding_min)) * book[code].cavities
        found = timed(quotes, taphole.quote, plant, book, code, quantity, previous=plan)
        if found.date:
            terms = {"product": code, "quantity": quantity, "order": "quote", "due": found.date, "priority": priority}
            order = {"type": "order_changed", "time": now, "lead_days": found.lead_days} | terms
            after = taphole.plan(plant, book, events=[order], previous=plan).orders
            dated, on_time = dated + 1, on_time + is_on_time(after)
            harmless += is_on_time(after) and not worse_off(plant, plan.orders, after)
        timed(previews, preview, plant, book, plan, dice.choice(plan.moulding[: len(plan.moulding) // 2 + 1]))
    for name, times in (("quote", quotes), ("preview", previews)):
        wall, cpu = zip(*times, strict=True)
        print(f"{case}, {name}: median {median(wall):.2f} s, most {max(wall):.2f} s", end="")
        print(f" (processor: {median(cpu):.2f} s, {max(cpu):.2f} s)")
    print(f"{case}: {dated} of {len(quotes)} got a date. Placed at priority {priority:g} and replanned,", end="")
    print(f" {on_time} were on time, and {harmless} of those left no other order later.", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["open-call-offs"])
    parser.add_argument("--quotes", type=int, default=20)
    parser.add_argument("--priority", type=float, default=1, help="Of the orders that are placed.")
    parser.add_argument("--late-order", type=float, help="In place of the plant's own `cost.late_order`.")
    arguments = parser.parse_args()
    for name in arguments.cases:
        measure(name, arguments.quotes, arguments.priority, arguments.late_order)
