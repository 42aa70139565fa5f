"""The ends and wall-clock times that a plan's rows are given."""

from taphole.model.plan import Campaign, Changeover, MachineStart, Moulding
from taphole.model.problem import Problem
from taphole.solve.best import Choice, candidate
from taphole.solve.compose import plan_of
from taphole.solve.effort import USUAL
from taphole.usecases.recompute import rows_of
from tests.support.modern_works import BOOK, CUPOLA, heat, plant, schedule

BOTH = plant(cupola=CUPOLA | {"grades": ["white"]})


def plan_with(*rows, **start):
    given = schedule(BOTH, rows, **start)
    problem = Problem(BOTH, BOOK, given.start, given.end_hour)
    return plan_of(problem, Choice(candidate(problem, given), None), "classic", 0, USUAL, 0)


def test_a_row_that_pauses_over_a_break_ends_after_it():
    resumed = {"M1": MachineStart(pattern="hub", head_start_min=5)}
    plan = plan_with(Changeover("M2", "gear", 130), Moulding("M1", "hub", 110, 3), machines=resumed)
    ends = [(row.end_min, row.end_time[11:16]) for row in (*plan.changeovers, *plan.moulding)]
    assert ends == [(200, "09:20"), (195, "09:15")]


def test_heats_and_campaigns_have_their_times():
    plan = plan_with(heat("F1", "SG", 430), Campaign(8, "white"))
    [melt], [campaign] = plan.heats, plan.campaigns
    assert (melt.start_time, melt.end_time) == ("2027-03-08T13:10:00+01:00", "2027-03-08T14:00:00+01:00")
    assert (melt.ready_hour, melt.pigged_kg, campaign.time) == (7, 500, "2027-03-09T06:00:00+01:00")


def test_plans_that_differ_only_in_their_melting_have_different_rows():
    one, other = plan_with(heat("F1", "SG", 0), Campaign(8, "white")), plan_with(heat("F1", "SG", 0, 501))
    differing = [row.words for row in rows_of(one) - rows_of(other)]
    assert differing == ["F1 melts 500 kg of SG", "the cupola goes over to white"]
