"""Which order line each of a product's moulds belongs to. Work that a line has been credited with stays there."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from taphole.floor.castings import Terms
from taphole.floor.ledger_parts import Account, Correction, LooseScrap, Stray, pour_by
from taphole.floor.quantities import DAWN, Lines, Restatement, Totals, change_line, line_key, lines_named, work_time
from taphole.floor.reports import Report
from taphole.model import limits
from taphole.model.events import OrderChanged

SPARE = ""
"""Stands for the surplus where lines are named by their keys."""
REMEMBERED = 20
"""Of doubtful scrap reports, and of unknown order names."""
NAMELESS_KEPT = 200
"""Closed lines without a name pile up with each fresh book, and only a restored book can bring one back."""
STILL_STORED = 5
"""Only so many closed lines, the last to be worked on, are thought to have moulds in store."""
SAME_BOOKING = timedelta(minutes=10)
SAME_HOUR = timedelta(minutes=70)
SAME_SHIFT = timedelta(hours=12)
PLAIN = Terms()


@dataclass(slots=True)
class Ledger:
    """Entries must come in the order that `journal` gives them."""

    accounts: dict[str, Account] = field(default_factory=dict)
    """Of lines with the same date and priority, the earlier here is served first."""
    spare: int = 0
    """Surplus that can still make up for scrap, or for a raised quantity, on any open line."""
    sums: Totals = field(default_factory=Totals)
    """Its scrap leaves out what was reworked or never made."""
    credits: int = 0
    counted_at: datetime = DAWN
    lists_open: bool = False
    """The last book that changed it listed what was still to be poured."""
    loose: list[LooseScrap] = field(default_factory=list)
    strays: dict[str, Stray] = field(default_factory=dict)
    idle_rework: Report | None = None
    """The latest that saved more than had been scrapped, with the excess as its amount."""
    corrections: list[Correction] = field(default_factory=list)
    loads: int = 0
    until: datetime = DAWN
    """Work done later than this comes after every entry so far."""
    terms: Terms = PLAIN
    odd_castings: int = 0
    """Reported as made, but too few for another mould."""
    allowed: int = 0
    """Scrapped castings that the open lines' allowance has covered."""
    unreplaced: int = 0
    """Of all castings ever scrapped, those that `sums` leaves out since no mould was made again for them."""

    @classmethod
    def of(cls, lines: Lines, terms: Terms = PLAIN) -> "Ledger":
        ledger = cls({key: Account(line) for key, line in lines.items()}, terms=terms)
        ledger.count_moulds()
        return ledger

    def count_moulds(self) -> None:
        """Rounded up on the running total, as a plan has it."""
        castings = moulds = 0
        for key in () if self.terms.one_for_one else self.in_turn():
            castings += self.accounts[key].line.quantity
            self.accounts[key].moulds = self.terms.moulds_for(castings) - moulds
            moulds += self.accounts[key].needed

    def allowance(self, keys: Iterable[str] | None = None) -> int:
        """The castings that these lines' moulds give beyond what is ordered."""
        accounts = (self.accounts[key] for key in (self.lines if keys is None else keys))
        return sum(each.needed * self.terms.cavities - each.line.quantity for each in accounts)

    @property
    def lines(self) -> Lines:
        return {key: account.line for key, account in self.accounts.items() if not account.closed}

    @property
    def ordered(self) -> int:
        return sum(each.needed for each in self.accounts.values() if not each.closed)

    @property
    def open(self) -> int:
        """Moulds still to make; if there are none, the surplus below 0."""
        left = [each.needed - each.made for each in self.accounts.values() if not each.closed]
        return sum(count for count in left if count > 0) or sum(left) - self.spare

    @property
    def totals(self) -> Totals:
        sums = replace(self.sums, scrapped=max(0, self.sums.scrapped + self.unreplaced // self.terms.cavities))
        return replace(sums, retired=self.open - self.ordered + sums.good)

    def in_turn(self) -> list[str]:
        """The open lines, as a plan serves them."""
        lines = self.lines
        return sorted(lines, key=lambda key: (pour_by(lines[key]), -lines[key].priority))

    def _newest_first(self, keys: Iterable[str]) -> list[str]:
        return sorted(keys, key=lambda key: (-self.accounts[key].worked, key))

    def brief(self) -> "Ledger":
        """A copy with all that bears on a plan, however many lines have come and gone."""
        stored = (key for key, each in self.accounts.items() if each.closed and each.made > each.poured)
        kept = self._newest_first(stored)[:STILL_STORED]
        accounts = {key: replace(each) for key, each in self.accounts.items() if not each.closed or key in kept}
        return Ledger(accounts, self.spare, credits=self.credits, terms=self.terms, odd_castings=self.odd_castings)

    def whose(self, stock: int) -> Counter[str]:
        """Share out the stored moulds. Where no report tells, the oldest were poured first."""
        shares = Counter({SPARE: max(0, min(stock, self.spare))})
        for key in self._newest_first(self.brief().accounts):
            shares[key] = max(0, min(stock - shares.total(), self.accounts[key].made - self.accounts[key].poured))
        for key in self._newest_first(self.lines):
            shares[key] += max(0, min(stock - shares.total(), self.accounts[key].made - shares[key]))
        return shares

    def stock(self, assumed_poured: int | None) -> int:
        """None is for a product that is poured as it is made."""
        sums = self.sums
        return 0 if assumed_poured is None else sums.moulded - sums.scrapped_in_store - sums.poured - assumed_poured

    def credit(self, count: int, first: str | None = None) -> Counter[str]:
        """Fill the lines in turn, and give each one's share."""
        shares: Counter[str] = Counter()
        for key in [first, *self.in_turn()] if first else self.in_turn():
            account = self.accounts[key]
            # What was made for a cancelled order is of no use to the others.
            share = count if key == first and not account.wanted else min(count, account.short)
            if share:
                self.credits += 1
                account.made, account.worked = account.made + share, self.credits
                shares[key] += share
                count -= share
        self.spare += count
        shares[SPARE] = count
        return +shares

    def _debit(self, count: int, keys: Iterable[str]) -> Counter[str]:
        taken: Counter[str] = Counter()
        for key in keys:
            if key == SPARE:
                taken[key] = min(count, self.spare)
                self.spare -= taken[key]
            elif account := self.accounts.get(key):
                taken[key] = min(count, account.made)
                account.made -= taken[key]
                account.poured = min(account.poured, account.made)
            count -= taken[key]
        return +taken

    def _named(self, report: Report) -> str | None:
        """Of an order's several lines, work goes to the first that is short, and scrap to the last worked on."""
        if not report.order:
            return None
        keys = [key for key in lines_named(self.lines, report.order) if self.accounts[key].wanted]
        if len(keys) > 1 and report.type == "pieces_moulded":
            return next((key for key in self.in_turn() if key in keys and self.accounts[key].short), keys[-1])
        return self._newest_first(keys)[0] if keys else self._closed_line(report.order)

    def _closed_line(self, order: str) -> str | None:
        keys = self._newest_first(key for key, each in self.accounts.items() if each.line.order == order)
        return keys[0] if keys else None

    def enter(self, report: Report) -> None:
        count, kind = int(report.amount), report.type
        wanted, in_store = self.sums.moulded + self.open, self.sums.scrapped_in_store
        castings = count if report.in_castings else count * self.terms.cavities
        if kind == "pieces_moulded":
            if report.in_castings:
                count, self.odd_castings = divmod(self.odd_castings + count, self.terms.cavities)
            self._mould(report, count)
        elif kind == "pieces_poured":
            self._pour(report, count)
        elif kind == "pieces_reworked":
            self._rework(report, self._rework_beyond_allowance(castings))
        else:
            self._scrap(report, self._scrap_beyond_allowance(report, castings))
            on_its_face = 0 if report.in_castings else count
            wanted += on_its_face
            in_store += on_its_face if report.stage == "mould" else 0
        effects = self.sums.moulded + self.open - wanted, self.sums.scrapped_in_store - in_store
        if any(effects):
            self.corrections.append(Correction(report.time, report.hour_start, *effects))

    def _scrap_beyond_allowance(self, report: Report, castings: int) -> int:
        """The moulds to make again."""
        if self.terms.one_for_one:
            return castings
        cavities, named = self.terms.cavities, self._named(report)
        if report.stage == "mould":
            castings = -(-castings // cavities) * cavities
        covered = self.accounts[named].wanted if named else self.ordered > 0
        again = -(-max(0, castings - (self.allowance() - self.allowed) * covered) // cavities)
        self.allowed += (castings - again * cavities) * covered
        if report.stage == "mould":
            self._book_scrap(Counter({SPARE: castings // cavities - again}), report.stage)
        else:
            self.unreplaced += castings - again * cavities
        return again

    def _rework_beyond_allowance(self, castings: int) -> int:
        """The moulds that need not be made again. Any other castings give their allowance back."""
        if self.terms.one_for_one:
            return castings
        cavities, remade = self.terms.cavities, self.sums.scrapped - self.sums.scrapped_in_store
        saved = max(0, min(castings, remade * cavities + self.unreplaced))
        moulds = min(remade, -(-saved // cavities), (self.allowance() - self.allowed + saved) // cavities)
        self.allowed = max(0, self.allowed - saved + moulds * cavities)
        self.unreplaced -= saved - moulds * cavities
        return moulds

    def _mould(self, report: Report, count: int) -> None:
        if not count:
            return
        self.sums.moulded += count
        shares = self.credit(count, self._named(report))
        if report.order and not self._named(report):
            lent = shares + Counter(self.strays.pop(report.order).lent if report.order in self.strays else {})
            self.strays = dict([*self.strays.items(), (report.order, Stray(report.time, dict(lent)))][-REMEMBERED:])
        for loose in self.loose:
            if work_time(report) <= loose.waits_until:
                self._claim(loose, report, shares)
        self.loose = [loose for loose in self.loose if loose.count]
        self.counted_at = work_time(report)

    def _count_due_within(self) -> timedelta:
        return SAME_HOUR + timedelta(hours=self.terms.report_every_h - 1)

    def _claim(self, loose: LooseScrap, report: Report, shares: Counter[str]) -> None:
        """Take scrap that came too early out of the count that it belongs to."""
        scrap, named = loose.report, self._named(loose.report)
        keys = [key for key in reversed(shares) if not named or key == named]
        there = sum(shares[key] for key in keys)
        if report.hour_start and report.hour_start >= scrap.time:
            return
        if work_time(report) > scrap.time + self._count_due_within():
            loose.waits_until = DAWN
            if there < loose.count:
                return
        taken = Counter[str]()
        for key in keys:
            taken[key] = self._debit(min(shares[key], loose.count - taken.total()), [key]).total()
        shares.subtract(taken)
        self._book_scrap(taken, scrap.stage)
        left = max(0, taken.total() - loose.unmade)
        loose.unmade -= taken.total() - left
        for key in [key for key in loose.written_off if key in self.accounts]:
            back = min(left, loose.written_off[key])
            loose.written_off[key], left = loose.written_off[key] - back, left - back
            self.accounts[key].made += back
            self._book_scrap(Counter({key: -back}), scrap.stage)

    def _pour(self, report: Report, count: int) -> None:
        self.sums.poured += count
        named = self._named(report)
        # Plans pour no surplus, so that comes last.
        turns = [(key, self.accounts[key].needed) for key in ([named] if named else []) + self.in_turn()]
        turns += [(key, self.accounts[key].made) for key in self._newest_first(self.accounts)]
        for key, most in turns:
            account = self.accounts[key]
            share = max(0, min(count, min(most, account.made) - account.poured))
            account.poured, count = account.poured + share, count - share

    def _scrap(self, report: Report, count: int) -> None:
        named = self._named(report)
        keys = [named] if named else self._newest_first(self.accounts)
        wanted = [key for key in keys if self.accounts[key].wanted]
        poured = {key: self.accounts[key].poured for key in keys}
        taken = self._debit(count, [SPARE, *wanted] if wanted or not named else [])
        written_off = self._debit(count - taken.total(), (key for key in keys if key not in wanted))
        self._book_scrap(taken + written_off, report.stage)
        for key, share in (taken + written_off).items():
            if key != SPARE and report.stage != "mould":
                self.accounts[key].poured = max(0, poured[key] - share)
        if taken.total() < count:
            idle = report.time - self.counted_at
            settled = idle <= SAME_BOOKING or (named and not wanted)
            wait = max(self._count_due_within(), SAME_SHIFT if idle > SAME_SHIFT else SAME_HOUR)
            until = DAWN if settled else report.time + wait
            report = report._replace(amount=count, in_castings=False)
            loose = LooseScrap(report, dict(written_off), count - taken.total() - written_off.total(), until)
            self.loose = [*self.loose, loose][-REMEMBERED:]

    def _book_scrap(self, taken: Counter[str], stage: str) -> None:
        self.sums.scrapped += taken.total()
        if stage == "mould":
            self.sums.scrapped_in_store += taken.total()
            return
        for key in taken.keys() - {SPARE}:
            self.accounts[key].scrapped = max(0, self.accounts[key].scrapped + taken[key])

    def _rework(self, report: Report, count: int) -> None:
        saved = left = max(0, min(count, self.sums.scrapped - self.sums.scrapped_in_store))
        self.sums.scrapped -= saved
        named = self._named(report)
        for key in sorted(self._newest_first(self.accounts), key=lambda key: (key != named, self.accounts[key].closed)):
            share = min(left, self.accounts[key].scrapped)
            self.accounts[key].scrapped -= share
            self._save(share, key)
            left -= share
        self._save(left, named)
        for loose in reversed(self.loose):
            if loose.report.stage != "mould":
                early = min(count - saved, loose.unmade)
                loose.unmade, saved = loose.unmade - early, saved + early
        self.loose = [loose for loose in self.loose if loose.count]
        if saved < count:
            self.idle_rework = report._replace(amount=count - saved)

    def _save(self, castings: int, first: str | None) -> None:
        if not castings:
            return
        ages = {key: account.worked for key, account in self.accounts.items()}
        for key, share in self.credit(castings, first).items():
            if key != SPARE:
                # It was poured long ago, and says nothing of whose moulds are in store.
                self.accounts[key].poured += share
                self.accounts[key].worked = ages[key]

    def change(self, event: OrderChanged) -> None:
        before, lines = self.open, self.lines
        if event.order and not lines_named(lines, event.order) and (known := self.accounts.get(line_key(event.order))):
            lines[line_key(event.order)] = known.line
        change_line(lines, event)
        for key in lines.keys() - self.lines.keys():
            if key in self.accounts and not lines[key].order:
                self.accounts[f"{key}@{event.time.isoformat()}"] = self.accounts.pop(key)
        self._set_lines((), lines)
        if self.open != before:
            self.corrections.append(Correction(event.time, None, self.open - before, is_order=True))

    def restate(self, load: Restatement) -> None:
        self.lists_open, self.loads = load.lists_open, self.loads + 1
        if not load.lists_open:
            self._set_lines(load.closed, load.lines)
            return
        stored = self.whose(self.stock(load.assumed_poured))
        totals = {}
        for key, line in load.lines.items():
            poured = self.castings_in(self.accounts[key].made - stored[key]) if key in self.accounts else 0
            totals[key] = line.model_copy(update={"quantity": min(limits.COUNT, line.quantity + poured)})
        # Lines without names cannot be told apart for sure, so their stored moulds are shared out anew.
        unnamed = [key for key in {*load.closed, *load.lines} & self.lines.keys() if not self.lines[key].order]
        free = stored[SPARE] + sum(self._debit(stored[key], [key]).total() for key in unnamed)
        self.spare = 0
        self._set_lines(load.closed, totals)
        self.credit(free)

    def castings_in(self, moulds: int) -> int:
        """The good ones that are expected of them."""
        return int(moulds * self.terms.cavities * (1 - self.terms.scrap_pct / 100) + 1e-9)

    def _set_lines(self, closed: Collection[str], lines: Lines) -> None:
        # A line that closes takes its own share of the scrap with it.
        self.allowed = max(0, self.allowed - self.allowance(self.lines.keys() & closed))
        new = {key: line for key, line in lines.items() if key not in self.accounts}
        due_back = {}
        for key, line in new.items():
            if stray := self.strays.pop(line.order or "", None):
                due_back[key] = sum(self._debit(count, [lender]).total() for lender, count in stray.lent.items())
        for key in lines.keys() - new.keys():
            self.accounts[key].line, self.accounts[key].closed = lines[key], False
        self.count_moulds()
        self._deal_spare()
        if self.spare and self.accounts and (closed or new):
            # Not even surplus may count toward a new order.
            last = (self.in_turn()[::-1] or self._newest_first(self.accounts))[0]
            self.accounts[last].made += self.spare
            self.spare = 0
        for key in self.accounts.keys() & closed:
            self.accounts[key].closed = True
        accounts = self.accounts | {key: Account(line) for key, line in new.items()}
        gone = self._newest_first(key for key, each in self.accounts.items() if each.closed and not each.line.order)
        kept = accounts.keys() - {key for n, key in enumerate(gone) if n >= NAMELESS_KEPT or not accounts[key].worked}
        self.accounts = {key: accounts[key] for key in sorted(kept, key=lambda key: (accounts[key].line.turn, key))}
        self.count_moulds()
        for key in sorted(due_back):
            self.credit(due_back[key], key)
        self._deal_spare()
        if (uncovered := self.allowed - self.allowance()) > 0:
            # A smaller order has a smaller allowance.
            again = -(-uncovered // self.terms.cavities)
            taken = self._debit(again, [SPARE, *self._newest_first(k for k in self.lines if self.accounts[k].wanted)])
            self._book_scrap(taken, "casting")
            self.allowed = max(0, self.allowed - again * self.terms.cavities)
            self.unreplaced -= taken.total() * self.terms.cavities

    def _deal_spare(self) -> None:
        spare, self.spare = self.spare, 0
        self.credit(spare)
