"""The events that the foundry's MES sends. An id says what its event is about, so a rerun repeats it."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from taphole.model.orders import Book
from taphole.model.plan import Heat
from taphole.model.plant import Plant
from taphole.simulator.books import HeatBook, HourBook
from taphole.simulator.inspection import Loss
from taphole.simulator.mishaps import Breakdown, MeltTrouble, Scrap

Report = dict[str, Any]
THREE_EVENTS = frozenset({"iron_tapped", "pieces_moulded", "machine_down"})


@dataclass(frozen=True)
class Reporting:
    """With no arguments: every kind of event, in moulds, as often as the plant file says."""

    three_events: bool = False
    """Only `THREE_EVENTS`. Scrap could not be told, so there is none."""
    every_h: int | None = None
    """Hours between counts, in place of the plant's `live.report_every_h`."""
    castings: bool = False


class Mes:
    def __init__(self, plant: Plant, book: Book, source: str, reporting: Reporting) -> None:
        self._plant, self._book, self._source, self._reporting = plant, book, source, reporting
        self._every_h = reporting.every_h or plant.live.report_every_h
        self._moulded: dict[tuple[str, str], int] = {}
        self._scrapped: Counter[tuple[str, str]] = Counter()
        """Both since the last count."""

    def sent(self, events: list[Report]) -> list[Report]:
        return [event for event in events if event["type"] in THREE_EVENTS or not self._reporting.three_events]

    def hour(self, hour: HourBook, losses: list[Loss], *, last: bool) -> Iterator[Report]:
        end, day = 60 * hour.hour + 60, self._plant.clock.day_of_hour(hour.hour)
        when = {"hour_start": self._plant.clock.local(60 * hour.hour).isoformat()}
        for machine, made in hour.moulded.items():
            for code, count in made.items():
                self._moulded[machine, code] = self._moulded.get((machine, code), 0) + count
        for loss in losses:
            self._scrapped[loss.product, loss.stage] += loss.castings
        counted = last or hour.hour + 1 == day.end_hour or (hour.hour + 1 - day.first_hour) % self._every_h == 0
        if counted:
            yield from self._counts(end, when)
        if self._plant.has_cupola:
            yield self._event("iron_tapped", end, kg=round(hour.cupola_kg, 3), grade=hour.grade) | when
        if self._plant.live.pours == "reported":
            for code, count in hour.poured.items():
                if self._plant.line(self._book[code].technology).kind != "conveyor":
                    yield self._event("pieces_poured", end, code, product=code, count=count) | when
        if counted:
            yield self._event("hour_closed", end) | when

    def _counts(self, minute: int, when: Report) -> Iterator[Report]:
        for (machine, code), count in self._moulded.items():
            fields = {"machine": machine, "product": code} | self._amount(code, count * self._book[code].cavities)
            yield self._event("pieces_moulded", minute, (machine, code)) | fields | (when if self._every_h == 1 else {})
        for (code, stage), castings in self._scrapped.items():
            event = self._event("pieces_scrapped", minute, (code, stage), product=code, stage=stage)
            yield event | self._amount(code, castings)
        self._moulded, self._scrapped = {}, Counter()

    def _amount(self, code: str, castings: int) -> Report:
        return {"castings": castings} if self._reporting.castings else {"count": castings // self._book[code].cavities}

    def heat_started(self, heat: Heat, minute: float) -> Report:
        event = self._event("heat_started", minute, heat.furnace, furnace=heat.furnace, grade=heat.grade, kg=heat.kg)
        return event | {"time": self._plant.clock.local(minute).isoformat()}

    def heat_tapped(self, heat: HeatBook) -> Report:
        fields = {"furnace": heat.furnace, "grade": heat.grade, "kg": heat.kg}
        return self._event("iron_tapped", heat.ready_min, heat.furnace, **fields)

    def breakdown(self, stop: Breakdown, minute: float) -> Iterator[Report]:
        if minute == stop.from_min:
            until = None if stop.promised_min is None else self._time(stop.promised_min)
            fields = {"machine": stop.machine, "reason": stop.reason, "until": until}
            yield self._event("machine_down", minute, stop.machine, **fields)
        if minute == stop.to_min and minute != stop.promised_min:
            if self._reporting.three_events:
                # A later word on a stop replaces the earlier one.
                yield self._event("machine_down", minute, stop.machine, machine=stop.machine, until=self._time(minute))
            else:
                yield self._event("machine_up", minute, stop.machine, machine=stop.machine)

    def melt_trouble(self, trouble: MeltTrouble, minute: float) -> Iterator[Report]:
        if minute == trouble.from_min:
            until = self._time(trouble.to_min) if trouble.end_known else None
            yield self._event("melt_rate", minute, "trouble", kg_per_hour=trouble.kg_per_hour, until=until)
        if minute == trouble.to_min and not trouble.end_known:
            yield self._event("melt_rate", minute, kg_per_hour=self._plant.cupola.kg_per_hour)

    def bad_batch(self, scrap: Scrap, loss: Loss) -> Iterator[Report]:
        """Where counts are not hourly it waits for the next, lest pieces be scrapped before they are reported made."""
        if self._every_h > 1:
            self._scrapped[loss.product, loss.stage] += loss.castings
            return
        fields = {"product": loss.product} | self._amount(loss.product, loss.castings) | {"stage": loss.stage}
        yield self._event("pieces_scrapped", scrap.minute, (scrap.technology, scrap.stage, scrap.pick)) | fields

    def _event(self, kind: str, minute: float, about: object = None, **fields: object) -> Report:
        # Hashed, since names at their longest would not fit in an id.
        suffix = "" if about is None else "-" + hashlib.sha256(repr(about).encode()).hexdigest()[:10]
        identity = {"id": f"{minute:.10g}-{kind}{suffix}", "source": self._source, "plant": self._plant.name}
        given = {name: value for name, value in fields.items() if value is not None}
        return identity | {"type": kind, "time": self._time(minute)} | given

    def _time(self, minute: float) -> str:
        return self._plant.clock.local(minute, ending=True).isoformat()
