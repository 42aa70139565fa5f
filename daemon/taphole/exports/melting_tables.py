"""The melting schedule as tables: for the workbook, and as rows of the one table that a CSV holds."""

from collections import defaultdict
from collections.abc import Iterator

from taphole.explain.melting import Melt, Tap, melting_of
from taphole.exports.phrases import grade_change, moulds_of, sharing
from taphole.exports.table import Row, Table, Value, in_use, wall
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.page.view import shows_castings

CUPOLA = "cupola"


class MeltingTables:
    def __init__(self, plant: Plant, book: Book, plan: Plan) -> None:
        self.plant, self.clock, self.book, self.castings = plant, plant.clock, book, shows_castings(book)
        melting, places = melting_of(plant, book, plan), list(plant.furnaces)
        self.heats = melting.held + sorted(melting.heats, key=lambda heat: places.index(heat.furnace or ""))
        self.campaigns = melting.campaigns

    def sheets(self) -> Iterator[Table]:
        """None for a cupola of one iron, which has nothing to decide."""
        if self.plant.furnaces:
            yield from (self._heats(), self._taps())
        if self.campaigns:
            yield self._campaigns()

    def _heats(self) -> Table:
        rows = []
        for heat in self.heats:
            cells = self._about(heat) | {
                "Grade change": grade_change(self.clock, heat),
                "Charge": wall(self.clock, heat.charge_min) if heat.furnace else None,
                "Ready": wall(self.clock, heat.ready_min, ending=bool(heat.furnace)),
                "Pour by": wall(self.clock, heat.pour_by_min, ending=True),
                "Iron kg": round(heat.kg, 3),
                "Spare kg": round(heat.spare_kg, 1) or None,
                "Moulds": sum(tap.moulds for tap in heat.taps),
                "For": moulds_of(self.book, heat),
            }
            rows.append(Row(cells, marked=heat.changed_from is not None))
        times = "Charge", "Ready", "Pour by"
        headings = "Furnace", "Day", "Heat", *in_use(rows, ("Grade", "Grade change")), *times, "Iron kg"
        return Table(
            "Melting", (*headings, *in_use(rows, ["Spare kg"]), "Moulds", "For"), rows, ("Furnace", "Day"), times
        )

    def _taps(self) -> Table:
        rows, times = [], ("Pour from", "Pour by")
        for heat in self.heats:
            for tap in heat.taps:
                cells = self._about(heat) | self._tap(heat, tap, times)
                rows.append(Row(cells, marked=bool(tap.shared_with)))
        headings = "Furnace", "Day", "Heat", *in_use(rows, ["Grade"]), *times, "Product", "Moulds"
        headings += *in_use(rows, ["Castings"]), "Iron kg", *in_use(rows, ("Order", "Note"))
        return Table("Heat moulds", headings, rows, ("Furnace", "Day"), times)

    def _campaigns(self) -> Table:
        rows = []
        for campaign in self.campaigns:
            cells = self._about(campaign) | self._span(campaign.from_min, campaign.pour_by_min)
            cells |= {
                "Grade change": grade_change(self.clock, campaign),
                "Melt kg": round(campaign.kg, 1),
                "Poured kg": round(sum(tap.kg for tap in campaign.taps), 1),
                "Moulds": sum(tap.moulds for tap in campaign.taps),
                "For": moulds_of(self.book, campaign),
            }
            rows.append(Row(cells, marked=campaign.changed_from is not None))
        headings = "Day", "Start", "End", "Grade", *in_use(rows, ["Grade change"]), "Melt kg", "Poured kg", "Moulds"
        return Table("Campaigns", (*headings, "For"), rows, times_only=("Start", "End"))

    def work(self) -> Iterator[Row]:
        """Each heat with its taps under it, and then the campaigns."""
        for heat in self.heats:
            about = self._about(heat) | {"Machine": heat.furnace or heat.name}
            change = heat.changed_from and f"grade change from {heat.changed_from}"
            if change and heat.charge_min > heat.from_min:
                change += f"; charge at {wall(self.clock, heat.charge_min):%H:%M}"
            melt: dict[str, Value] = {
                "Work": "melt" if heat.furnace else "hold",
                "Iron kg": round(heat.kg, 3),
                "Minutes": round(heat.ready_min - heat.from_min, 1),
                "Pour by": wall(self.clock, heat.pour_by_min, ending=True),
                "Note": change,
            }
            yield Row(about | self._span(heat.from_min, heat.ready_min) | melt)
            yield from (Row(about | {"Work": "tap"} | self._tap(heat, tap, ("Start", "End"))) for tap in heat.taps)
        for campaign in self.campaigns:
            cells: dict[str, Value] = {
                "Machine": CUPOLA,
                "Work": "campaign",
                "Iron kg": round(campaign.kg, 3),
                "Minutes": round(campaign.pour_by_min - campaign.from_min, 1),
                "Grade": campaign.grade,
                "Note": campaign.changed_from and f"grade change from {campaign.changed_from}",
            }
            yield Row(cells | self._span(campaign.from_min, campaign.pour_by_min))

    def sources(self) -> dict[tuple[int, str], str]:
        """The heats that each hour's moulds of a product draw on."""
        names: dict[tuple[int, str], dict[str, None]] = defaultdict(dict)
        for heat in self.heats:
            for tap in heat.taps:
                names[tap.hour, tap.product][heat.name] = None
        return {pour: ", ".join(own) for pour, own in names.items()}

    def _about(self, melt: Melt) -> dict[str, Value]:
        number = melt.number if melt.furnace else None
        return {"Furnace": melt.furnace or melt.name, "Day": melt.day, "Heat": number, "Grade": melt.grade}

    def _tap(self, heat: Melt, tap: Tap, times: tuple[str, str]) -> dict[str, Value]:
        """The hour in which the heat gets ready is left to pour in only from then on."""
        from_min, to_min = max(60 * tap.hour, heat.ready_min), 60 * tap.hour + 60
        return {
            times[0]: wall(self.clock, from_min, ending=from_min >= to_min),
            times[1]: wall(self.clock, to_min, ending=True),
            "Product": tap.product,
            "Moulds": tap.moulds,
            "Castings": tap.moulds * self.book[tap.product].cavities if self.castings else None,
            "Iron kg": tap.kg,
            "Order": tap.order,
            "Note": sharing(self.book, tap),
        }

    def _span(self, from_min: float, to_min: float) -> dict[str, Value]:
        return {"Start": wall(self.clock, from_min), "End": wall(self.clock, to_min, ending=to_min > from_min)}
