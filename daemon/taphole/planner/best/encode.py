"""A problem as arrays. Everything is put in a fixed order, so the order of the input cannot matter."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from taphole.model.fields import TECHNOLOGIES
from taphole.model.orders import Product
from taphole.model.plan import MachineStart
from taphole.model.problem import Problem
from taphole.planner.best import records
from taphole.planner.best.records import HAND, LARGE, NEVER, NO_DUE_DAY, NONE, SMALL, Records, Shop
from taphole.planner.steady import KEPT_WITHIN_MIN, promised_jobs

NO_LIMIT = 1 << 60
NO_START = MachineStart()


@dataclass(frozen=True)
class Encoded:
    problem: Problem
    shop: Shop
    codes: list[str]
    names: list[str]


def table(dtype: np.dtype[Any], size: int, **columns: Any) -> Records:
    rows = np.zeros(size, dtype)
    for name, values in columns.items():
        rows[name] = values
    return rows


def encode(problem: Problem) -> Encoded:
    plant, start = problem.plant, problem.start
    names = list(plant.machines)
    # The last group has no machines, for products of a crew that the plant lacks.
    crews = {crew: HAND + place for place, crew in enumerate(plant.hand.machines)}

    def group_of(product: Product) -> int:
        kind = TECHNOLOGIES.index(product.technology)
        return kind if kind != HAND else crews.get(product.crew or "", HAND + len(crews))

    owed = {code for counts in (start.remaining, start.stock) for code, count in counts.items() if count}
    ordered = sorted((group_of(problem.book[code]), code) for code in owed & problem.book.keys())
    codes = [code for _, code in ordered]
    machines, stops = _machines(problem, names, {code: p for p, code in enumerate(codes)}, crews)
    hours = _hours(problem)
    products, lines = _products(problem, codes, [group for group, _ in ordered])
    groups = _groups(products, machines, HAND + len(crews) + 1)
    shop = Shop(products, lines, machines, stops, groups, hours, np.zeros(1, records.TERMS))
    _rule_out(problem, shop)
    _promises(problem, shop, codes, names)
    _terms(problem, shop)
    return Encoded(problem, shop, codes, names)


def _machines(
    problem: Problem, names: list[str], places: dict[str, int], crews: dict[str, int]
) -> tuple[Records, Records]:
    plant, start, end_min = problem.plant, problem.start, 60.0 * problem.end_hour
    spans = defaultdict(list)
    for stop in start.downtime:
        if stop.to_min > start.minute and stop.from_min < end_min:
            spans[stop.machine].append((stop.from_min, max(stop.from_min, stop.to_min)))
    machines = table(records.MACHINE, len(names), pace=1)
    stops: list[tuple[float, float]] = []
    for machine, name in zip(machines, names, strict=True):
        technology, given, own = plant.machines[name], start.machines.get(name, NO_START), sorted(spans[name])
        gap, product = plant.shop(technology).min_between_changes_min, problem.book.get(given.pattern or "")
        machine["technology"] = TECHNOLOGIES.index(technology)
        machine["group"] = crews.get(name, machine["technology"])
        machine["free_min"] = free = max(start.minute, given.ready_min or 0)
        machine["between_changes_min"] = gap
        machine["next_change_min"] = 0 if given.last_change_min is None else given.last_change_min + gap
        machine["bare"] = start.minute == 0 and given.pattern is None and technology != "hand"
        machine["pattern"] = NONE
        if product is not None and product.code in places and name in product.machines(plant):
            machine["pattern"] = places[product.code]
            machine["head_start_min"] = min(given.head_start_min or 0, product.moulding_min)
            # The pattern of a machine that is down may be worth moving.
            down = technology != "hand" and any(begins <= free < ends for begins, ends in own)
            machine["pinned"] = bool(given.head_start_min or free > start.minute) and not down
        machine["first_stop"], machine["end_stop"] = len(stops), len(stops) + len(own)
        machine["up_min"] = _up_min(own, free, end_min)
        stops += own
    return machines, np.array(stops, records.STOP)


def _up_min(stops: list[tuple[float, float]], from_min: float, to_min: float) -> float:
    up = 0.0
    for begins, ends in [*stops, (to_min, to_min)]:
        up += max(0.0, min(begins, to_min) - from_min)
        from_min = max(from_min, ends)
    return up


def _hours(problem: Problem) -> Records:
    plant, start, span = problem.plant, problem.start, range(problem.start.hour, problem.end_hour)
    days = [plant.clock.day_of_hour(hour) for hour in span]
    hours = table(
        records.HOUR,
        len(span),
        opens_min=[60.0 * hour for hour in span],
        melt_kg=[problem.melt_kg(hour) for hour in span],
        weight=2 - (np.arange(len(span)) + problem.hours_before) / max(1, len(span) + problem.hours_before),
        day=[day.number for day in days],
        ends_day=[hour + 1 in (day.end_hour, problem.end_hour) for hour, day in zip(span, days, strict=True)],
        least=plant.conveyor.least,
        most=plant.conveyor.most,
    )
    first = hours[0]
    hours["days_left"] = days[-1].number - hours["day"] + 1
    shares = (hours["melt_kg"] > 0).astype(float)
    shares[0] *= max(0.0, 1 - start.flasks_so_far / max(1, plant.conveyor.flasks_per_hour))
    hours["open_hours"] = np.cumsum(shares[::-1])[::-1]
    balance = 0.0 if start.hour == days[0].first_hour else start.balance_kg
    first["melt_kg"] = max(-plant.cupola.tolerance_kg, balance + first["melt_kg"] - start.poured_kg_so_far)
    for limit in ("least", "most"):
        first[limit] = max(0, first[limit] - start.flasks_so_far)
    return hours


def _products(problem: Problem, codes: list[str], groups: list[int]) -> tuple[Records, Records]:
    plant, start, cost = problem.plant, problem.start, problem.plant.cost
    last_day = plant.clock.day_of_hour(problem.end_hour - 1)
    items = [problem.book[code] for code in codes]
    lines, ends, priorities = [], [], []
    for product in items:
        upto = start.remaining.get(product.code, 0) + start.stock.get(product.code, 0) - product.ordered
        upto, priority = min(0, upto), 0.0
        for line in product.lines:
            upto += line.quantity
            if upto > 0 and line.quantity:
                weight, dated = product.iron_kg * line.priority, line.due is not None and line.due <= last_day.date
                due_day = plant.clock.due_day(line.due) if dated and line.due else NO_DUE_DAY
                gain = cost.unfilled_kg + (cost.late_kg_day * (last_day.number + 1 - due_day) if dated else 0)
                lines.append((weight * gain, weight * cost.late_kg_day, upto, due_day))
                priority = max(priority, line.priority)
        ends.append(len(lines))
        priorities.append(priority)
    kgs = [product.iron_kg for product in items]
    products = table(
        records.PRODUCT,
        len(items),
        iron_kg=kgs,
        moulding_min=[product.moulding_min for product in items],
        changeover_min=[product.changeover(plant) for product in items],
        technology=[TECHNOLOGIES.index(product.technology) for product in items],
        group=groups,
        makeable=[start.remaining.get(code, 0) for code in codes],
        stock=[start.stock.get(product.code, 0) * (product.technology != "small") for product in items],
        promised_pours=[problem.promised_pours.get(code, 0) for code in codes],
        first_line=[0, *ends][:-1],
        end_line=ends,
        heft=_ranks(kgs),
        rank=_ranks(priorities),
        holder=NONE,
        promised_machine=NONE,
    )
    return products, np.array([*lines, (0, 0, 0, NO_DUE_DAY)], records.LINE)


def _ranks(values: list[float]) -> Any:
    distinct, places = np.unique(values, return_inverse=True)
    return places / max(1, len(distinct) - 1)


def _groups(products: Records, machines: Records, count: int) -> Records:
    numbers = np.arange(count)
    return table(
        records.GROUP,
        count,
        first_machine=np.searchsorted(machines["group"], numbers),
        end_machine=np.searchsorted(machines["group"], numbers, side="right"),
        first_product=np.searchsorted(products["group"], numbers),
        end_product=np.searchsorted(products["group"], numbers, side="right"),
        bare=np.bincount(machines["group"], machines["bare"], count),
    )


def _rule_out(problem: Problem, shop: Shop) -> None:
    """Work that no plan can do is kept out of the search, and counts as lost in the bound."""
    products, machines, groups, hours = shop.products, shop.machines, shop.groups, shop.hours
    small, tolerance = products["technology"] == SMALL, problem.plant.cupola.tolerance_kg
    too_heavy = products["iron_kg"] > hours["melt_kg"].max() + 2 * tolerance + 1e-3
    homeless = (groups["end_machine"] == groups["first_machine"])[products["group"]]
    too_slow = small & (products["moulding_min"] > 60 + 2e-3)
    under_way = np.zeros(len(products), bool)
    for m, machine in enumerate(machines):
        if (p := machine["pattern"]) != NONE:
            products["holder"][p], products["pattern_free_min"][p] = m, machine["free_min"]
            under_way[p] = machine["head_start_min"] > 0
    products["makeable"] = np.where(too_slow, np.minimum(products["makeable"], under_way), products["makeable"])
    products["makeable"] *= ~(too_heavy | homeless | (small & (hours["most"].max() == 0)))
    products["pourable"] = (products["makeable"] + products["stock"]) * ~too_heavy
    for machine in machines:
        if machine["pattern"] == NONE or not products["makeable"][machine["pattern"]]:
            machine["pinned"], machine["head_start_min"] = 0, 0
    usable = products[small & (products["makeable"] > 0)]
    if len(usable):
        by_iron = (hours["melt_kg"] + 2 * tolerance + 1e-3) // usable["iron_kg"].min()
        up = sum(_minutes_up(shop, machine) for machine in machines[: groups[SMALL]["end_machine"]])
        hours["most_possible"] = np.minimum(
            hours["most"], np.minimum(by_iron, (up + 0.1) // usable["moulding_min"].min())
        )


def _minutes_up(shop: Shop, machine: Any) -> Any:
    """In each hour, with its head start in any of them."""
    opens, stops = shop.hours["opens_min"], shop.stops[machine["first_stop"] : machine["end_stop"]]
    up = np.clip(opens + 60 - machine["free_min"], 0, 60)
    for begins, ends in stops.tolist():
        up = np.minimum(up, 60 - np.clip(np.minimum(ends, opens + 60) - np.maximum(begins, opens), 0, 60))
    return up + machine["head_start_min"]


def _promises(problem: Problem, shop: Shop, codes: list[str], names: list[str]) -> None:
    places, products, terms = {code: p for p, code in enumerate(codes)}, shop.products, shop.terms[0]
    for (name, code), minute in sorted(promised_jobs(problem).items()):
        if name in names and code in places:
            products["promised_machine"][places[code]], products["promised_min"][places[code]] = (
                names.index(name),
                minute,
            )
    terms["moved_job"] = problem.plant.cost.moved_job
    terms["promised_cost"] = terms["moved_job"] * np.count_nonzero(products["promised_machine"] != NONE)
    terms["kept_until_min"] = problem.start.minute + KEPT_WITHIN_MIN - 1
    terms["promised_kg"] = (products["promised_pours"] * products["iron_kg"] * (products["technology"] != SMALL)).sum()


def _terms(problem: Problem, shop: Shop) -> None:
    plant, terms, products = problem.plant, shop.terms[0], shop.products
    for name in ("pigged_kg", "short_flask", "changeover", "unfilled_order"):
        terms[name] = getattr(plant.cost, name)
    terms["tolerance_kg"], terms["addable_kg"] = plant.cupola.tolerance_kg, min(NEVER, problem.addable_kg)
    for name, limit in (("large_limit", plant.large.max_stock), ("hand_limit", plant.hand.max_stock)):
        terms[name] = NO_LIMIT if limit is None else limit
    lines = shop.lines[:-1]
    earlier = np.concatenate([[0], lines["upto"]])[:-1]
    earlier[products["first_line"][products["first_line"] < products["end_line"]]] = 0
    terms["nothing_done"] = ((lines["upto"] - earlier) * lines["gain"]).sum() + len(lines) * terms["unfilled_order"]
    stock = np.repeat(products["stock"], products["end_line"] - products["first_line"])
    terms["stock_gain"] = (np.clip(stock - earlier, 0, lines["upto"] - earlier) * lines["gain"]).sum()
    terms["stock_kg"] = (np.minimum(products["stock"], products["pourable"]) * products["iron_kg"]).sum()
    _size_store(shop)


def _size_store(shop: Shop) -> None:
    """What the rough model needs to know of the store's limits."""
    terms, products, machines, hours = shop.terms[0], shop.products, shop.machines, shop.hours
    kg = products["pourable"] * products["iron_kg"]
    lasts_min = 60.0 * min(len(hours), 1 + np.searchsorted(np.cumsum(hours["melt_kg"].clip(0)), kg.sum()))
    work_min = products["makeable"] * products["moulding_min"] + (products["makeable"] > 0) * products["changeover_min"]
    for technology, limit in ((LARGE, terms["large_limit"]), (HAND, terms["hand_limit"])):
        own, staff = products["technology"] == technology, machines["technology"] == technology
        if not (moulds := products["pourable"][own].sum()):
            continue
        terms["store_kg"] += float(limit) * kg[own].sum() / moulds
        if limit != NO_LIMIT and staff.any():
            load = np.bincount(products["group"], work_min, len(shop.groups)) / lasts_min
            sizes = np.maximum(1, shop.groups["end_machine"] - shop.groups["first_machine"])
            machines["pace"][staff] = np.clip((load / sizes)[machines["group"][staff]], 0.2, 1)
            machines["buffer_min"][staff] = 0.6 * limit * work_min[own].sum() / moulds / staff.sum()
    terms["margin_kg"] = max(1.0, min(1.5 * hours["melt_kg"].mean(), 0.5 * terms["store_kg"]))
