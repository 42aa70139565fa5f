"""The simulated foundry, the fold and the planner in one process, with no services."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from taphole.floor.record import Checkpoint, record_of
from taphole.learning.replan import fold_with
from taphole.model.events import EVENT
from taphole.model.plan import Downtime, Plan
from taphole.model.problem import Problem
from taphole.simulator.foundry import Foundry
from taphole.solve.compose import DEFAULT_METHOD, make_plan


def replans(
    foundry: Foundry, method: str = DEFAULT_METHOD, first: Plan | None = None, learn: Callable | None = None
) -> Iterator[Plan]:
    """Replan after every batch of events, from the last checkpoint, as the daemon does. The first plan comes first.

    `learn` is given the whole record and the time, and says what rates to plan with.
    """
    plant, book = foundry.plant, foundry.book
    plan = first or make_plan(Problem.cold(plant, book), method)
    log, promises, history, checkpoint = [], [], [], Checkpoint()
    yield plan
    while not foundry.finished:
        foundry.follow(plan)
        log += [EVENT.validate_python(event) for event in foundry.advance()]
        record = record_of(plant, book, log)
        rates = learn and learn(replace(record, promises=history, in_force=plan), log[-1].time)
        record.reports = [report for report in record.reports if report.time >= checkpoint.since]
        record.notices = [notice for notice in record.notices if notice.time >= checkpoint.since]
        record.promises, record.in_force, record.checkpoint = promises, plan, checkpoint
        floor = fold_with(record, log[-1].time, rates)
        history.append(floor.promise)
        checkpoint = floor.checkpoint or checkpoint
        promises = [promise for promise in (*promises, floor.promise) if promise.to_min >= 60 * checkpoint.hour]
        yield (plan := make_plan(floor.problem, method))


def play_with_replans(foundry: Foundry, method: str = DEFAULT_METHOD) -> list[Plan]:
    return list(replans(foundry, method))


def play_one_plan(foundry: Foundry, plan: Plan) -> None:
    foundry.follow(plan)
    while not foundry.finished:
        foundry.advance()


def with_foresight(foundry: Foundry) -> Problem:
    """The cold problem, told of every stop and every change of melt. A start cannot foretell scrap or slow hours."""
    cold, mishaps = Problem.cold(foundry.plant, foundry.book), foundry.mishaps
    usual, shift = foundry.plant.cupola.kg_per_hour, foundry.plant.timetable(foundry.plant.cupola.shift, cold.end_hour)
    stops = [Downtime(machine=stop.machine, from_min=stop.from_min, to_min=stop.to_min) for stop in mishaps.breakdowns]
    melt = {hour: kg for hour in range(cold.end_hour) if (kg := mishaps.melt_kg(hour, usual, shift)) != usual}
    return replace(cold, start=cold.start.model_copy(update={"downtime": stops, "melt_kg": melt}))
