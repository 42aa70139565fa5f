"""A plan as a page of plain text for the terminal."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from taphole.explain.machine_work import in_number_order
from taphole.explain.melting import Melt, melting_of
from taphole.model.orders import Book
from taphole.model.plan import Changeover, HourTotal, Moulding, OrderOutcome, Plan
from taphole.model.plant import Cost, Plant
from taphole.model.wording import counted, figure, when

MACHINES_SHOWN = 12
WORST_SHOWN = 5
FLASK_KG = Cost().short_flask / Cost().pigged_kg
"""For ranking hours. A plant's own weights may be 0."""


def summary(plant: Plant, book: Book, plan: Plan) -> str:
    sections = [
        list(_score(plant, plan)),
        _section("Broken rules", [[rule] for rule in plan.score.broken], WORST_SHOWN),
        plan.notes,
        _section("Next to melt", _next_melts(plant, book, plan), MACHINES_SHOWN),
        _section("Next on each machine", _next_work(plant, book, plan), MACHINES_SHOWN),
        _section("Worst hours", _worst_hours(plan.hours), WORST_SHOWN),
        _section("Late or unfilled orders", _missed_orders(book, plan.orders), WORST_SHOWN),
    ]
    return "\n\n".join("\n".join(map(plain, lines)) for lines in sections if lines)


def plain(text: str) -> str:
    """Names and remarks come from users, and must not steer the terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def _section(title: str, rows: Sequence[Sequence[str]], shown: int) -> list[str]:
    if not rows:
        return []
    widths = [max(map(len, column)) for column in zip(*rows[:shown], strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows[:shown]]
    return [title, *lines, *([f"  and {len(rows) - shown:,} more"] if len(rows) > shown else [])]


def _time(written: str | None, minute: float) -> str:
    try:
        moment = datetime.fromisoformat(written or "")
    except ValueError:
        return f"minute {minute:,.0f}"
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def _score(plant: Plant, plan: Plan) -> Iterator[str]:
    score = plan.score
    method = f", {plan.method} method, {plan.solve_seconds:.2f} s" if plan.method else ""
    yield f"Plan for {plan.plant or 'the plant'} from {_time(plan.start.time, plan.start.minute)}{method}"
    share = f" ({100 * score.good_hours // score.hours}%)" if score.hours else ""
    yield f"  Good hours   {score.good_hours:,} of {score.hours:,}{share}"
    has_band = any(line.min_flasks_per_hour for line in plant.lines.values())
    short = f", {counted(score.short_flasks, 'flask')} short" if has_band else ""
    yield f"  Lost         {figure(score.pigged_kg)} kg pigged{short}"
    yield f"  Orders       {score.unfilled_orders:,} unfilled, {score.late_orders:,} late"
    melted = [f"{counted(score.heats, 'heat')} of {figure(sum(heat.kg for heat in plan.heats))} kg in all"]
    melted = melted if plant.furnaces else []
    if score.grade_changes or len(plant.grades) > 1:
        melted.append(counted(score.grade_changes, "grade change"))
    if melted:
        yield f"  Melting      {', '.join(melted)}"
    if any(line.kind != "hand" for line in plant.lines.values()):
        yield f"  Changeovers  {score.changeovers:,}"
    yield f"  Cost         {score.cost:,.1f}"
    if plan.lower_bound is not None and plan.gap is not None:
        gap = "proven best" if score.cost <= plan.lower_bound else f"gap {plan.gap:.1%}"
        yield f"  Lower bound  {plan.lower_bound:,.1f} ({gap})"
    if plan.kept_share is not None:
        yield f"  Kept         {plan.kept_share:.0%} of the work promised for the next 8 hours"


def _next_melts(plant: Plant, book: Book, plan: Plan) -> list[list[str]]:
    melting = melting_of(plant, book, plan)
    firsts = [(name, next((heat for heat in melting.heats if heat.furnace == name), None)) for name in plant.furnaces]
    firsts += [("cupola", campaign) for campaign in melting.campaigns[:1]]
    return [[name, *(_melt(plant, melt) if melt else ("", "nothing planned"))] for name, melt in firsts]


def _melt(plant: Plant, melt: Melt) -> tuple[str, str]:
    clock, hour = plant.clock, int(melt.from_min // 60)
    change = f"change from {melt.changed_from}, then " if melt.changed_from else ""
    if melt.furnace:
        ready = when(clock, melt.ready_min, hour, ending=True)
        task = f"melt {figure(melt.kg)} kg of {melt.grade or 'iron'}, ready at {ready}"
    else:
        task = f"melt {melt.grade} until {when(clock, melt.pour_by_min, hour, ending=True)}"
    return when(clock, melt.from_min), change + task


def _next_work(plant: Plant, book: Book, plan: Plan) -> list[list[str]]:
    rows: list[Changeover | Moulding] = [*plan.changeovers, *plan.moulding]
    first: dict[str, Changeover | Moulding] = {}
    for row in sorted(rows, key=lambda row: row.start_min):
        first.setdefault(row.machine, row)
    work = {name: [name, _time(row.start_time, row.start_min), _task(book, row)] for name, row in first.items()}
    down = {stop.machine for stop in plan.start.downtime if stop.from_min <= plan.start.minute < stop.to_min}
    for name in plan.start.machines.keys() | (down - plant.furnaces.keys()):
        cells = work.setdefault(name, [name, "", "nothing planned"])
        cells[2] += " (down now)" if name in down else ""
    return [work[name] for name in sorted(work, key=in_number_order)]


def _task(book: Book, row: Changeover | Moulding) -> str:
    if isinstance(row, Changeover):
        return f"change to {row.product}"
    return f"mould {row.count:,} of {row.product}{_castings(book, row.product, row.count)}"


def _castings(book: Book, code: str, moulds: int) -> str:
    cavities = book[code].cavities
    return f" ({counted(moulds * cavities, 'casting')})" if cavities > 1 else ""


def _worst_hours(hours: list[HourTotal]) -> list[list[str]]:
    """The hours that lose most, with each reason given once so that an idle week does not fill the list."""
    alike: dict[str, list[HourTotal]] = {}
    for hour in sorted(hours, key=lambda hour: -(hour.pigged_kg + FLASK_KG * hour.short_flasks)):
        if not hour.good:
            alike.setdefault(hour.reason or "", []).append(hour)
    rows = []
    for reason, group in alike.items():
        first = min(group, key=lambda hour: hour.hour)
        more = f" (and in {counted(len(group) - 1, 'later hour')})" if len(group) > 1 else ""
        rows.append([_time(first.time, 60 * first.hour), reason + more])
    return rows


def _missed_orders(book: Book, orders: list[OrderOutcome]) -> list[list[str]]:
    missed = [order for order in orders if order.late or order.unfilled]
    missed.sort(key=lambda order: (-order.priority, -order.unfilled / max(1, order.open), not order.late))
    return [[_line_name(order), _shortfall(book, order), order.reason or ""] for order in missed]


def _line_name(order: OrderOutcome) -> str:
    return f"{order.product} ({order.order})" if order.order else order.product


def _shortfall(book: Book, order: OrderOutcome) -> str:
    castings = _castings(book, order.product, order.unfilled)
    short = counted(order.unfilled, "mould") + castings if castings else f"{order.unfilled:,}"
    state = f"{short} short" if order.unfilled else "late"
    return f"{state}, due {order.due}" if order.due else state
