"""Furnaces and their heats. Every hard rule on them is kept here.

A heat is decided in the hour in which it is wanted, and placed as early as lets it be ready in that hour.
"""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.queues.state import Heat, State
from taphole.planner.best.tables import DUST, NEVER, NONE

READY_INTO_HOUR_MIN = 1.0


@kernel
def _add(state: State, furnace: int, grade: int, from_hour: int, until_hour: int) -> Heat:
    place = state.tally[0].heats
    state.tally[0].heats += 1
    while place > 0 and state.heats[place - 1].until_hour > until_hour:
        state.heats[place] = state.heats[place - 1]
        place -= 1
    heat = state.heats[place]
    heat.furnace, heat.grade, heat.from_hour, heat.until_hour = furnace, grade, from_hour, until_hour
    heat.drawn_kg, heat.was_drawn_kg, heat.changes_grade = 0.0, -1.0, False
    return heat


@kernel
def light_furnaces(shop: Shop, state: State) -> None:
    state.tally[0].heats, state.tally[0].melted = 0, 0
    for f in range(len(shop.furnaces)):
        furnace, melter = shop.furnaces[f], state.melters[f]
        melter.free_min, melter.grade, melter.window = furnace.free_min, furnace.grade, furnace.first_window
    for index in range(len(shop.iron)):
        iron = shop.iron[index]
        heat = _add(state, NONE, iron.grade, iron.from_hour, iron.until_hour)
        heat.min_kg, heat.capacity_kg = iron.kg, iron.kg


@inlined
def changes_grade(state: State, f: int, grade: int) -> bool:
    return state.melters[f].grade != NONE and state.melters[f].grade != grade


@kernel
def heat_start(shop: Shop, state: State, f: int, grade: int, h: int) -> float:
    """When a heat would start, to be ready in this hour. NEVER if it cannot be."""
    furnace, melter, opens = shop.furnaces[f], state.melters[f], shop.hours[h].opens_min
    length = furnace.heat_min + furnace.grade_change_min * changes_grade(state, f, grade)
    if not shop.melts[f, grade] or melter.free_min + length > opens + 60 + DUST:
        return NEVER
    if state.tally[0].heats >= len(state.heats):
        return NEVER
    while melter.window < furnace.end_window and shop.windows[melter.window].to_min <= opens:
        melter.window += 1
    for index in range(melter.window, furnace.end_window):
        window = shop.windows[index]
        start = max(melter.free_min, window.from_min, opens + READY_INTO_HOUR_MIN - length)
        if start + length > opens + 60 + DUST:
            break
        if start + length <= window.to_min + DUST:
            return start
    return NEVER


@kernel
def melt(shop: Shop, state: State, f: int, grade: int, h: int) -> None:
    """`heat_start` must have found room for it."""
    furnace, melter, until = shop.furnaces[f], state.melters[f], h
    start, changes = heat_start(shop, state, f, grade, h), changes_grade(state, f, grade)
    while until + 1 < len(shop.hours) and shop.hours[until + 1].real_h <= shop.hours[h].real_h + furnace.hold_h:
        until += 1
    heat = _add(state, f, grade, h, until)
    heat.start_min, heat.changes_grade = start, changes
    heat.min_kg, heat.capacity_kg = furnace.min_kg, furnace.capacity_kg
    melter.free_min = start + furnace.heat_min + furnace.grade_change_min * changes
    melter.grade = NONE if grade == shop.terms[0].unnamed_grade else grade
    state.tally[0].work += 30


@kernel
def melt_anywhere(shop: Shop, state: State, grade: int, h: int) -> bool:
    """On the first furnace that is on this grade, or else the first that is free. Say if there was one."""
    found = NONE
    for f in range(len(shop.furnaces)):
        better = found == NONE or (changes_grade(state, found, grade) and not changes_grade(state, f, grade))
        if better and heat_start(shop, state, f, grade, h) < NEVER:
            found = f
    if found != NONE:
        melt(shop, state, found, grade, h)
    return found != NONE


@kernel
def iron_left(state: State, grade: int, h: int) -> float:
    kg = 0.0
    for place in range(state.tally[0].heats):
        heat = state.heats[place]
        if heat.grade == grade and heat.from_hour <= h:
            kg += heat.capacity_kg - heat.drawn_kg
    return kg


@kernel
def draw(state: State, grade: int, h: int, kg: float) -> None:
    for place in range(state.tally[0].heats):
        heat = state.heats[place]
        if heat.grade == grade and heat.from_hour <= h:
            taken = min(kg, heat.capacity_kg - heat.drawn_kg)
            heat.drawn_kg, kg = heat.drawn_kg + taken, kg - taken


@kernel
def mark_melting(shop: Shop, state: State) -> None:
    for f in range(len(shop.furnaces)):
        state.melters[len(shop.furnaces) + f] = state.melters[f]
    for place in range(state.tally[0].heats):
        state.heats[place].was_drawn_kg = state.heats[place].drawn_kg


@kernel
def undo_melting(shop: Shop, state: State) -> None:
    """Back to the last mark."""
    for f in range(len(shop.furnaces)):
        state.melters[f] = state.melters[len(shop.furnaces) + f]
    kept = 0
    for place in range(state.tally[0].heats):
        if state.heats[place].was_drawn_kg >= 0:
            state.heats[kept] = state.heats[place]
            state.heats[kept].drawn_kg = state.heats[kept].was_drawn_kg
            kept += 1
    state.tally[0].heats = kept


@kernel
def expire(shop: Shop, state: State, h: int) -> float:
    """The cost of the heats whose last hour this is."""
    terms, tally, cost, gone = shop.terms[0], state.tally[0], 0.0, 0
    while gone < tally.heats and state.heats[gone].until_hour <= h:
        heat = state.heats[gone]
        pigged = shop.hours[h].weight * terms.pigged_kg * max(0.0, heat.min_kg - heat.drawn_kg)
        state.outlook[h].iron_loss += pigged
        cost += pigged
        if heat.furnace != NONE:
            cost += terms.heat + terms.grade_change * heat.changes_grade
            if tally.recording:
                state.melted[tally.melted] = heat
                tally.melted += 1
        gone += 1
    if gone:
        tally.heats -= gone
        for place in range(tally.heats):
            state.heats[place] = state.heats[place + gone]
    return cost
