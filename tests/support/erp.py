"""A seeded, synthetic ERP with books of its own, and a floor that works for it. It shares no logic with the ledger."""

import random
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import count

from taphole.model.orders import OrderLine
from tests.support.floors import ZONE, event, moulded
from tests.support.plants import product

MONDAY = date(2027, 3, 8)
MACHINES = {"bolt": "S1", "wheel": "L1", "drum": "L2"}
STYLES = ("keeps finished", "drops finished", "open", "open, unnamed", "new lines only", "events")


@dataclass
class Line:
    product: str
    name: str
    quantity: int
    due: date
    priority: int = 1
    stored: int = 0
    cast: int = 0
    scrapped: int = 0
    listed: bool = True
    """False while it is on hold, or once it is cancelled."""

    @property
    def to_make(self):
        return max(0, self.quantity - self.stored - self.cast)

    @property
    def to_pour(self):
        return max(0, self.quantity - self.cast)


class Erp:
    def __init__(self, seed, style, names_orders):
        self.rng, self.style, self.names_orders = random.Random(seed), style, names_orders
        self.lines, self.known, self.told = [], [], {}
        # Names sort against their age, and no two lines share a date.
        self.numbers, self.days = count(999, -1), self.rng.sample(range(2000), 2000)

    def _date(self):
        return MONDAY + timedelta(days=self.days.pop())

    def office(self):
        """Take orders, change some, and hold, release or cancel others."""
        rng = self.rng
        for line in self.known if self.style != "new lines only" else ():
            roll = rng.random()
            if roll < 0.15:
                line.due = self._date()
            elif roll < 0.25:
                line.priority = rng.randint(1, 5)
            elif roll < 0.4:
                line.quantity = max(1, line.stored + line.cast, line.quantity + rng.randint(-8, 8))
            # Without a name, a held line's stored moulds would be anybody's.
            elif roll < 0.5 and not (self.style == "open, unnamed" and line.stored):
                line.listed = False
        for line in self.lines:
            line.listed |= rng.random() < 0.25
        for _ in range(rng.randint(2, 4)):
            self.lines.append(
                Line(rng.choice(list(MACHINES)), f"SO{next(self.numbers)}", rng.randint(3, 25), self._date())
            )
        finished_too = self.style in ("keeps finished", "new lines only", "events")
        self.known = [line for line in self.lines if line.listed and (finished_too or line.to_pour)]

    def export(self):
        rows = self.known
        if self.style == "new lines only":
            rows = [line for line in rows if line.name not in self.told]
            self.told |= {line.name: None for line in rows}
        book = {}
        for code in sorted({line.product for line in rows} | ({*MACHINES} if self.style == "events" else set())):
            lines = [
                OrderLine(
                    quantity=line.to_pour if self.style.startswith("open") else line.quantity,
                    order=None if self.style == "open, unnamed" else line.name,
                    due=line.due,
                    priority=line.priority,
                )
                for line in rows
                if line.product == code and self.style != "events"
            ]
            bare = product(code, "small" if code == "bolt" else "large", 10, 1, 0)
            book[code] = bare.with_lines(lines or bare.lines)
        return book

    def changes(self, moment):
        """As events, in place of an export."""
        now = {
            line.name: {"product": line.product, "quantity": line.quantity * line.listed}
            | {"due": line.due.isoformat(), "priority": line.priority}
            for line in self.lines
        }
        news = [
            event("order_changed", moment, order=name, **now[name]) for name in now if now[name] != self.told.get(name)
        ]
        self.told = now
        return news

    def work(self, day):
        """A day's reports. A floor that names no order takes the lines by date."""
        rng, events = self.rng, []
        for code, machine in MACHINES.items():
            lines = sorted((line for line in self.known if line.product == code), key=lambda line: line.due)
            for hour in range(7, 14):
                when = datetime.combine(day, time(hour, 30), ZONE)
                turn = [rng.choice(lines)] if self.names_orders and lines else lines
                about = {"product": code} | ({"order": turn[0].name} if self.names_orders and turn else {})
                kind = rng.choice(["mould", "mould", "pour", "pour", "scrap", "rework"])
                if kind == "mould" and (n := self._mould(turn, rng.randint(1, 9), code != "bolt")):
                    events.append(moulded(when, machine, count=n, **about))
                elif kind == "pour" and (n := self._pour(turn, rng.randint(1, 9))):
                    events.append(event("pieces_poured", when, count=n, **about))
                elif kind in ("scrap", "rework") and lines and self.style != "open, unnamed":
                    events += self._inspect(rng.choice(lines), kind, when)
        return events

    def _mould(self, lines, most, stored):
        left = most
        for line in lines:
            n = min(left, line.to_make)
            line.stored, line.cast, left = line.stored + n * stored, line.cast + n * (not stored), left - n
        return most - left

    def _pour(self, lines, most):
        left = most
        for line in lines:
            n = min(left, line.stored)
            line.stored, line.cast, left = line.stored - n, line.cast + n, left - n
        return most - left

    def _inspect(self, line, kind, when):
        about = {"product": line.product, "order": line.name, "count": 1}
        if kind == "rework":
            if not (line.scrapped and line.to_make):
                return []
            line.scrapped, line.cast = line.scrapped - 1, line.cast + 1
            return [event("pieces_reworked", when, **about)]
        if line.stored and self.rng.random() < 0.5:
            line.stored -= 1
            return [event("pieces_scrapped", when, stage="mould", **about)]
        if not line.cast:
            return []
        line.cast, line.scrapped = line.cast - 1, line.scrapped + 1
        return [event("pieces_scrapped", when, **about)]
