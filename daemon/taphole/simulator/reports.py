"""The events that the foundry's MES sends. An id says what its event is about, so a rerun repeats it."""

import hashlib
from collections.abc import Iterator
from typing import Any

from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.simulator.books import HourBook
from taphole.simulator.mishaps import Breakdown, MeltTrouble, Scrap

Report = dict[str, Any]


class Mes:
    def __init__(self, plant: Plant, book: Book, source: str) -> None:
        self._plant, self._book, self._source = plant, book, source

    def hour(self, hour: HourBook) -> Iterator[Report]:
        end = 60 * hour.hour + 60
        when = {"hour_start": self._plant.clock.local(60 * hour.hour).isoformat()}
        for machine, made in hour.moulded.items():
            for code, count in made.items():
                fields = {"machine": machine, "product": code, "count": count}
                yield self._event("pieces_moulded", end, (machine, code)) | fields | when
        yield self._event("iron_tapped", end, kg=round(hour.tapped_kg, 3)) | when
        if self._plant.live.pours == "reported":
            for code, count in hour.poured.items():
                if self._book[code].technology != "small":
                    yield self._event("pieces_poured", end, code, product=code, count=count) | when
        yield self._event("hour_closed", end) | when

    def breakdown(self, stop: Breakdown, minute: int) -> Iterator[Report]:
        if minute == stop.from_min:
            until = {} if stop.promised_min is None else {"until": self._time(stop.promised_min)}
            yield self._event("machine_down", minute, stop.machine, machine=stop.machine, reason=stop.reason) | until
        if minute == stop.to_min and minute != stop.promised_min:
            yield self._event("machine_up", minute, stop.machine, machine=stop.machine)

    def melt_trouble(self, trouble: MeltTrouble, minute: int) -> Iterator[Report]:
        if minute == trouble.from_min:
            until = {"until": self._time(trouble.to_min)} if trouble.end_known else {}
            yield self._event("melt_rate", minute, "trouble", kg_per_hour=trouble.kg_per_hour) | until
        if minute == trouble.to_min and not trouble.end_known:
            yield self._event("melt_rate", minute, kg_per_hour=self._plant.cupola.kg_per_hour)

    def scrap(self, scrap: Scrap, product: str, count: int) -> Report:
        about = (scrap.technology, scrap.stage, scrap.pick)
        return self._event("pieces_scrapped", scrap.minute, about, product=product, count=count, stage=scrap.stage)

    def _event(self, kind: str, minute: int, about: object = None, **fields: object) -> Report:
        # Hashed, since names at their longest would not fit in an id.
        suffix = "" if about is None else "-" + hashlib.sha256(repr(about).encode()).hexdigest()[:10]
        identity = {"id": f"{minute}-{kind}{suffix}", "source": self._source, "plant": self._plant.name}
        return identity | {"type": kind, "time": self._time(minute)} | fields

    def _time(self, minute: int) -> str:
        return self._plant.clock.local(minute, ending=True).isoformat()
