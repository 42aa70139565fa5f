"""Units of weight and time, and where a heading names one."""

import re
from functools import lru_cache
from typing import NamedTuple

from taphole.model.book_layout import Column
from taphole.readers.orders.vocabulary import Phrases, words_of


class Unit(NamedTuple):
    name: str
    measures: str
    size: float = 1
    """In kg or in minutes. For a rate, the minutes in which that many moulds are made."""
    is_rate: bool = False


KG, MINUTES, HOURS = Unit("kg", "weight"), Unit("minutes", "time"), Unit("hours", "time", 60)
SECONDS, TONS = Unit("seconds", "time", 1 / 60), Unit("tons of 1,000 kg", "weight", 1000)
PIECES, PERCENT = Unit("pieces", "count"), Unit("percent", "share")
MOULDS_AN_HOUR = Unit("moulds an hour", "time", 60, is_rate=True)
CLOCK = Unit("hours and minutes", "time")
"""A cell that a workbook holds as a time. Its value is given in minutes."""
_SPELLINGS = {
    KG: "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes",
    Unit("grams", "weight", 0.001): "g gr grm gram grams gramm gramme grammes grammi gramos gramas",
    Unit("tonnes", "weight", 1000): "t to mt tne tonne tonnes tonnen tonnellate toneladas tony tuny tun tonna",
    TONS: "ton tons",
    Unit("pounds", "weight", 0.45359237): "lb lbs lbr pound pounds libras libbre",
    Unit("ounces", "weight", 0.45359237 / 16): "oz ounce ounces",
    SECONDS: "s sec secs second seconds sek sekunde sekunden secondes secondi seg segundos sekundy sekund mp sn saniye",
    MINUTES: "min mins mn minute minutes minuten minuti minuto minutos minuty minut perc dk dak dakika",
    HOURS: "h hr hrs hur hour hours std stunde stunden heure heures ora ore hora horas godz godzin godziny godzine "
    "hod hodin hodinu hodiny saat sa uur",
    Unit("days", "time", 24 * 60): "d day days tag tage jours giorni dias dni dny nap gun",
    PIECES: "pcs pc pce piece pieces ea each castings st stk stuck stueck pz pezzi uds un szt ks db adet",
    PERCENT: "pct percent prozent",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_PER = frozenset("per an a je pro par por al all na za".split())  # noqa: SIM905
_IN = frozenset("in en em w v".split())  # noqa: SIM905
_MOULD = re.compile("mou?lds?|flasks?|box(es)?|form(en|a|y|e|u)?|kasten|moules?|mottes?|staff[ae]|moldes?|kalip")
RATES = Phrases(
    "rate, output, speed, Leistung, Formleistung, cadence, cadenza, cadencia, wydajność, výkon, teljesítmény, hiz"
)
_COUNTS = Phrases("qty, quantity, Menge, Anzahl, parts, cycles, shots, units")
_CLOCKS: dict[tuple[str, ...], Unit] = {
    ("hh", "mm"): HOURS,
    ("h", "mm"): HOURS,
    ("mm", "ss"): MINUTES,
    ("m", "ss"): MINUTES,
}
OWN: dict[Column, Unit] = {
    "iron_kg": KG,
    "casting_kg": KG,
    "moulding_min": MINUTES,
    "changeover_min": MINUTES,
    "cooling_h": HOURS,
}
"""The columns that can be converted."""
_MEASURES: dict[Column, str] = {"quantity": "count", "yield_pct": "share", "scrap_pct": "share"}


class Title(NamedTuple):
    name: tuple[str, ...]
    unit: Unit | None


@lru_cache(maxsize=4096)
def title_of(heading: str) -> Title:
    """'Weight per mould in lb' is 'weight', in pounds."""
    words, unit = _less_per_mould(words_of(heading)), None
    if words[-3:] == ("hh", "mm", "ss"):
        words = words[:-1]
    if words[-2:] in _CLOCKS:
        return Title(words[:-2], _CLOCKS[words[-2:]])
    if "/" in heading and words[2:] and words[-2] == "per" and words[-1] in _UNITS and _is_measured(words[-3]):
        words, unit = words[:-2], _UNITS[words[-1]]  # As in 'Zeit/min'.
    elif words[-2:-1] and words[-2] in _PER and (period := _UNITS.get(words[-1])) in (HOURS, MINUTES):
        words, unit = words[:-2], MOULDS_AN_HOUR if period == HOURS else Unit("moulds a minute", "time", 1, True)
        if words and words[-1] in _UNITS:
            return Title(words_of(heading), None)  # Neither kg nor castings an hour give a mould's time.
        words = words[:-1] if words and _MOULD.fullmatch(words[-1]) else words
    elif words and words[-1] in _UNITS:
        words, unit = words[:-1], _UNITS[words[-1]]
    elif words[1:] and len(words[0]) > 1 and words[0] in _UNITS and words[0] not in ("std", "to", "un", "st", "sa"):
        words, unit = words[1:], _UNITS[words[0]]
    return Title(words[:-1] if unit and words and words[-1] in _IN else words, unit)


def _is_measured(word: str) -> bool:
    """Before a slash, it is not what is counted in a rate."""
    return not (word in _UNITS or word in RATES or word in _COUNTS or _MOULD.fullmatch(word))


def _less_per_mould(words: tuple[str, ...]) -> tuple[str, ...]:
    for at, word in enumerate(words[:-1]):
        if word in _PER and _MOULD.fullmatch(words[at + 1]):
            return words[:at] + words[at + 2 :]
    return words


def unit_named(text: str) -> Unit | None:
    """If it is nothing but a unit."""
    name, unit = title_of(text)
    return None if name else unit


def suits(unit: Unit, column: Column) -> bool:
    measures = OWN[column].measures if column in OWN else _MEASURES.get(column)
    return unit.measures == measures and (column == "moulding_min" or not unit.is_rate)


def heading_unit(heading: str, column: Column) -> Unit | None:
    """A heading that is one letter, such as G for Gewicht, is no unit."""
    unit = title_of(heading).unit
    return unit if unit and suits(unit, column) and len(heading) > 1 else None


def converted(number: float, unit: Unit, column: Column) -> float:
    """To the column's own unit. A rate of 0 stays 0, and is refused as such."""
    if unit == OWN[column] or not number:
        return number
    return round((unit.size / number if unit.is_rate else unit.size * number) / OWN[column].size, 9)
