"""The rows of a report that are no order lines: totals, footers, remarks and the header again."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping

from taphole.model.book_layout import Column, folded
from taphole.readers.orders.numbers import UNITS, readings_of
from taphole.readers.orders.plant_words import PlantWords
from taphole.readers.orders.remarks import Remarks, rows_named, texts_named
from taphole.readers.orders.table import Row, Table
from taphole.readers.orders.units import unit_named
from taphole.readers.orders.vocabulary import words_of

_TOTAL = re.compile(
    "(grand|sub|sous)?(totals?|totale|totaal)|sum|suma|soma|somme|(zwischen|gesamt|end)?summe|gesamt|(gesamt)?ergebnis"
    "|(mind)?osszesen|reszosszeg|celkem|(mezi)?soucet|spolu|razem|ogolem|(ara)?toplam|summa|totalt"
)
_BESIDE_TOTAL = frozenset("grand sub sous for of all general generale geral ara genel fur line".split())  # noqa: SIM905
_FOOTER = re.compile(
    r"(page|seite|blatt|pagina|pag|strona|strana|oldal|sayfa|sida) \d|\d+ (per \d+ )?oldal"
    r"|(printed|print date|generated|exported|created (on|by|at)|run (on|by|date)|report (date|generated|run)|end of"
    r"|gedruckt|druckdatum|erstellt|ende de[rs]|imprime|edite le|fin d[eu]|stampato|impreso|impresso|wydrukowano"
    r"|data wydruku|vytisteno|nyomtatva|keszult|yazdirma|afgedrukt|utskriven)\b"
    r"|\d+ (rows?|records?|lines|items|zeilen|datensatze|positionen|lignes|righe|registros)\b"
)
_FIGURES: tuple[Column, ...] = ("iron_kg", "casting_kg", "moulding_min", "quantity")
_WORDS_IN_A_SENTENCE = 3


class OtherRows:
    def __init__(
        self, table: Table, places: Mapping[Column, int], words: PlantWords, spare: Collection[Column]
    ) -> None:
        self.spare = spare
        self.header, self.body, self.places, self.words = table.rows[0], table.rows[1:], places, words

    def order_rows(self, remarks: Remarks) -> list[Row]:
        kept: list[Row] = []
        passed: dict[str, list[Row]] = {"total": [], "footer": [], "text": []}
        for at, row in enumerate(self.body):
            if (kind := self._kind(row, at)) is None:
                kept.append(row)
            elif kind in passed:
                passed[kind].append(row)
        named = [row for row in kept if self._may_be_total(row)]
        passed["total"] += (sums := self._sums_among(named, kept))
        summed = {row.number for row in sums}
        doubtful = [row for row in named if row.number not in summed]
        for rows, heard, words in (
            (passed["total"], remarks.notes, "skipped as a total: {}"),
            (passed["footer"], remarks.notes, "skipped as a page footer: {}"),
            (passed["text"], remarks.warnings, "skipped as a remark: {}; if it is an order, fill in its columns"),
            (doubtful, remarks.warnings, "planned as a product, although {} may be a total; if so, remove the row"),
        ):
            if rows:
                where = rows_named(sorted(row.number for row in rows))
                heard.append(f"{where}: {words.format(texts_named(map(self._label, rows)))}")
        return [row for row in kept if row.number not in summed]

    def _text(self, row: Row, column: Column) -> str:
        return row.at(self.places[column]).text if column in self.places else ""

    def _label(self, row: Row) -> str:
        return self._text(row, "product") or next(cell.text for cell in row.cells if cell.text)

    def _kind(self, row: Row, at: int) -> str | None:
        """None for what should be an order line, even a faulty one."""
        line = self._text(row, "technology")
        if self._is_header(row):
            return "layout"
        if line and self.words.find_line(line):
            return None
        first, *rest = (cell.text for cell in row.cells if cell.text)
        if not line and (_TOTAL.fullmatch(folded(first)) or (_names_total(first) and not self._has_time(row))):
            return "total"
        if (not line and first.startswith("# ") and not rest) or self.is_units(row):
            return "layout"
        if _names_total(line) and not self._text(row, "product"):
            return "total"
        if any(self._text(row, column)[:1].isdecimal() for column in _FIGURES):
            return "footer" if _is_footer(first) and not self._has_time(row) and not line else None
        if _is_footer(first):
            return "footer"
        # A file that was cut short ends in part of an order, which must still be refused.
        is_prose = len(first.split()) >= _WORDS_IN_A_SENTENCE and self._ends_page(at)
        return "text" if not line and (": " in first or first.endswith(":") or is_prose) else None

    def _has_time(self, row: Row) -> bool:
        return self._text(row, "moulding_min")[:1].isdecimal()

    def _is_header(self, row: Row) -> bool:
        return all(row.at(index).text == self.header.at(index).text for index in self.places.values())

    def is_units(self, row: Row) -> bool:
        """Or a rule under the header, or a row with nothing in the columns that are read."""
        texts = ((column, row.at(index).text) for column, index in self.places.items() if column not in self.spare)
        return all(
            not text.strip("-=_%()[]") or (column in UNITS and (folded(text) in UNITS[column] or unit_named(text)))
            for column, text in texts
        )

    def _ends_page(self, at: int) -> bool:
        later = (self.body[index] for index in range(at + 1, len(self.body)))
        following = next((row for row in later if self._text(row, "technology")), None)
        return following is None or self._is_header(following)

    def _may_be_total(self, row: Row) -> bool:
        return not (self._text(row, "due") and self._text(row, "order")) and _names_total(self._label(row))

    def _sums_among(self, named: list[Row], rows: list[Row]) -> list[Row]:
        """A product may be called Total, so its name is not enough: the quantities must add up too."""
        if not named:
            return []
        numbers, groups = {row.number for row in named}, defaultdict[str, _Group](_Group)
        for line in (row for row in rows if row.number not in numbers):
            quantity = self._quantity(line)
            for subject in {"", *("".join(words_of(cell.text)) for cell in line.cells)}:
                groups[subject].add(line.number, quantity)
        sums = []
        for row in named:
            subject = "".join(word for word in words_of(self._label(row)) if not _is_total_word(word))
            # Under another name than theirs, the equal of one row may be so by accident.
            choices = (groups[subject], 1), (groups[""], 2)
            quantity = self._quantity(row)
            if quantity and any(group.adds_up(row.number, quantity, least) for group, least in choices):
                sums.append(row)
        return sums

    def _quantity(self, row: Row) -> float:
        cell = row.at(self.places["quantity"])
        if isinstance(cell.value, float):
            return cell.value
        return max(readings_of(cell.text, "quantity").values(), default=0)  # 1.200 moulds are never 1.2.


class _Group:
    """Rows that a total may be of."""

    def __init__(self) -> None:
        self.numbers: list[int] = []
        self.running = [0.0]

    def add(self, number: int, quantity: float) -> None:
        self.numbers.append(number)
        self.running.append(self.running[-1] + max(0, quantity))

    def adds_up(self, number: int, total: float, least: int) -> bool:
        """Whether at least that many, just above or just below the row, make the total."""
        here = bisect_left(self.numbers, number)
        for sought in (self.running[here] - total, self.running[here] + total):
            there = bisect_left(self.running, sought)
            if self.running[there : there + 1] == [sought] and abs(there - here) >= least:
                return True
        return False


def _is_total_word(word: str) -> bool:
    return word in _BESIDE_TOTAL or bool(_TOTAL.fullmatch(word))


def _names_total(text: str) -> bool:
    """'Total small' and 'Small total' do, while the code SUM-100 does not."""
    words = text.replace(":", " ").split()
    return any(_TOTAL.fullmatch("".join(words_of(word))) for word in (*words[:2], *words[2:][-1:]))


def _is_footer(text: str) -> bool:
    return bool(_FOOTER.match(" ".join(words_of(text))))
