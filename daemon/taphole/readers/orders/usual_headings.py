"""The headings that other systems give our columns.

English comes first, then German, French, Italian, Spanish, Portuguese, Polish, Czech and Slovak, Hungarian, Turkish,
Dutch and Swedish. Where a file has two of a column's headings, the earlier here is read, so the vague ones come last.
"""

# ruff: noqa: RUF001 (Turkish has a dotless i)

from taphole.model.book_layout import Column
from taphole.readers.orders.units import title_of
from taphole.readers.orders.vocabulary import Phrases

_SMALL_WORDS = frozenset("of the de du des d di del della da do der van".split())  # noqa: SIM905
_NUMBER = frozenset(
    "no nr n num number nummer numero numer cislo szam numarasi id code codigo codice kod kodu ref".split()  # noqa: SIM905
)
_BESIDE_DATE = Phrases(
    """customer, cust, requested, req, reqd, required, planned, scheduled, expected, target, agreed, confirmed,
    promised, latest, dd, mm, yy, yyyy, tt, jj, jjjj, aaaa, per"""
)


class Titles(Phrases):
    """'Date de livraison' is 'Date livraison'."""

    @staticmethod
    def key(words: tuple[str, ...]) -> str:
        return "".join(word for at, word in enumerate(words) if not at or word not in _SMALL_WORDS)

    def holds(self, heading: str) -> bool:
        """With or without a unit."""
        return heading in self or self.rank(title_of(heading).name) is not None


class Names(Titles):
    """'Part no.', 'No. of part' and 'Part' are alike, but a part's number is likelier its code than its name is."""

    def rank(self, words: tuple[str, ...]) -> int | None:
        bare = tuple(word for word in words if word not in _NUMBER and word not in _SMALL_WORDS)
        if not _NUMBER.isdisjoint(words) and (rank := super().rank(bare)) is not None:
            return rank
        rank = super().rank(words)
        return rank if rank is None or self.key(words).endswith(tuple(_NUMBER - {"n", "ref"})) else rank + 1000


class Dated(Titles):
    """'Requested ship date (dd/mm/yyyy)' is a 'ship date', though a less likely one."""

    def rank(self, words: tuple[str, ...]) -> int | None:
        if (rank := super().rank(words)) is not None:
            return rank
        rank = super().rank(tuple("date" if word == "dt" else word for word in words if word not in _BESIDE_DATE))
        return rank if rank is None else rank + 1000


OPEN_QUANTITY = """open qty, open quantity, qty open, quantity open, remaining qty, remaining quantity, qty remaining,
    quantity remaining, outstanding qty, outstanding quantity, qty outstanding, balance qty, backlog qty, qty due,
    offene Menge, Menge offen, Restmenge, Offenmenge, reste à livrer, quantité restante, qté restante, quantità residua,
    qtà residua, cantidad pendiente, quantidade pendente, quantidade em aberto, ilość pozostała, ilość otwarta,
    zbývající množství, nyitott mennyiség, hátralék, kalan miktar, açık miktar, remaining, outstanding, balance,
    backlog, open, offen, Rest, reliquat, residuo, pendiente, saldo, pozostało, zbývá, kalan, bakiye"""
VAGUE_WEIGHT = """gross weight, gross wt, Bruttogewicht, poids brut, peso lordo, peso bruto, waga brutto, masa brutto,
    hrubá hmotnost, bruttó súly, bruttó tömeg, brüt ağırlık, weight, wt, mass, Gewicht, Masse, poids, peso, waga, masa,
    ciężar, hmotnost, váha, súly, tömeg, ağırlık, vikt"""
"""These do not say whether they are the mould's or one casting's."""
CASTING_WEIGHT = """casting, casting weight, casting wt, cast weight, net weight, piece weight, part weight,
    unit weight, weight per piece, weight per pc, weight per casting, weight each, Gussgewicht, Stückgewicht,
    Rohteilgewicht, Rohgussgewicht, Nettogewicht, Teilegewicht, Gewicht je Stück, Gewicht pro Stück, poids pièce,
    poids net, poids unitaire, peso getto, peso pezzo, peso netto, peso unitario, peso pieza, peso neto, peso peça,
    peso líquido, masa odlewu, waga odlewu, waga netto, masa netto, hmotnost odlitku, čistá hmotnost, darabsúly,
    öntvénysúly, öntvény tömeg, nettó súly, parça ağırlığı, net ağırlık, birim ağırlık, stukgewicht, styckvikt"""

