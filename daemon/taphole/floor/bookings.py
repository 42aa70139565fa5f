"""Counts that cover more than an hour, shared out over their hours as the plans in force would have it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from taphole.floor.pours import iron_kg
from taphole.floor.promises import Promise, planned_pours
from taphole.floor.reports import HourReports, Report, by_hour, hour_of, period_of
from taphole.model.orders import Book
from taphole.model.plan import Downtime
from taphole.model.plant import Plant

AHEAD = 1.25
"""Times the planned count. Anything more was made in hours that the plan had for other work."""


class Span(NamedTuple):
    """What the counts of one thing in one period cover."""

    from_min: float
    to_min: float
    hours: range


class Bookings:
    def __init__(
        self, plant: Plant, book: Book, promises: Sequence[Promise], downtime: Sequence[Downtime], first_hour: int
    ) -> None:
        self.plant, self.book, self.promises, self.downtime = plant, book, promises, downtime
        self.first_hour, self.by_period = first_hour, plant.live.report_every_h > 1
        self.inside: set[int] = set()
        """Hours that a count covers together with the hour before, so that no checkpoint may part them."""

    def by_hour(self, reports: Iterable[Report]) -> dict[int, HourReports]:
        plain: list[Report] = []
        groups: dict[tuple[str, str, str, range], list[Report]] = defaultdict(list)
        for report in reports:
            booked = report.since is not None or (self.by_period and self._is_booked(report))
            hour = hour_of(self.plant, report.time, report.hour_start) if booked else -1
            if booked and hour >= self.first_hour:
                machine = report.machine if report.type == "pieces_moulded" else ""
                groups[report.type, machine, report.product, period_of(self.plant, hour)].append(report)
            else:
                plain.append(report)
        self.hours: dict[int, HourReports] = defaultdict(HourReports, by_hour(self.plant, plain))
        for (kind, *_, period), own in groups.items():
            if kind == "pieces_moulded":
                self._share_moulds(own, period)
            elif kind == "pieces_poured":
                self._share_pours(own, period)
            elif kind == "iron_tapped":
                self._share_iron(own, period)
            elif any(self._span([report], period).hours.stop == period.stop for report in own):
                for hour in period:
                    self.hours[hour].closed = True
        return dict(self.hours)

    def _is_booked(self, report: Report) -> bool:
        heat = report.type == "iron_tapped" and report.machine in self.plant.furnaces
        return report.type != "pieces_scrapped" and report.type != "pieces_reworked" and not heat

    def _span(self, reports: Sequence[Report], period: range) -> Span:
        clock, latest = self.plant.clock, max(report.time for report in reports)
        named = max(hour_of(self.plant, report.time, report.hour_start) for report in reports)
        last = max(named, min(period[-1], hour_of(self.plant, latest)))
        begins = min(60.0 * period.start if each.since is None else clock.minute_at(each.since) for each in reports)
        begins = max(60.0 * self.first_hour, min(begins, 60.0 * last + 59))
        # At the end of its period a count is the last word on it, though it be sent a little early.
        ends = 60.0 * last + 60 if last == period[-1] else min(60.0 * last + 60, clock.minute_at(latest))
        return Span(begins, ends, range(int(begins // 60), last + 1))

    def _share_moulds(self, reports: Sequence[Report], period: range) -> None:
        first, span = reports[0], self._span(reports, period)
        self.inside.update(span.hours[1:])
        count, planned = int(sum(report.amount for report in reports)), self.planned(first.machine, span)
        weights = {hour: planned[hour][first.product] for hour in span.hours}
        within = min(count, math.ceil(AHEAD * sum(weights.values())))
        shares = _shares(within, weights)
        after = [hour for hour in span.hours if hour >= max(shares, default=0)]
        shares.update(_shares(count - within, dict.fromkeys(after, 1)))
        latest = max(report.time for report in reports)
        for hour, share in (shares or {span.hours[-1]: 0}).items():
            self.hours[hour].add(first._replace(time=latest, amount=share))
        whole = span.hours.stop == period.stop
        for hour in span.hours:
            if span.from_min > 60 * hour or span.to_min < 60 * hour + 60:
                self.hours[hour].partly_counted.add(first.machine)
            elif self.plant.live.in_batches or hour < span.hours[-1]:
                # In mid-period a floor books the job that has ended, which says nothing of the machine's others.
                self.hours[hour].counted.add((first.machine, "" if whole else first.product))
            if not whole:
                self.hours[hour].partly_counted.add(first.machine)

    def planned(self, machine: str | None, span: Span) -> dict[int, Counter[str]]:
        """Moulds by hour and product, up to any breakdown. With no machine, of them all."""
        planned: dict[int, Counter[str]] = defaultdict(Counter)
        for promise in self.promises:
            begin, end = max(span.from_min, promise.from_min), min(span.to_min, promise.to_min)
            for step in promise.steps if begin < end else ():
                if not step.moulds or machine not in (None, step.machine) or step.end_min <= begin:
                    continue
                stops = (s for s in self.downtime if s.machine == step.machine and s.to_min > step.start_min + 1e-3)
                until = min([end, *(stop.from_min for stop in stops)])
                for hour in range(int(max(begin, step.start_min) // 60), math.ceil(min(until, step.end_min) / 60)):
                    done = step.finished_by(min(until, 60 * hour + 60)) - step.finished_by(max(begin, 60 * hour))
                    planned[hour][step.product] += max(0, done)
        return planned

    def _share_pours(self, reports: Sequence[Report], period: range) -> None:
        first, span = reports[0], self._span(reports, period)
        weights = {hour: planned_pours(self.promises, hour).get(first.product, 0) for hour in span.hours}
        count = int(sum(report.amount for report in reports))
        shares = _shares(count, weights if any(weights.values()) else {span.hours[-1]: 1})
        for hour in span.hours:
            self.hours[hour].add(first._replace(amount=shares[hour]))

    def _share_iron(self, reports: Sequence[Report], period: range) -> None:
        """Many a floor that books its counts once a shift still reports its iron by the hour."""
        plant, span = self.plant, self._span(reports, period)
        named = [hour_of(plant, report.time, report.hour_start) for report in reports]
        if len(set(named)) > 1 or len(span.hours) == 1:
            for hour, report in zip(named, reports, strict=True):
                self.hours[hour].add(report)
            return
        moulds, weights = self.planned(None, span), {}
        for hour in span.hours:
            counts = {code: n for code, n in moulds[hour].items() if self._is_drawn(code, conveyed=True)}
            counts |= {code: n for code, n in planned_pours(self.promises, hour).items() if self._is_drawn(code)}
            weights[hour] = iron_kg(self.book, counts)
        total, kg = sum(weights.values()), math.fsum(report.amount for report in reports)
        last = max(reports, key=lambda report: (report.time, report.grade))
        for hour in span.hours:
            share = kg * weights[hour] / total if total else kg / len(span.hours)
            self.hours[hour].add(last._replace(amount=share, grade=last.grade if hour == span.hours[-1] else ""))

    def _is_drawn(self, code: str, *, conveyed: bool = False) -> bool:
        """Whether iron that is reported with no furnace includes this product's."""
        plant, product = self.plant, self.book.get(code)
        if product is None or conveyed != (plant.line(product.technology).kind == "conveyor"):
            return False
        return not plant.has_cupola or plant.cupola_melts(product.iron(plant))


def _shares(count: int, weights: Mapping[int, float]) -> Counter[int]:
    """Whole numbers in proportion, rounded on the running total."""
    shares: Counter[int] = Counter()
    total, running = sum(weights.values()), 0.0
    for hour, weight in weights.items() if total else ():
        running += weight
        shares[hour] = round(count * running / total) - shares.total()
    return +shares
