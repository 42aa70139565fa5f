"""Whether a plan's start and horizon make sense. Its rows can be judged only if they do."""

from collections import Counter
from collections.abc import Iterator

from taphole.check.findings import SLACK, is_count, is_figure
from taphole.model import limits
from taphole.model.calendar import Calendar
from taphole.model.errors import shown
from taphole.model.orders import Book
from taphole.model.plan import Schedule, Start
from taphole.model.plant import Plant

LONGEST_HORIZON_HOURS = 25 * limits.HORIZON_DAYS


def starts_cold(book: Book, start: Start) -> bool:
    """An empty floor at minute 0, with the whole book to make. Patterns may be mounted."""
    if start.minute or start.balance_kg or start.flasks_so_far or start.poured_kg_so_far or start.melt_kg:
        return False
    if start.iron or any(line.flasks_so_far for line in start.lines.values()):
        return False
    if any(start.stock.values()) or any(machine.head_start_min for machine in start.machines.values()):
        return False
    ordered = {code: total for code, product in book.items() if (total := product.ordered)}
    return ordered == {code: count for code, count in start.remaining.items() if count}


def nonsense(plant: Plant, book: Book, schedule: Schedule) -> list[str]:
    """Faults that leave nothing to score."""
    return list(_bad_figures(schedule.start)) + list(_bad_counts(book, schedule.start)) or _bad_span(plant, schedule)


def _bad_figures(start: Start) -> Iterator[str]:
    amounts: dict[str, float | None] = {"minute": start.minute, "poured_kg_so_far": start.poured_kg_so_far}
    amounts |= {f"melt_kg.{hour}": kg for hour, kg in start.melt_kg.items()}
    signed: dict[str, float | None] = {"balance_kg": start.balance_kg}
    for name, machine in start.machines.items():
        amounts[f"machines.{name}.head_start_min"] = machine.head_start_min
        signed[f"machines.{name}.ready_min"] = machine.ready_min
        signed[f"machines.{name}.last_change_min"] = machine.last_change_min
    amounts |= {f"iron[{index}].kg": row.kg for index, row in enumerate(start.iron)}
    signed |= {f"furnaces.{name}.ready_min": furnace.ready_min for name, furnace in start.furnaces.items()}
    for index, stop in enumerate(start.downtime):
        signed |= {f"downtime[{index}].from_min": stop.from_min, f"downtime[{index}].to_min": stop.to_min}
    signed |= {f"pins[{index}].start_min": pin.start_min for index, pin in enumerate(start.pins)}
    signed |= {f"holds[{index}].until_min": hold.until_min for index, hold in enumerate(start.holds)}
    for key, value in (amounts | signed).items():
        if value is not None and (not is_figure(value) or (key in amounts and value < -SLACK)):
            yield f"start.{key} is not a possible figure"


def _bad_counts(book: Book, start: Start) -> Iterator[str]:
    flasks = {"flasks_so_far": start.flasks_so_far}
    flasks |= {f"lines.{name}.flasks_so_far": line.flasks_so_far for name, line in start.lines.items()}
    flasks |= {f"cooling[{index}].count": row.count for index, row in enumerate(start.cooling)}
    yield from (f"start.{key} is not a possible count" for key, count in flasks.items() if not is_count(count, least=0))
    for key, counts in (("remaining", start.remaining), ("stock", start.stock)):
        for code, count in counts.items():
            if not is_count(count, least=0):
                yield f"start.{key} of {shown(code)} is not a possible count"
            elif count and code not in book:
                yield f"start.{key} has {shown(code)}, which is not in the order book"


def _bad_span(plant: Plant, schedule: Schedule) -> list[str]:
    end_hour = schedule.end_hour
    if not is_count(end_hour) or end_hour > _hours_on_calendar(plant.calendar):
        return ["end_hour is not on the plant's calendar"]
    if not 0 <= end_hour - schedule.start.hour <= LONGEST_HORIZON_HOURS:
        return [f"no horizon runs from minute {schedule.start.minute:g} to hour {end_hour}"]
    return []


def _hours_on_calendar(calendar: Calendar) -> int:
    """More than there are up to the last year allowed, found without making the clock walk there."""
    week = sum(calendar.hours.get(weekday, calendar.hours_per_day) for weekday in set(calendar.weekdays))
    return 53 * week * (limits.LAST_YEAR + 1 - calendar.first_day.year) + LONGEST_HORIZON_HOURS


def misfits(plant: Plant, book: Book, schedule: Schedule, live: bool) -> Iterator[str]:
    """Faults of the start and horizon that still leave a score."""
    start = schedule.start
    if not live and not starts_cold(book, start):
        yield "start is not an empty floor with the whole order book (use --live for a replan)"
    if not _ends_a_horizon(plant, schedule.end_hour, live):
        yield f"end_hour {schedule.end_hour} is not where the plant's horizon ends"
    patterns = Counter(machine.pattern for name, machine in start.machines.items() if name in plant.machines)
    for pattern, times in patterns.items():
        if pattern and times > 1:
            yield f"rule 4: the one pattern of {pattern} starts on {times} machines"


def _ends_a_horizon(plant: Plant, end_hour: int, live: bool) -> bool:
    if not live:
        return end_hour == plant.clock.end_hour()
    last = plant.clock.day_of_hour(end_hour - 1)
    whole, spare = divmod(last.number + 1, plant.calendar.days)
    return last.end_hour == end_hour and whole > 0 and (plant.calendar.rolling or not spare)