USUAL: dict[Column, Phrases] = {
    "product": Names(
        """product, part, item, article, sku, stock code, Artikel, Artikelnummer, Artikelnr, Art, Teilenummer, Teilenr,
        Sachnummer, Sachnr, Materialnummer, Materialnr, MATNR, Teil, Gussteil, Produkt, produit, référence article,
        réf article, pièce, articolo, cod articolo, prodotto, particolare, artículo, producto, pieza, artigo, produto,
        peça, indeks, wyrób, wyrobu, artykuł, artykułu, produktu, części, towar, výrobek, výrobku, položka, položky,
        díl, dílu, artikl, zboží, cikkszám, cikk, cikkkód, termék, termékkód, ürün, parça, stok, malzeme, material,
        casting, odlew, odlitek, öntvény, référence, réf, referencia, referência, pattern, Modell, Modellnummer, modèle,
        modello, modelo, model, towaru, itemid, drawing, code, codice, código, kód, part name, product name"""
    ),
    "technology": Titles(
        """moulding process, molding process, moulding method, molding method, moulding technology, molding technology,
        production line, Formanlage, Formlinie, Formverfahren, Technologie, ligne de moulage, chantier,
        linea di formatura, tecnologia, línea de moldeo, linha de moldagem, technologia, linia formierska,
        formovací linka, formázósor, formázási mód, teknoloji, kalıplama hattı, vormlijn, formlinje, process, method,
        work centre, work center, Anlage, Linie, Verfahren, Arbeitsplatz, ligne, procédé, linea, impianto, processo,
        proceso, linha, linia, linka, gyártósor, eljárás, hat, lijn, linje"""
    ),
    "crew": Titles(
        """team, gang, moulder, molder, Kolonne, Mannschaft, Former, Gruppe, équipe, squadra, cuadrilla, equipo, equipa,
        turma, brygada, zespół, četa, parta, tým, brigád, csapat, ekip, takım, ploeg, lag"""
    ),
    "iron_kg": Titles(
        f"""iron, iron weight, liquid iron, metal, metal weight, liquid metal, pour weight, poured weight, pour wt,
        pouring weight, mould weight, mold weight, box weight, shot weight, tree weight, Gießgewicht, Abgussgewicht,
        Eisen, Eisengewicht, Flüssigeisen, Flüssiggewicht, Kastengewicht, Traubengewicht, Formgewicht, poids coulé,
        poids de coulée, poids grappe, poids de fonte, fonte, peso colata, peso colato, peso grappolo, peso staffa,
        peso ghisa, ghisa, peso de colada, peso colado, peso racimo, peso molde, peso hierro, hierro, peso vazado,
        peso de vazamento, peso ferro, ferro, masa zalewania, masa metalu, waga metalu, masa żeliwa, żeliwo,
        surová hmotnost, licí hmotnost, hmotnost kovu, tekutý kov, litina, öntési súly, öntési tömeg, folyékony vas,
        vas, döküm ağırlığı, salkım ağırlığı, sıvı metal, demir, gietgewicht, gjutvikt, {VAGUE_WEIGHT}"""
    ),
    "moulding_min": Titles(
        """moulding, molding, moulding time, molding time, mould time, mold time, cycle time, cycle, takt time, takt,
        moulding rate, molding rate, Formzeit, Taktzeit, Zykluszeit, Formleistung, temps de moulage, temps de cycle,
        moulage, tempo di formatura, tempo ciclo, formatura, tiempo de moldeo, tiempo de ciclo, moldeo,
        tempo de moldagem, tempo de moldação, moldagem, czas formowania, czas cyklu, formowanie, čas formování,
        doba formování, doba cyklu, čas cyklu, formování, formázási idő, formázás, ciklusidő, ütemidő, kalıplama süresi,
        çevrim süresi, kalıplama, vormtijd, cyclustijd, formtid, cykeltid, run time, standard time, std time,
        Vorgabezeit, Stückzeit, normaidő, ciclo, rate, output, speed, Leistung, cadence, cadenza, cadencia, wydajność,
        výkon, teljesítmény, hız, time, Zeit, temps, tempo, tiempo, czas, čas, idő, süre, tijd, tid"""
    ),
    "quantity": Titles(
        f"""order qty, ord qty, order quantity, ordered qty, ordered quantity, qty ordered, quantity ordered, ordered,
        required qty, qty required, Auftragsmenge, Bestellmenge, Sollmenge, bestellt, KWMENG, quantité commandée,
        qté commandée, qté cdée, quantità ordinata, qtà ordinata, cantidad pedida, quantidade pedida,
        quantidade encomendada, ilość zamówiona, zamówiona ilość, objednané množství, rendelt mennyiség,
        rendelési mennyiség, sipariş miktarı, sipariş adedi, quantity, qty, total qty, total quantity, Menge, Stückzahl,
        Anzahl, quantité, qté, quantità, qtà, cantidad, cant, quantidade, qtd, qtde, ilość, liczba sztuk, množství,
        množstvo, počet kusů, počet, mennyiség, darabszám, miktar, aantal, antal, pieces, pcs, castings, Stück, Stk,
        pezzi, piezas, unidades, sztuk, szt, ks, darab, db, adet, no of castings, no of pieces, units, count, demand,
        Bedarf, {OPEN_QUANTITY}"""
    ),
    "order": Names(
        """order, sales order, customer order, SO, Auftrag, Auftragsnummer, Auftragsnr, Kundenauftrag, Verkaufsbeleg,
        VBELN, commande, commande client, cde, ordine, ordine cliente, commessa, pedido, encomenda, zamówienie,
        zamówienia, zakázka, zakázky, objednávka, objednávky, rendelés, rendelésszám, megrendelés, sipariş, ordernummer,
        ordernr, work order, production order, job, WO, Fertigungsauftrag, orden, ordem, zlecenie, zlecenia, iş emri,
        purchase order, customer PO, PO, Bestellung, Bestellnummer, Bestellnr"""
    ),
    "changeover_min": Titles(
        """changeover, changeover time, setup, setup time, pattern change, pattern change time, Rüstzeit, Rüsten,
        Umrüstzeit, Modellwechsel, Modellwechselzeit, temps de changement, temps de réglage, changement de modèle,
        réglage, tempo di attrezzaggio, attrezzaggio, cambio modello, tempo di setup, tiempo de cambio,
        tiempo de preparación, tempo de troca, tempo de preparação, czas przezbrojenia, przezbrojenie, čas seřízení,
        doba seřízení, seřízení, přestavba, čas přestavby, átállási idő, átállás, mintacsere, ayar süresi,
        hazırlık süresi, model değişim süresi, omsteltijd, ställtid"""
    ),
    "due": Dated(
        """due, due date, due by, due on, date due, confirmed date, confirmed delivery date, confirmed delivery,
        promised date, promise date, promised delivery date, promised, bestätigter Termin, bestätigter Liefertermin,
        date confirmée, data confermata, fecha confirmada, termin potwierdzony, potvrzený termín,
        visszaigazolt határidő, delivery date, deliv date, del date, deliver by, ship date, ship by, shipping date,
        dispatch date, despatch date, deadline, Liefertermin, Lieferdatum, Fälligkeit, Fälligkeitsdatum, fällig,
        fällig am, Versanddatum, Endtermin, date de livraison, date d'échéance, échéance, délai de livraison,
        data di consegna, scadenza, data di scadenza, fecha de entrega, fecha de vencimiento, vencimiento,
        plazo de entrega, data de entrega, prazo de entrega, termin dostawy, data dostawy, termin realizacji,
        data realizacji, termín dodání, datum dodání, dodací termín, termín dodania, szállítási határidő, határidő,
        szállítási dátum, teslim tarihi, teslimat tarihi, termin tarihi, sevk tarihi, leverdatum, leveransdatum,
        required date, date required, required by, required delivery date, requested date, request date,
        requested delivery date, req date, need date, need by, need by date, needed by, Wunschtermin, Wunschlieferdatum,
        Bedarfstermin, date demandée, date souhaitée, data richiesta, fecha requerida, Termin, délai, delivery,
        livraison, consegna, entrega, plazo, prazo, promise, target date, completion date"""
    ),
    "priority": Titles(
        "prio, Priorität, priorité, priorità, prioridad, prioridade, priorytet, prioritás, öncelik, prioriteit"
    ),
    "machines": Titles("Maschinen, macchine, máquinas, maszyny, stroje, gépek, makineler"),
    "grade": Titles(
        """iron grade, material grade, alloy, Werkstoff, Eisensorte, Sorte, Legierung, Güte, nuance, alliage, matière,
        lega, materiale, aleación, calidad, liga, gatunek, jakost, značka, anyagminőség, anyag, ötvözet, alaşım, kalite,
        material, malzeme"""
    ),
    "cavities": Titles(
        """cavity, impressions, no of cavities, number of cavities, castings per mould, castings per mold,
        pieces per mould, pieces per mold, pcs per mould, pcs per mold, parts per mold, Nester, Kavitäten, Belegung,
        Stück je Form, Stück pro Form, Teile pro Form, empreintes, nombre d'empreintes, impronte, figure, cavidades,
        huellas, gniazda, liczba gniazd, krotność, násobnost, kusů ve formě, fészekszám, göz sayısı, figür sayısı"""
    ),
    "scrap_pct": Titles(
        """scrap rate, scrap percent, reject rate, reject %, Ausschuss %, Ausschussquote, rebut %, taux de rebut,
        scarto %, rechazo %, refugo %, braki %, zmetky %, zmetkovitost, selejt %, selejtarány, hurda %, fire %,
        fire oranı"""
    ),
    "casting_kg": Titles(CASTING_WEIGHT),
    "yield_pct": Titles(
        """yield, casting yield, Ausbringen, Ausbringung, rendement, resa, rendimiento, rendimento, uzysk, využití,
        využití kovu, kihozatal, verim"""
    ),
    "cooling_h": Titles(
        """cooling, cooling time, Kühlzeit, Abkühlzeit, temps de refroidissement, refroidissement,
        tempo di raffreddamento, raffreddamento, tiempo de enfriamiento, enfriamiento, tempo de resfriamento,
        czas stygnięcia, czas chłodzenia, doba chladnutí, hűlési idő, soğuma süresi"""
    ),
    "lead_days": Titles("finishing days, Nachlauftage, Nachlaufzeit"),
    "not_before": Titles(
        """earliest start, earliest start date, pattern ready, frühester Start, frühestens, nicht vor, pas avant,
        non prima, no antes de, não antes de, nie wcześniej, nejdříve, legkorábban, en erken"""
    ),
    "status": Titles(
        """line status, order line status, item status, order status, SO status, Positionsstatus, Auftragsstatus,
        statut commande, état commande, stato riga, stato ordine, estado pedido, status pedido, situação pedido,
        status zamówienia, stav zakázky, stav objednávky, rendelés állapota, sipariş durumu, statut, stato, estado,
        estatus, situação, situación, stav, státusz, állapot, durum, état, Zustand, stan, state"""
    ),
    "weight_unit": Titles(
        """weight units, weight UoM, wt unit, wt UoM, unit of weight, iron unit, mass unit, Gewichtseinheit,
        Gew Einheit, GEWEI, unité de poids, unità di peso, UM peso, unidad de peso, unidade de peso, jednostka wagi,
        jednostka masy, jednotka hmotnosti, súlyegység, tömegegység, ağırlık birimi"""
    ),
    "time_unit": Titles(
        """time units, time UoM, unit of time, moulding unit, molding unit, cycle unit, cycle time unit, Zeiteinheit,
        unité de temps, unità di tempo, unidad de tiempo, unidade de tempo, jednostka czasu, jednotka času,
        časová jednotka, időegység, zaman birimi, süre birimi"""
    ),
}
OPEN_QUANTITIES, VAGUE_WEIGHTS = Titles(OPEN_QUANTITY), Titles(VAGUE_WEIGHT)
QUANTITY_WORDS = Phrases(
    """qty, quantity, delivered, shipped, Menge, Liefermenge, geliefert, quantité, qté, quantità, qtà, cantidad,
    quantidade, ilość, množství, mennyiség, miktar"""
)
ANY_UNIT = Titles(
    """unit, units, UoM, UM, unit of measure, Einheit, Einh, unité, unità, unità di misura, unidad, unidade, jednostka,
    jm, jednotka, MJ, egység, mértékegység, birim, eenheid, enhet"""
)
PAST_DATE = Titles(
    """order date, date ordered, ordered on, created, created on, created at, creation date, entry date, entered,
    changed on, modified, last modified, updated, export date, document date, Auftragsdatum, Bestelldatum, Belegdatum,
    angelegt am, erfasst am, geändert am, date de commande, date de création, data ordine, fecha de pedido,
    data do pedido, data da encomenda, data zamówienia, datum objednávky, rendelés dátuma, rendelési dátum,
    sipariş tarihi, orderdatum"""
)
"""Dates that no plan depends on."""
USUAL_LINES = {
    "small": Phrases(
        "klein, petit, petite, piccolo, pequeño, pequeno, mały, mała, małe, malý, malá, kis, kicsi, küçük"
    ),
    "large": Phrases("big, groß, grand, grande, gros, duży, duża, duże, velký, velká, nagy, büyük, groot"),
    "hand": Phrases("manual, manuell, Handform, main, manuel, mano, a mano, manuale, ręczne, ręczna, ruční, kézi, el"),
}
