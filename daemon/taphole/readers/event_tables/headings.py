"""Which heading of a table is which field of an event."""

from collections.abc import Sequence

from taphole.model.book_layout import BookLayout, folded
from taphole.model.events import EVENT_FIELDS
from taphole.readers.orders.headings import EXACT, Headings, Likeness, usual_meanings
from taphole.readers.orders.usual_headings import Names, Titles
from taphole.readers.orders.vocabulary import Phrases

NEEDED = ("type", "time")
GUESSED, KNOWN, OWN = range(3)
_FIELDS = {folded(field): field for fields in EVENT_FIELDS.values() for field in fields}
_AS_IN_THE_BOOK = ("product", "order", "quantity", "grade")
_USUAL: dict[str, Phrases] = {
    "id": Phrases("event id"),
    "type": Phrases("event, event type, Typ, Ereignis, événement, evento, tipo, zdarzenie, událost, esemény, típus"),
    "time": Phrases(
        """timestamp, date time, date/time, date and time, event time, Zeit, Uhrzeit, Zeitpunkt, Zeitstempel, heure,
        horodatage, ora, hora, czas, godzina, čas, idő, időpont, saat, tijd, tid"""
    ),
    "date": Phrases("day, Datum, data, fecha, tarih"),
    "machine": Names("machine, crew, Maschine, macchina, máquina, maszyna, stroj, gép, makine, maskin"),
    "furnace": Names("furnace, Ofen, four, forno, horno, piec, pec, kemence, ocak"),
    "count": Titles("moulds, molds, mould count, mold count, Formen, moules, moldes, formy"),
    "kg": Phrases("weight kg, Gewicht kg, poids kg, peso kg"),
    "reason": Phrases("cause, Grund, motif, motivo, przyczyna, důvod"),
}


class EventHeadings(Headings):
    subject = "the events"
    if_too_long = "split the file"
    if_several_sheets = "each hold events; save each as a file of its own"

    def __init__(self, layout: BookLayout) -> None:
        super().__init__(layout.model_copy(update={"sheet": None}))

    def field(self, heading: str) -> tuple[str, int] | None:
        """With how sure that is."""
        if field := _FIELDS.get(folded(heading)):
            return field, OWN
        if (meaning := self.meaning(heading)) and meaning[0] in _FIELDS.values():
            return meaning[0], KNOWN
        usual = [field for field, phrases in _USUAL.items() if heading in phrases]
        usual += [column for column, _ in usual_meanings(heading) if column in _AS_IN_THE_BOOK]
        return (usual[0], GUESSED) if usual else None

    def likeness(self, header: Sequence[str]) -> Likeness:
        fields = {found[0] for heading in header if heading.strip() and (found := self.field(heading))}
        return EXACT if fields.issuperset(NEEDED) else Likeness(min(len(fields), EXACT.known - 1))
