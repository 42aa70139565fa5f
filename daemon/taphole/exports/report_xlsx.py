"""A report on days gone by, as a workbook."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from taphole.explain.look_back.figures import DueLine, IronUse, MachineOutput, PastReport, ShiftOutput
from taphole.exports.plan_xlsx import tables_xlsx
from taphole.exports.table import Row, Table, Value

Rows = Iterable[Sequence[Value]]
IRON = {
    "Planned, kg": "planned_kg",
    "Melted, kg": "melted_kg",
    "Used, kg": "used_kg",
    "Pigged (worked out), kg": "pigged_kg",
    "Use assumed, kg": "assumed_used_kg",
    "Heats assumed, kg": "assumed_heats_kg",
}
BASES = {"start": None, "first": "first plan of the shift", "replanned": "planned as replanned", None: "no plan"}
ENDS = {
    "reported": "reported",
    "announced": "assumed, as announced",
    "assumed": "assumed, from its work",
    "open": "still down",
}
OUTPUT = ("Unit", "Planned", "Actual", "Difference", "Stopped, min")


def report_xlsx(report: PastReport) -> bytes:
    return tables_xlsx(_summary(report), _tables(report))


def _summary(report: PastReport) -> Table:
    totals = report.totals
    figures: list[tuple[str, Value]] = [
        ("Plant", report.plant),
        ("First day", report.first_day),
        ("Last day", report.last_day),
        ("As of", _wall(report.as_of)),
        ("Time zone", report.timezone),
        ("Moulds planned", totals.planned_moulds),
        ("Moulds made", totals.moulds),
        *((f"Iron: {heading.lower()}", getattr(totals.iron, field)) for heading, field in IRON.items()),
        ("Castings made", totals.castings),
        ("Castings scrapped", totals.scrapped),
        ("Stops", totals.stops),
        ("Stopped, min", totals.stopped_min),
        ("Order lines due", totals.lines_due),
        ("Order lines on time", totals.lines_on_time),
        ("Earlier lines still overdue", len(report.overdue)),
    ]
    rows = [Row({"Figure": name, "Value": value}) for name, value in figures]
    return Table(
        "Summary",
        ("Figure", "Value", "How to read it"),
        rows + [Row({"How to read it": note}) for note in report.notes],
    )


def _tables(report: PastReport) -> list[Table]:
    shifts = (
        [r.day, r.shift, _wall(r.begins), _wall(r.ends), r.machine, *_output(r), r.plan_version, _remarks(r)]
        for r in report.shifts
    )
    scrap: Rows = ([r.product, r.made, r.scrapped, r.in_store, r.reworked] for r in report.scrap)
    reasons: Rows = (
        [r.reason or "not given", r.stops, r.minutes, r.assumed_minutes, ", ".join(r.machines)]
        for r in report.stop_reasons
    )
    stops = ([r.machine, r.reason, _wall(r.begins), _wall(r.ends), r.minutes, ENDS[r.end]] for r in report.stops)
    orders = (
        [
            *(r.order, r.product, r.quantity, r.due, r.pour_by, _outcome(report, r)),
            *(r.missing_moulds, r.finished, "pours assumed" if r.assumed else None),
        ]
        for r in (*report.orders, *report.overdue)
    )
    due = ("Order", "Product", "Castings", "Due", "Pour by", "Outcome", "Moulds missing", "Finished", "Remarks")
    return [
        _table("Shifts", ("Day", "Shift", "From", "To", "Machine", *OUTPUT, "Plan", "Remarks"), shifts)._replace(
            times_only=("From", "To")
        ),
        _table("Machines", ("Machine", *OUTPUT), ([r.machine, *_output(r)] for r in report.machines)),
        _table("Iron by day", ("Day", *IRON), ([r.day, *_iron(r)] for r in report.iron_days)),
        _table("Iron by hour", ("Hour", *IRON), ([_wall(r.begins), *_iron(r)] for r in report.iron_hours)),
        _table("Scrap", ("Product", "Castings made", "Scrapped", "Of those, in store", "Reworked"), scrap),
        _table("Stop reasons", ("Reason", "Stops", "Minutes", "Of those, assumed", "Machines"), reasons),
        _table("Stops", ("Machine", "Reason", "From", "To", "Minutes", "End"), stops),
        _table("Orders", due, orders),
    ]


def _table(title: str, headings: tuple[str, ...], rows: Rows) -> Table:
    return Table(title, headings, [Row(dict(zip(headings, row, strict=True))) for row in rows])


def _output(row: ShiftOutput | MachineOutput) -> list[Value]:
    difference = None if row.planned is None or row.actual is None else round(row.actual - row.planned, 1)
    return [row.unit, row.planned, row.actual, difference, row.stopped_min]


def _iron(row: IronUse) -> list[Value]:
    return [getattr(row, field) for field in IRON.values()]


def _outcome(report: PastReport, line: DueLine) -> str:
    return "on time" if line.on_time else "still overdue" if line.pour_by < report.first_day else "late"


def _remarks(row: ShiftOutput) -> str | None:
    said = {"no count": row.actual is None, "actual assumed": row.assumed, "counts still due": row.open}
    return "; ".join(filter(None, [BASES[row.planned_by], *(words for words, true in said.items() if true)])) or None


def _wall(written: str) -> datetime:
    return datetime.fromisoformat(written).replace(tzinfo=None)
