"""What a line's status says of whether it is to be made."""

# ruff: noqa: RUF001 (Turkish has a dotless i)

from collections.abc import Sequence

from taphole.model.book_layout import BookLayout, folded
from taphole.readers.orders.remarks import Remarks, rows_named, texts_named
from taphole.readers.orders.table import Row
from taphole.readers.orders.vocabulary import Phrases, words_of

ENDED = Phrases(
    """cancelled, canceled, cancel, cancellation, cnl, cxl, void, voided, deleted, withdrawn, storniert, Storno,
    abgesagt, gelöscht, annulliert, annulé, annulée, supprimé, supprimée, annullato, annullata, cancellato, cancelado,
    cancelada, anulado, anulada, anulowane, anulowany, anulowana, anulowano, zrušeno, zrušená, zrušený, zrušené,
    stornováno, törölve, törölt, sztornó, sztornózva, sztornózott, visszavonva, lemondva, iptal, iptal edildi,
    geannuleerd, vervallen, makulerad, annullerad, closed, complete, completed, done, finished, fulfilled, delivered,
    fully delivered, shipped, dispatched, despatched, invoiced, erledigt, abgeschlossen, geschlossen, geliefert,
    ausgeliefert, soldé, soldée, livré, livrée, clôturé, clôturée, terminé, terminée, chiuso, evaso, consegnato,
    spedito, cerrado, entregado, servido, fechado, encerrado, entregue, concluído, zamknięte, zrealizowane, zakończone,
    uzavřeno, dodáno, dokončeno, lezárt, lezárva, teljesítve, kiszállítva, kapalı, tamamlandı, teslim edildi, gesloten,
    geleverd, avslutad, levererad"""
)
HELD = Phrases(
    """hold, on hold, held, credit hold, blocked, suspended, stopped, paused, rejected, quote, quotation, draft,
    forecast, gesperrt, zurückgestellt, Angebot, bloqué, bloquée, suspendu, suspendue, devis, bloccato, sospeso,
    bloqueado, suspendido, suspenso, wstrzymane, zablokowane, pozastaveno, blokováno, felfüggesztve, zárolt, beklemede,
    geblokkeerd, spärrad"""
)
_OPEN = Phrases(
    """open, opened, new, active, ok, firm, firmed, released, confirmed, approved, planned, scheduled, started,
    in progress, in process, in production, wip, partial, partly delivered, partially delivered, part delivered,
    partially shipped, backorder, late, overdue, offen, neu, aktiv, freigegeben, frei, bestätigt, geplant, in Arbeit,
    teilgeliefert, ouvert, ouverte, en cours, confirmé, confirmée, lancé, aperto, confermato, in corso, abierto,
    confirmado, en curso, pendiente, aberto, em aberto, liberado, otwarte, nowe, potwierdzone, w realizacji, otevřeno,
    otevřená, potvrzeno, nyitott, új, folyamatban, visszaigazolt, açık, onaylandı, öppen"""
)


def has_ended(status: str) -> bool:
    """'90 - Cancelled' has, and so has 'Cancelled by customer'. 'Not delivered' has not."""
    words = _less_codes(status)
    return ENDED.rank(words) is not None or words[:2] in (("cancelled", "by"), ("canceled", "by"))


def is_known(status: str) -> bool:
    return has_ended(status) or status in HELD or _is_open(status)


def _is_open(status: str) -> bool:
    return _OPEN.rank(_less_codes(status)) is not None


def _less_codes(status: str) -> tuple[str, ...]:
    return tuple(word for word in words_of(status) if not word.isdecimal())


def rows_to_make(rows: Sequence[Row], index: int, layout: BookLayout, remarks: Remarks) -> list[Row]:
    """A status that is not understood keeps its line, since a lost order is the worse mistake."""
    statuses = {row.at(index).text for row in rows} - {"", "-"}
    if layout.leave_out is None:
        ended = set(filter(has_ended, statuses))
        doubtful = {status for status in statuses - ended if not _is_open(status)}
    else:
        words = set(map(folded, layout.leave_out))
        ended, doubtful = {status for status in statuses if folded(status) in words}, set()
    if ended:
        where = rows_named([row.number for row in rows if row.at(index).text in ended])
        remarks.notes.append(f"{where}: left out, since the status is {texts_named(ended)}")
    if doubtful:
        where = rows_named([row.number for row in rows if row.at(index).text in doubtful])
        remarks.warnings.append(
            f"{where}: planned, although the status is {texts_named(doubtful)}; list every status that is not to be "
            "made, or none, as order_book.leave_out in the plant file"
        )
    return [row for row in rows if row.at(index).text not in ended]
