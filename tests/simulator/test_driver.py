import asyncio

import pytest

from taphole.model.errors import InputError, UnavailableError
from taphole.model.problem import Problem
from taphole.simulator.driver import Driver
from taphole.simulator.foundry import Foundry
from taphole.simulator.link import News, Published
from taphole.solve.compose import make_plan
from tests.support.plants import tiny_book, tiny_plant

PLAN = make_plan(Problem.cold(tiny_plant(), tiny_book()), "classic")


def published(version, **fields):
    return Published(**dict(PLAN.model_copy(deep=True)) | {"version": version} | fields)


class ScriptedLink:
    """Gives one item of news a poll: first the backlog, then what `answer` makes of the events sent."""

    def __init__(self, backlog, answer=lambda events: []):
        self.news, self.answer, self.sent = [News(backlog)], answer, []

    async def subscribe(self):
        return True

    async def caught_up(self):
        return not self.news

    async def send(self, events):
        self.sent += events
        self.news += self.answer(self.sent)

    async def poll(self):
        return self.news.pop(0) if self.news else News()


def drive(link, **options):
    versions = []
    driver = Driver(Foundry(tiny_plant(), tiny_book(), hours=1), lambda plan: versions.append(plan.version), **options)
    asyncio.run(driver.play(link))
    return driver, versions


def test_the_highest_version_is_in_force_and_a_half_answer_is_not_enough():
    def answer(events):
        plans = [published(4, events_seen=1), published(2), published(5, events_seen=len(events))]
        return [News([plan]) for plan in plans]

    _, versions = drive(ScriptedLink([published(3), published(1)], answer))
    assert versions == [3, 4, 5]


def test_a_partial_plan_is_followed():
    start = PLAN.start.model_copy(update={"remaining": {}})
    link = ScriptedLink(
        [published(1, partial=True, start=start)], lambda events: [News([published(2, events_seen=len(events))])]
    )
    driver, _ = drive(link)
    assert driver.foundry.books.hours[0].poured == {row.product: row.count for row in PLAN.pouring if row.hour == 0}


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (published(2, events_seen=12), "already has 12 events"),
        (published(2, start=PLAN.start.model_copy(update={"minute": 90})), "--clock events"),
        (published(2, start=PLAN.start.model_copy(update={"remaining": {"bolt": 1}})), "another order book"),
    ],
)
def test_nothing_is_sent_to_a_plant_in_another_state(plan, message):
    link = ScriptedLink([published(1), plan])
    with pytest.raises(InputError, match=message):
        drive(link)
    assert link.sent == []


def test_a_rejected_event_ends_the_run_with_its_reason():
    with pytest.raises(InputError, match="unknown machine"):
        drive(ScriptedLink([published(1)], lambda events: [News(refusals=["unknown machine 'S1'"])]))


def test_it_gives_up_when_no_plan_comes():
    with pytest.raises(UnavailableError, match="taphole load"):
        drive(ScriptedLink([]), patience_seconds=0.2)
