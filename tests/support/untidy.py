"""Seeded, untidy runs of `tiny_plant`."""

import random
from datetime import timedelta
from functools import cache

from tests.support.floors import down, event, faithful_reports, moulded, replan
from tests.support.plants import tiny_book, tiny_plant

PLANT, BOOK = tiny_plant(calendar={"days": 3}), tiny_book()


def mishap(rng, time, log, core):
    code = rng.choice(list(BOOK))
    machine = rng.choice(BOOK[code].machines(PLANT))
    later = time + timedelta(minutes=rng.randint(5, 900))
    choices = [down(time, machine), down(time, machine, until=later), moulded(time, machine, code, rng.randint(0, 2))]
    others = [
        down(time, machine, from_=later, until=later + timedelta(hours=1)),
        event("machine_up", time, machine=machine),
        event("pieces_poured", time, product=code, count=1),
        event("pieces_scrapped", time, product=code, count=1, stage=rng.choice(["mould", "casting"])),
        event("pattern_mounted", time, machine=machine, product=code),
        event("melt_rate", time, kg_per_hour=rng.choice([0, 600]), until=later),
        event("melt_rate", time, kg_per_hour=rng.choice([900, 1000])),
        event("order_changed", time, product=code, quantity=rng.randint(0, 2 * BOOK[code].ordered)),
        event("hour_closed", time),
        event("event_voided", time, target=log[-1].id if log else "nothing"),
    ]
    return rng.choice(choices if core else choices + others)


@cache
def untidy_run(seed, core=False):
    rng, log, plans = random.Random(seed), [], [replan("06:00", plant=PLANT)]
    for hour in range(20):
        begins = PLANT.clock.hour_start(hour)
        log.append(mishap(rng, begins + timedelta(minutes=rng.randint(11, 59)), log, core))
        plans.append(replan(None, log, plans, plant=PLANT))
        for report in faithful_reports(PLANT, BOOK, plans, hour):
            slow = report.type == "pieces_moulded" and rng.random() < 0.2
            log.append(report.model_copy(update={"count": report.count - 1}) if slow else report)
        plans.append(replan(None, log, plans, plant=PLANT))
    return log, plans
