"""The simulated foundry, the fold and the planner in one process, with no services."""

from taphole.floor.fold import fold
from taphole.floor.promises import promises_of
from taphole.floor.record import record_of
from taphole.model.events import EVENT
from taphole.model.plan import Plan
from taphole.model.problem import Problem
from taphole.service.compose import DEFAULT_METHOD, make_plan
from taphole.simulator.foundry import Foundry


def play_with_replans(foundry: Foundry, method: str = DEFAULT_METHOD) -> list[Plan]:
    """Replan after every batch of events, as the daemon does. Gives the plans, oldest first."""
    plant, book = foundry.plant, foundry.book
    plans, log = [make_plan(Problem.cold(plant, book), method)], []
    while not foundry.finished:
        foundry.follow(plans[-1])
        log += [EVENT.validate_python(event) for event in foundry.advance()]
        record = record_of(plant, book, log)
        record.promises, record.in_force = promises_of(plant, book, plans[:-1], plans[-1].start.minute), plans[-1]
        plans.append(make_plan(fold(record, log[-1].time).problem, method))
    return plans
