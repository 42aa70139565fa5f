"""What is wrong, or has no effect, between one section of a plant and another."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from taphole.model import limits
from taphole.model.book_layout import folded
from taphole.model.calendar import WEEKDAYS, Calendar
from taphole.model.equipment import NO_CUPOLA, POURING_FLOOR, Shop
from taphole.model.errors import one_of, shown
from taphole.model.fields import TECHNOLOGIES
from taphole.model.plant_sections import PlantSections
from taphole.model.shifts import Shift, minutes_into_day

Location = tuple[int | str, ...]
"""The keys that lead to a setting."""
LINES: tuple[Location, ...] = (("lines",), ("small",), ("large",), ("hand",))
DAYS_TO_SEE_EVERY_SPELL = 14


class Finding(NamedTuple):
    at: Location
    words: str
    rests_on: tuple[Location, ...] = ()
    """If one of these could not be read, the finding may be no more than an echo of that."""


class PlantError(ValueError):
    def __init__(self, findings: list[Finding]) -> None:
        super().__init__("\n".join(finding.words for finding in findings))
        self.findings = findings


def faults_of(plant: PlantSections) -> list[Finding]:
    checks = (_melting, _lines, _shorthand, _machine_names, _references, _shifts, _shift_users, _heats, _book_words)
    return [finding for check in checks for finding in check(plant)]


def _melting(plant: PlantSections) -> Iterator[Finding]:
    cupola = plant.cupola
    if not plant.furnaces and "cupola" not in plant.model_fields_set:
        words = "cupola is missing, and so is any furnace; add [cupola], or [furnaces.NAME] for each furnace"
        yield Finding(("cupola",), words, (("cupola",), ("furnaces",)))
    if len(plant.grades) > limits.GRADES:
        yield Finding((), f"{len(plant.grades)} grades are over the limit of {limits.GRADES}; merge some")
    if cupola.grade_change_kg and not cupola.grades:
        words = f"cupola.grade_change_kg is {cupola.grade_change_kg:g}, but it has no grades; list them, or remove it"
        yield Finding(("cupola", "grade_change_kg"), words, (("cupola",),))
    if not plant.furnaces or cupola == NO_CUPOLA:
        return
    both = "with both a cupola and furnaces, each must list its own"
    if not cupola.grades:
        yield Finding(("cupola",), f"cupola.grades is missing; {both}", (("cupola",),))
    for name, furnace in plant.furnaces.items():
        at = ("furnaces", name, "grades")
        if not furnace.grades:
            yield Finding(at, f"furnaces.{name}.grades is missing; {both}", (at[:2],))
        for grade in furnace.grades:
            if grade in cupola.grades:
                yield Finding(at, f"furnaces.{name}.grades has {shown(grade)}, and so has the cupola; keep it in one")


def _lines(plant: PlantSections) -> Iterator[Finding]:
    for name, line in plant.named_lines.items():
        at = ("lines", name)
        if not line.machines:
            yield Finding((*at, "machines"), f"lines.{name} has no machines; list them, or remove the line", (at,))
        if name in TECHNOLOGIES and getattr(plant, name) != Shop():
            yield Finding(at, f"[lines.{name}] and [{name}] are the same line; keep one, or rename [lines.{name}]")


def _shorthand(plant: PlantSections) -> Iterator[Finding]:
    if plant.hand.changeover_min or plant.hand.min_between_changes_min:
        yield Finding(("hand",), "crews have no changeovers; remove the changeover settings from [hand]")
    if plant.small.flasks is not None:
        words = f"small.flasks is {plant.small.flasks}, but a conveyor stores no moulds; remove it, or use [conveyor]"
        yield Finding(("small", "flasks"), words)
    if plant.named_lines and plant.conveyor.most and not plant.small.machines:
        remedy = "give a named conveyor its max_flasks_per_hour and min_flasks_per_hour"
        yield Finding(("conveyor",), f"[conveyor] is only for the machines of [small]; {remedy}", (("small",),))
    for name in TECHNOLOGIES:
        shop: Shop = getattr(plant, name)
        if not shop.machines and (shop.shift or shop.flasks is not None):
            yield Finding((name,), f"[{name}] has no machines; list them, or remove the section", ((name,),))


def _machine_names(plant: PlantSections) -> Iterator[Finding]:
    named: list[tuple[str, Location]] = [(name, ("furnaces", name)) for name in plant.furnaces]
    for name, line in plant.lines.items():
        named += [(machine, (*_section_of(plant, name), "machines")) for machine in line.machines]
    times = Counter(name for name, _ in named)
    for name, at in dict(named).items():
        if times[name] > 1:
            yield Finding(at, f"machine {name!r} is listed twice; give each machine its own name")
        if name == POURING_FLOOR:
            yield Finding(at, f"{POURING_FLOOR!r} names the pouring floor; give the machine another name")
    if len(plant.machines) > limits.MACHINES:
        yield Finding((), f"{len(plant.machines)} machines are over the limit of {limits.MACHINES}; split the plant")


def _references(plant: PlantSections) -> Iterator[Finding]:
    for name in sorted(plant.mes.machines - {*plant.machines, *plant.furnaces}) if plant.mes else ():
        words = f"[mes] leads to machine {name!r}, which the plant lacks; correct the name, or list it"
        yield Finding((), words, (*LINES, ("furnaces",)))
    for name in plant.machine_settings:
        if name in plant.furnaces:
            yield Finding(("machines", name), f"[machines.{name}] is a furnace; set its shift in [furnaces.{name}]")
        elif name not in plant.machines:
            remedy = "list it in a line's machines" + (f", or {one_of(name, plant.machines)}" if plant.machines else "")
            yield Finding(("machines", name), f"[machines.{name}] is a machine of no line; {remedy}", LINES)


def _shifts(plant: PlantSections) -> Iterator[Finding]:
    calendar = plant.calendar
    for name, shift in plant.shifts.items():
        at = ("shifts", name)
        if not set(shift.weekdays) & set(calendar.weekdays):
            words = f"shifts.{name}.weekdays has only {', '.join(shift.weekdays)}, when the plant does not work"
            yield Finding((*at, "weekdays"), f"{words}; add them to calendar.weekdays", (("calendar",),))
            continue
        hours = _longest_day(calendar, shift)
        for window in shift.hours:
            if fault := _window_fault(window, calendar, hours):
                yield Finding((*at, "hours"), f"shifts.{name}.hours has {shown(window)}, {fault}", (("calendar",),))


def _longest_day(calendar: Calendar, shift: Shift) -> int:
    """A shorter day simply cuts the shift off."""
    usual = [calendar.hours.get(day, calendar.hours_per_day) for day in calendar.weekdays if day in shift.weekdays]
    dated = [
        hours
        for day, hours in calendar.hours.items()
        if day not in WEEKDAYS and WEEKDAYS[date.fromisoformat(day).weekday()] in shift.weekdays
    ]
    return max(usual + dated) if usual else 0


def _window_fault(window: str, calendar: Calendar, hours: int) -> str | None:
    def fits(text: str) -> bool:
        begins, ends = minutes_into_day(text, calendar.day_start)
        return begins < ends <= 60 * hours

    if fits(window):
        return None
    begins, ends = window.split("-")
    start = calendar.day_start
    day = f"the working day, {start:%H:%M} to {(start.hour + hours) % 24:02}:{start.minute:02}"
    if begins == ends:
        return "which has no length; correct its end"
    if hours == 24:
        return f"which ends before it begins in {day}; turn it round, or split it at {start:%H:%M}"
    if fits(turned := f"{ends}-{begins}"):
        return f'which ends before it begins; write "{turned}"'
    return f"which is not within {day}; correct it, or change calendar.day_start or hours_per_day"


def _shift_users(plant: PlantSections) -> Iterator[Finding]:
    for at, names in _shifts_named(plant).items():
        for name in names:
            if name not in plant.shifts:
                remedy = f"add [shifts.{name}]" + (f", or {one_of(name, plant.shifts)}" if plant.shifts else "")
                words = f"{_dotted(at)}.shift has {shown(name)}, which is not a shift; {remedy}"
                yield Finding((*at, "shift"), words, (("shifts", name),))


def _heats(plant: PlantSections) -> Iterator[Finding]:
    for name, furnace in plant.furnaces.items():
        if not all(shift in plant.shifts and _is_sound(plant, plant.shifts[shift]) for shift in furnace.shift):
            continue
        end_hour = _hours_to_see_every_spell(plant)
        longest = max((ends - begins for begins, ends in plant.timetable(furnace.shift, end_hour).spells), default=0)
        if furnace.heat_min > longest:
            words = (
                f"furnaces.{name}.heat_min is {furnace.heat_min:g}, but a heat cannot pause, and the furnace never "
                f"works more than {longest:g} minutes on end; shorten the heat, or give it a longer shift"
            )
            yield Finding(("furnaces", name, "heat_min"), words, (("calendar",), ("furnaces", name)))


def _hours_to_see_every_spell(plant: PlantSections) -> int:
    """A short horizon rolls on, to weekdays that it does not hold yet."""
    return plant.clock.day(max(plant.calendar.days, DAYS_TO_SEE_EVERY_SPELL) - 1).end_hour


def _is_sound(plant: PlantSections, shift: Shift) -> bool:
    hours = _longest_day(plant.calendar, shift)
    return not any(_window_fault(window, plant.calendar, hours) for window in shift.hours)


def _book_words(plant: PlantSections) -> Iterator[Finding]:
    by_spelling = {folded(name): name for name in plant.named_lines}
    for name, words in plant.order_book.technologies.items():
        at = ("order_book", "technologies", name)
        if name not in plant.lines and name not in TECHNOLOGIES:
            yield Finding(at, f"{_dotted(at)} is not a line; {one_of(name, plant.lines or TECHNOLOGIES)}", LINES)
        for word in words:
            if by_spelling.get(folded(word), name) != name:
                yield Finding(at, f"{_dotted(at)} has {shown(word)}, which is the name of another line; remove it")


def idle_settings(plant: PlantSections) -> Iterator[Finding]:
    """Harmless, but perhaps not what was meant."""
    named = _shifts_named(plant)
    for name, shift in plant.shifts.items():
        if not any(name in names for names in named.values()):
            yield Finding(("shifts", name), f'nothing works shift {shown(name)}; give its lines shift = "{name}"')
        elif shift.weekdays != WEEKDAYS and (
            off := [day for day in shift.weekdays if day not in plant.calendar.weekdays]
        ):
            words = f"shifts.{name} does not work on {', '.join(off)}, which calendar.weekdays lacks"
            yield Finding(("shifts", name, "weekdays"), words)
    if plant.small.max_stock is not None:
        yield Finding(("small", "max_stock"), "small.max_stock has no effect, since a conveyor stores no moulds")
    if plant.conveyor.most and not plant.small.machines:
        yield Finding(("conveyor",), "[conveyor] has no effect, since [small] lists no machines")
    for name in TECHNOLOGIES:
        if (shop := getattr(plant, name)) != Shop() and not shop.machines:
            yield Finding((name,), f"[{name}] has no effect, since it lists no machines")
    yield from _machines_past_their_conveyor(plant)


def _machines_past_their_conveyor(plant: PlantSections) -> Iterator[Finding]:
    for name in plant.machine_settings:
        line = plant.lines[plant.machines[name]]
        if line.kind == "conveyor" and line.shift:
            end_hour = _hours_to_see_every_spell(plant)
            own, conveyor = plant.timetable(plant.shift_of(name), end_hour), plant.timetable(line.shift, end_hour)
            if any(own.share_of(hour) and not conveyor.share_of(hour) for hour in range(end_hour)):
                words = f"{name} cannot mould in hours when its conveyor stands; add its shift to its line's"
                yield Finding(("machines", name, "shift"), words)


def _shifts_named(plant: PlantSections) -> dict[Location, tuple[str, ...]]:
    named: dict[Location, tuple[str, ...]] = {("cupola",): plant.cupola.shift}
    named |= {("furnaces", name): furnace.shift for name, furnace in plant.furnaces.items()}
    named |= {_section_of(plant, name): line.shift for name, line in plant.lines.items()}
    return named | {("machines", name): machine.shift or () for name, machine in plant.machine_settings.items()}


def _section_of(plant: PlantSections, line: str) -> Location:
    return ("lines", line) if line in plant.named_lines else (line,)


def _dotted(at: Location) -> str:
    return ".".join(map(str, at))
