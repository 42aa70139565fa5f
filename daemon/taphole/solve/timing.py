"""What a plan takes beside its search, so that a time limit holds for the whole. The rates were measured."""

from taphole.model.problem import Problem

SECONDS_PER_ROW, SECONDS_PER_HOUR, SECONDS_PER_ORDER_LINE = 25e-6, 300e-6, 60e-6
"""To write out, check and explain."""
ROWS_PER_BUSY_HOUR = 1.5
CLASSIC_SECONDS_PER_HOUR, CLASSIC_SECONDS_PER_MACHINE, CLASSIC_SECONDS_PER_PRODUCT = 200e-6, 10e-6, 2.5e-6
"""The last two are for each hour as well."""
GRACE_SECONDS = 0.5
"""So short a time is not worth taking from the search."""
LEAST_SEARCH_SHARE, MOST_CLASSIC_SHARE = 0.2, 0.2
USUAL_CLASSIC_SECONDS, UNNOTICED_SECONDS = 1.5, 0.04


def _hours(problem: Problem) -> int:
    return problem.end_hour - problem.start.hour


def _finishing_seconds(problem: Problem) -> float:
    wanted = [(problem.book[code], count) for code, count in problem.start.remaining.items() if code in problem.book]
    work_hours = sum(product.moulding_min * count for product, count in wanted) / 60
    rows = ROWS_PER_BUSY_HOUR * min(work_hours, _hours(problem) * len(problem.plant.machines))
    lines = sum(len(product.lines) for product, _ in wanted)
    return SECONDS_PER_ROW * rows + SECONDS_PER_HOUR * _hours(problem) + SECONDS_PER_ORDER_LINE * lines


def _classic_seconds(problem: Problem) -> float:
    machines, products = len(problem.plant.machines), len(problem.start.remaining)
    each = CLASSIC_SECONDS_PER_HOUR + CLASSIC_SECONDS_PER_MACHINE * machines + CLASSIC_SECONDS_PER_PRODUCT * products
    return _hours(problem) * each


def has_time_for_classic(problem: Problem, seconds: float | None) -> bool:
    """Judged by size and not by the clock, so that the usual effort repeats."""
    allowed = USUAL_CLASSIC_SECONDS if seconds is None else max(GRACE_SECONDS, MOST_CLASSIC_SHARE * seconds)
    return _classic_seconds(problem) <= allowed


def classic_slows_a_replan(problem: Problem) -> bool:
    return _classic_seconds(problem) > UNNOTICED_SECONDS


def search_seconds(problem: Problem, seconds: float) -> float:
    others = _finishing_seconds(problem) + _classic_seconds(problem) * has_time_for_classic(problem, seconds)
    return max(LEAST_SEARCH_SHARE * seconds, seconds - max(0.0, others - GRACE_SECONDS))
