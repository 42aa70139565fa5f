"""A cold plan by HiGHS: relax-and-fix, a day at a time, on models that each cover the whole remaining horizon.

A day-level model first says what is worth making soon. A second has that day by the hour, exactly, and the later days
as before. Its changeovers, heats and campaigns are settled first, and then its whole moulds. Where only melting
limits the plant, the day-level model has whole heats, heavy moulds and orders, and gets most of the time.
"""

import time
from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from taphole.model.calendar import WorkDay
from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from tests.benchmarks.peer_days import Days
from tests.benchmarks.peer_floor import Floor
from tests.benchmarks.peer_lines import Lines
from tests.benchmarks.peer_melting import Melting
from tests.benchmarks.peer_solver import Model, terms

SETUPS_SHARE, HEATS_SHARE = 0.65, 0.65
LISTED_PERIODS, LISTED_MOULDS = 2, 0.05
LAST_TURN = 1e9
PLANNED_HEAT = -1e5
"""A reward that makes the hours keep the day-level model's heats wherever they fit."""
Hint = dict[Hashable, float]


def plan_by_horizon(problem: Problem, seconds: float, give_up_seconds: float) -> Schedule | None:
    """Its first solution of each day may overrun `seconds`."""
    began, floor, hint = time.process_time(), Floor(problem), {}
    for day in floor.days:
        now, days_left = time.process_time(), len(floor.days) - day.number
        if now > began + give_up_seconds:
            return None
        share = min(1, (2.5 if floor.only_melting_limits else 1.2) / (days_left + floor.only_melting_limits))
        deadline = now + share * (began + seconds - now)
        if floor.only_melting_limits:
            hint = _plan_heats(floor, day, hint, deadline)
        else:
            _plan_hours(floor, day, _shortlist(floor, day), {}, deadline)
    return floor.schedule()


def _part_way(share: float, deadline: float) -> float:
    now = time.process_time()
    return now + share * (deadline - now)


def _shortlist(floor: Floor, day: WorkDay) -> list[str]:
    periods = Days(model := Model(), floor, day.number).periods[:LISTED_PERIODS]
    values = model.relaxed()
    soon = {code for period in periods for code, moulds in period.made.items() if sum(values[moulds]) > LISTED_MOULDS}
    return sorted(code for code in soon if floor.release_day[code] <= day.number)


def _plan_heats(floor: Floor, day: WorkDay, hint: Hint, deadline: float) -> Hint:
    today = Days(model := Model(), floor, day.number).periods[0]
    heats = [variable for key, variable in model.named.items() if key[0] == "heats"]
    start = {variable: hint[key] for key, variable in model.named.items() if key in hint}
    turns = dict.fromkeys(heats, 0) | dict.fromkeys(model.flags, 1) | dict.fromkeys(model.counts, 2)
    values = model.search(turns, start, _part_way(HEATS_SHARE, deadline))
    if values is None and (values := model.dive(turns)) is None:
        values = model.relaxed()
    hint = {key: round(values[variable]) for key, variable in model.named.items()}
    melted = {grade for (_, grade), count in today.heats.items() if round(values[count])}
    codes = [code for code in today.made if floor.book[code].iron(floor.plant) in melted]
    return _plan_hours(floor, day, codes, hint, deadline)


def _plan_hours(floor: Floor, day: WorkDay, codes: list[str], hint: Hint, deadline: float) -> Hint:
    lines = Lines(model := Model(), floor, day, codes)
    melting, days = Melting(model, floor, lines), Days(model, floor, day.number, lines)
    if hint:
        _keep_heats(model, melting, day, hint)
    turns = dict.fromkeys(model.flags, LAST_TURN) | dict.fromkeys(days.first_flags, -LAST_TURN) | model.setups
    setups_deadline = _part_way(0 if hint else SETUPS_SHARE, deadline)
    if (values := model.dive(model.setups if hint else turns, setups_deadline)) is None:
        values = model.search(turns, {}, deadline)
    if values is None:
        # Nothing need change today: whatever is mounted may stay, and the furnaces may stand.
        idle = [each for options in lines.starts.values() for each in options.values()]
        model.fix(idle + [charge.heats for charge in melting.charges], np.zeros(len(model.cost)))
        values = model.dive(turns)
    model.fix(model.setups, model.improve(turns, values, setups_deadline))
    model.follows.clear()
    turns = dict.fromkeys(model.flags, -LAST_TURN) | model.counts
    start = {variable: hint[key] for key, variable in model.named.items() if key in hint}
    if (dived := model.dive(turns)) is None:
        dived = model.dive(turns | dict.fromkeys(model.flags, LAST_TURN))
    found = [dived, model.search(turns, start, _part_way(0.5, deadline)) if hint else None]
    values = min((each for each in found if each is not None), key=lambda each: each @ model.cost, default=None)
    values = model.improve(turns, _hour_by_hour(model, lines.hours) if values is None else values, deadline)
    lines.commit(values)
    melting.commit(values)
    return {key: round(values[variable]) for key, variable in model.named.items()}


def _hour_by_hour(model: Model, hours: range) -> np.ndarray:
    """For a dive that came to a dead end. An hour can always be left empty, so this has none."""
    bounds = list(model.least), list(model.most)
    for hour in hours:
        counts = [variable for variable, turn in model.counts.items() if int(turn) == hour]
        values = model.search(counts, {}, 0)
        model.fix(counts, np.zeros(len(model.cost)) if values is None else values)
    values = model.dive(dict.fromkeys(model.flags, 0))
    model.least, model.most = bounds
    return values


def _keep_heats(model: Model, melting: Melting, day: WorkDay, hint: Hint) -> None:
    for key, variable in model.named.items():
        if key[0] == "heats":
            model.least[variable] = model.most[variable] = hint.get(key, 0)
    planned = defaultdict(list)
    for charge in melting.charges:
        planned["heats", charge.furnace, charge.grade, day.number].append(charge.heats)
        model.cost[charge.heats] += PLANNED_HEAT
    for key, heats in planned.items():
        model.row(terms(heats), most=hint.get(key, 0))
