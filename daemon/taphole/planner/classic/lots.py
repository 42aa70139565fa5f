"""Fit moulds into a machine's free time: the paper's conditions 3 and 4.

The paper pours in one hour what a machine could have made in the idle time that it has banked. So a lot is
chosen in the hour that pours it, and its rows go back to where the machine fell free, though never to before
the plan starts.
"""

from typing import NamedTuple

from taphole.planner.classic.shop import DUST, EDGE_MIN, Job, Machine, Setup
from taphole.planner.classic.store import Store


class Run(NamedTuple):
    start_min: float
    moulds: int
    end_min: float


class Work(NamedTuple):
    """What a machine must do for a lot, and how that leaves the machine and the store."""

    machine: Machine
    change_min: float | None
    runs: list[Run]
    setup: Setup
    store: Store | None


class Lot(NamedTuple):
    """Moulds of one job for one hour's iron; from stock if there is no `work`."""

    job: Job
    moulds: int
    work: Work | None = None

    @property
    def kg(self) -> float:
        return self.moulds * self.job.iron_kg


def fit_lot(machine: Machine, job: Job, wanted: int, hour: int, store: Store | None = None) -> Lot | None:
    """As many of `wanted` as the machine can finish by the end of `hour`."""
    setup = machine.setup
    mounted = setup.job is job and job.holder is machine
    ready, next_change, change_min = setup.free_min, setup.next_change_min, None
    if not (mounted or job.technology == "hand" or (setup.bare and job.pattern_free_min is None)):
        change_min = machine.next_gap(max(ready, next_change, job.pattern_free_min or 0), job.changeover_min)
        ready, next_change = change_min + job.changeover_min, change_min + machine.between_changes_min
    if job.technology == "small":
        ready = max(ready, 60 * hour)
    store = store and store.copy()
    head_start = setup.head_start_min if mounted else 0.0
    runs = _runs(machine, job.moulding_min, wanted, ready, head_start, 60 * (hour + 1), store)
    if not runs:
        return None
    # An overdue mould takes no time, but the row after it must still sort later.
    free_min = max(runs[-1].end_min, runs[-1].start_min + EDGE_MIN)
    moulds = runs[0].moulds if len(runs) == 1 else sum(run.moulds for run in runs)
    return Lot(job, moulds, Work(machine, change_min, runs, Setup(free_min, job, next_change), store))


def _runs(
    machine: Machine, each_min: float, wanted: int, minute: float, head_start: float, until: float, store: Store | None
) -> list[Run]:
    """Runs as early as the machine's stops and the room in the store allow. The store is updated."""
    runs = []
    while wanted > 0:
        first_min = each_min - head_start
        minute = machine.next_gap(minute, first_min)
        origin = minute - head_start
        count = min(wanted, int((min(until, machine.next_stop(minute)) + DUST - origin) / each_min))
        if count < 1 or minute > until - EDGE_MIN:
            break
        if store:
            room = store.room_from(store.hour_of(origin + each_min))
            if room == 0:
                minute = 60 * (store.last_full_hour() + 1) + 1 - first_min
                continue
            count = min(count, room or count)
            store.hold(origin, each_min, count)
        runs.append(Run(minute, count, origin + count * each_min))
        minute, wanted, head_start = runs[-1].end_min, wanted - count, 0.0
    return runs
