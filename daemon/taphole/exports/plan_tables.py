"""A plan as the tables that a planner reads. Times are on the plant's wall clock.

Formulas and scripts find a column by its place, so those that only some plants need go on the right.
"""

from datetime import date

from taphole.explain.machine_work import Work, in_number_order, work_of
from taphole.exports.melting_tables import MeltingTables
from taphole.exports.phrases import spans
from taphole.exports.table import Row, Table, Value, in_use, wall
from taphole.model.orders import Book
from taphole.model.plan import OrderOutcome, Plan, Pour
from taphole.model.plant import POURING_FLOOR, Plant
from taphole.page.view import shows_castings

WORK = ("Machine", "Work", "Start", "End", "Product", "Moulds", "Iron kg", "Minutes")


class PlanTables:
    def __init__(self, plant: Plant, book: Book, plan: Plan) -> None:
        self.plant, self.clock, self.book, self.plan = plant, plant.clock, book, plan
        self.melting, self.castings = MeltingTables(plant, book, plan), shows_castings(book)
        self.pours = sorted(plan.pouring, key=lambda pour: (pour.hour, pour.product))
        # A plant written in the shorthand always has its conveyor's columns, which released scripts count on.
        self.conveyed = not plant.named_lines or any(line.kind == "conveyor" for line in plant.lines.values())

    def sheets(self) -> tuple[Table, ...]:
        """Those that every plant has, apart from the summary."""
        return self.moulding(), self.pouring(), self.hours(), self.orders()

    def moulding(self) -> Table:
        """Each machine's work in order, with its changeovers and stops."""
        jobs = list(work_of(self.plant, self.book, self.plan))
        jobs += [Work(stop.machine, "", stop.from_min, stop.to_min, None, []) for stop in self.plan.start.downtime]
        jobs.sort(key=lambda job: (in_number_order(job.machine), job.from_min, job.to_min))
        rows = []
        for job in jobs:
            cells: dict[str, Value] = {
                "Machine": job.machine,
                "Work": "down" if not job.product else "changeover" if job.moulds is None else "mould",
                "Start": wall(self.clock, job.from_min),
                "End": wall(self.clock, job.to_min, ending=job.to_min > job.from_min),
                "Product": job.product or None,
                "Minutes": round(job.minutes, 1),
                "Pauses": spans(self.clock, job.pauses, job.from_min) or None,
            }
            made = {} if job.moulds is None else self._moulds(job.product, job.moulds)
            rows.append(Row(cells | made, marked=job.moulds is None))
        return Table("Moulding", (*WORK, *in_use(rows, ("Castings", "Grade", "Pauses"))), rows)

    def pouring(self) -> Table:
        rows, sources = [], self.melting.sources()
        for pour in self.pours:
            cells: dict[str, Value] = {
                "Hour": wall(self.clock, 60 * pour.hour),
                "Technology": self.book[pour.product].technology,
                "Iron from": sources.get((pour.hour, pour.product)),
            }
            rows.append(Row(cells | self._moulds(pour.product, pour.count)))
        headings = "Hour", "Product", "Technology", "Moulds", "Iron kg"
        return Table("Pouring", (*headings, *in_use(rows, ("Castings", "Grade", "Iron from"))), rows)

    def hours(self) -> Table:
        rows, further = [], {"Cupola grade": None}
        for hour in self.plan.hours:
            cells: dict[str, Value] = {
                "Hour": wall(self.clock, 60 * hour.hour),
                "Good": "yes" if hour.good else "no",
                "Melt kg": round(hour.melt_kg, 1),
                "Poured kg": round(hour.poured_kg, 1),
                "Balance kg": round(hour.balance_kg, 1),
                "Pigged kg": round(hour.pigged_kg, 1),
                "Flasks": hour.flasks,
                "Flasks short": hour.short_flasks,
                "Reason": hour.reason,
                "Cupola grade": hour.grade,
            }
            by_line = {f"Flasks on {line}": count for line, count in (hour.flasks_by_line or {}).items()}
            by_line |= {f"Flasks in use on {line}": count for line, count in (hour.flasks_in_use or {}).items()}
            further |= dict.fromkeys(by_line)
            rows.append(Row(cells | by_line, marked=not hour.good))
        iron = "Melt kg", "Poured kg", *(["Balance kg"] if self.plant.has_cupola else []), "Pigged kg"
        flasks = ("Flasks", "Flasks short") if self.conveyed else ()
        return Table("Hours", ("Hour", "Good", *iron, *flasks, "Reason", *in_use(rows, further)), rows)

    def orders(self) -> Table:
        rows = []
        for order in sorted(self.plan.orders, key=lambda order: (order.due or date.max, order.product)):
            product = self.book.get(order.product)
            cells: dict[str, Value] = {
                "Product": order.product,
                "Order": order.order,
                "Status": _status(order),
                "Due": order.due,
                "Last pour": None if order.last_pour_hour is None else wall(self.clock, 60 * order.last_pour_hour),
                "Priority": order.priority,
                "Quantity": order.castings or order.quantity,
                "Open": order.open,
                "Unfilled": order.unfilled,
                "Reason": order.reason,
                "Castings ordered": order.castings,
                "Moulds needed": order.quantity,
                "Moulds open": order.open,
                "Moulds unfilled": order.unfilled,
                "Grade": product.iron(self.plant) if product else None,
                "Pour by": order.pour_by,
            }
            rows.append(Row(cells, marked=order.late or order.unfilled > 0))
        counts: tuple[str, ...] = ("Quantity", "Open", "Unfilled")
        if self.castings:
            counts = "Castings ordered", "Moulds needed", "Moulds open", "Moulds unfilled"
        headings = "Product", "Order", "Status", "Due", "Last pour", "Priority", *counts, "Reason"
        return Table("Orders", (*headings, *in_use(rows, ("Grade", "Pour by"))), rows)

    def summary(self) -> Table:
        plant, plan, score = self.plant, self.plan, self.plan.score
        figures: dict[str, Value] = {
            "Plant": plant.name,
            "Version": plan.version,
            "From": wall(self.clock, plan.start.minute),
            "To": wall(self.clock, 60 * plan.end_hour, ending=True),
            "Time zone": plant.calendar.timezone,
            "Hours": score.hours,
            "Good hours": score.good_hours,
            "Pigged kg": round(score.pigged_kg, 1),
            "Flasks short": score.short_flasks if self.conveyed else None,
            "Changeovers": score.changeovers,
            "Unfilled orders": score.unfilled_orders,
            "Late orders": score.late_orders,
            "Cost": round(score.cost, 1),
            "Heats": score.heats if plant.furnaces else None,
            "Grade changes": score.grade_changes if score.grade_changes or len(plant.grades) > 1 else None,
        }
        pairs = [pair for pair in figures.items() if pair[1] is not None] + [("Note", note) for note in plan.notes]
        return Table("Summary", ("Figure", "Value"), [Row({"Figure": name, "Value": value}) for name, value in pairs])

    def all_work(self) -> Table:
        """Melting, machines and then the pouring floor, for a format that holds one table."""
        rows = [*self.melting.work(), *self.moulding().rows, *map(self._pour, self.pours)]
        further = in_use(rows, ("Castings", "Grade", "Heat", "Pour by", "Order", "Pauses", "Note"))
        return Table("Work", (*WORK, *further), rows)

    def _pour(self, pour: Pour) -> Row:
        times = {"Start": wall(self.clock, 60 * pour.hour), "End": wall(self.clock, 60 * pour.hour + 60, ending=True)}
        return Row({"Machine": POURING_FLOOR, "Work": "pour", **times, **self._moulds(pour.product, pour.count)})

    def _moulds(self, code: str, count: int) -> dict[str, Value]:
        product = self.book[code]
        return {
            "Product": code,
            "Moulds": count,
            "Iron kg": round(count * product.iron_kg, 3),
            "Castings": count * product.cavities if self.castings else None,
            "Grade": product.iron(self.plant),
        }


def _status(order: OrderOutcome) -> str:
    return "unfilled" if order.unfilled else "late" if order.late else "on time"
