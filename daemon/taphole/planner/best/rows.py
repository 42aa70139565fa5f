"""The decoder's runs and pours as the rows of a schedule."""

from collections import Counter

from taphole.model.plan import Changeover, Moulding, Pour, Schedule
from taphole.planner.best.encode import Encoded
from taphole.planner.best.records import DUST, HAND, SMALL, Bench

DECIMALS = 4


def schedule_of(encoded: Encoded, bench: Bench) -> Schedule:
    problem, shop, codes, names = encoded.problem, encoded.shop, encoded.codes, encoded.names
    tally, first_hour = bench.tally[0], problem.start.hour
    technology, each = shop.products["technology"].tolist(), shop.products["moulding_min"].tolist()
    pours = Counter({(first_hour + h, p): moulds for h, p, moulds in bench.pours[: tally["pours"]].tolist()})
    needed = Counter(dict(enumerate((-shop.products["stock"]).tolist())))
    for (_, p), moulds in pours.items():
        needed[p] += moulds
    head_starts = {
        m: (p, head) for m, (p, head) in enumerate(shop.machines[["pattern", "head_start_min"]].tolist()) if head
    }
    restarts = {
        (names.index(stop.machine), round(stop.to_min, DECIMALS))
        for stop in problem.start.downtime
        if stop.machine in names
    }
    changeovers, moulding, fitted = [], [], {}
    last: dict[int, tuple[Moulding, float]] = {}
    runs = bench.runs[: tally["runs"]][["machine", "product", "moulds", "start_min", "change_min"]].tolist()
    for m, p, moulds, start, change in runs:
        pattern, head = head_starts.pop(m, (None, 0.0))
        head *= pattern == p
        hour = int((start + DUST) // 60)
        if technology[p] == SMALL:
            pours[hour, p] += moulds
        elif (moulds := min(moulds, max(needed[p], 1 if head else 0))) <= 0:
            # Moulds that are never poured are not made, but for one that is under way.
            continue
        needed[p] -= moulds
        if change >= 0:
            changeovers.append(Changeover(names[m], codes[p], round(change, DECIMALS)))
        elif m not in last and technology[p] != HAND:
            fitted[names[m]] = codes[p]
        row, ends = last.get(m, (None, 0.0))
        follows = row is not None and row.product == codes[p] and change < 0 and abs(start - ends) < DUST / 10
        if (
            row
            and follows
            and (m, round(start, DECIMALS)) not in restarts
            and (technology[p] != SMALL or (row.start_min + 1e-3) // 60 == hour)
        ):
            row.count += moulds
        else:
            moulding.append(row := Moulding(names[m], codes[p], round(start, DECIMALS), moulds))
        last[m] = row, start - head + moulds * each[p]
    return Schedule.model_construct(
        end_hour=problem.end_hour,
        start=problem.start_with(fitted),
        changeovers=sorted(changeovers, key=lambda row: (row.start_min, row.machine)),
        moulding=sorted(moulding, key=lambda row: (row.start_min, row.machine)),
        pouring=sorted((Pour(h, codes[p], n) for (h, p), n in pours.items()), key=lambda row: (row.hour, row.product)),
    )
