"""Reports that can be checked by hand. The tiny plant melts 1,000 kg an hour from 06:00 to 14:00."""

import io
from datetime import date

import pytest
from openpyxl import load_workbook

from taphole.exports.report_xlsx import report_xlsx
from taphole.model import limits
from taphole.model.errors import InputError
from tests.support.floors import at, down, event, moulded
from tests.support.looking_back import day, report_on
from tests.support.plants import book_of, product, tiny_book, tiny_plant

TWO_SHIFTS = {
    "shifts": {"early": {"hours": "06:00-10:00"}, "late": {"hours": "10:00-14:00"}},
    "hand": {"shift": ["early", "late"]},
}


def grates(quantity=100, **line):
    """Two an hour, on H2."""
    return book_of(product("grate", "hand", 100, 30, quantity, crew="H2", **line))


def rows(report, *names, machine="H2"):
    return [tuple(getattr(row, name) for name in names) for row in report.shifts if row.machine == machine]


def step(store, *events):
    assert {each.outcome for each in store.send(*events)} == {"accepted"}
    store.replan()


def begin(store, book=None, **plant):
    store.load(book or grates(), tiny_plant(**plant))
    store.replan()


def test_a_shift_is_held_to_the_plan_that_it_began_with(store):
    begin(store, **TWO_SHIFTS)
    step(store, moulded("07:00", "H2", "grate", 2), down("07:00", "H2", until="11:00", reason="crane"))
    step(store, event("hour_closed", "10:00"))
    step(store, moulded("14:00", "H2", "grate", 2), event("hour_closed", "14:00"))
    report = report_on(store)
    assert rows(report, "shift", "planned", "actual", "stopped_min", "plan_version", "open") == [
        ("early", 8, 2, 180, 1, False),
        ("late", 6, 2, 60, 3, False),
    ]
    assert rows(report, "planned", "actual", machine="H1") == [(0, None)] * 2
    assert [(each.reason, each.minutes, each.assumed_minutes) for each in report.stop_reasons] == [("crane", 240, 240)]

    store.sql("DELETE FROM plans WHERE version = 3")
    report = report_on(store)
    assert rows(report, "planned_by") == [("start",), ("replanned",)]
    assert any("no longer kept" in note for note in report.notes)


def test_voids_and_late_events_count_before_any_replan(store):
    begin(store, calendar={"days": 5})
    wrong, stop = moulded("07:00", "H2", "grate", 20), down("08:00", "H1")
    step(store, wrong, stop, *(event("iron_tapped", f"{hour:02}:00", kg=1000) for hour in range(7, 14)))
    step(store, event("hour_closed", "thu 07:00"))
    before = report_on(store, day(8)).totals
    # The last hour has no iron reported, so six of the mistaken moulds are taken as poured in it.
    assert (before.moulds, before.stopped_min, before.iron.pigged_kg) == (20, 360, 300)

    store.send(
        *(event("event_voided", "thu 07:30", target=each.id) for each in (wrong, stop)),
        moulded("thu 07:30", "H2", "grate", 2, hour_start="06:00"),
        event("iron_tapped", "thu 07:30", kg=950, hour_start="13:00"),
        event("pieces_scrapped", "09:30", product="grate", count=2),
        event("pieces_reworked", "10:30", product="grate", count=1),
    )
    report = report_on(store, day(8))
    after = report.totals
    assert (after.moulds, after.stops, after.iron.used_kg, after.iron.pigged_kg) == (2, 0, 7950, 0)
    assert [(row.made, row.scrapped, row.reworked) for row in report.scrap] == [(2, 2, 1)]
    assert (report_on(store).first_day, report_on(store).day_after) == (day(10), day(11))


@pytest.mark.parametrize(("every_h", "assumed"), [(4, False), (8, True)])
def test_a_count_that_spans_a_handover_is_said_to_be_shared_out(store, every_h, assumed):
    begin(store, live={"report_every_h": every_h}, **TWO_SHIFTS)
    times = ["14:02"] if assumed else ["10:02", "14:02"]
    step(store, *(moulded(time, "H2", "grate", 12 // len(times)) for time in times), event("hour_closed", "14:03"))
    report = report_on(store)
    assert rows(report, "planned", "actual", "assumed") == [(8, 6, assumed)] * 2
    assert 0 < report.totals.iron.used_kg == report.totals.iron.assumed_used_kg
    assert any(note.startswith("Assumed: 1,200 kg of the iron") for note in report.notes)


def test_the_night_of_a_clock_change_has_seven_hours(store):
    begin(store, calendar={"first_day": day(27), "weekdays": ["sat"], "day_start": "22:00"})
    counts = [{"time": f"2027-03-28T{hour}:00:00+02:00"} for hour in ("03", "06")]
    step(store, *(moulded("07:00", "H2", "grate", 2).model_dump(mode="json") | each for each in counts))
    report = report_on(store)
    assert rows(report, "day", "planned", "actual", "begins", "ends") == [
        (day(27), 14, 4, "2027-03-27T22:00:00+01:00", "2027-03-28T06:00:00+02:00")
    ]
    assert (len(report.iron_hours), report.totals.iron.melted_kg) == (7, 7000)


def test_overtime_that_came_after_the_shift_began_was_not_planned(store):
    begin(store)
    step(store, event("calendar_changed", "09:00", date="2027-03-08", hours=10))
    step(store, moulded("16:00", "H2", "grate", 2))
    step(store, event("hour_closed", "tue 14:00"))
    assert rows(report_on(store, day(8), day(9)), "planned", "actual") == [(16, 2), (16, None)]


def test_a_stop_lasts_until_its_repair_and_counts_once(store):
    begin(store)
    step(
        store,
        *(down("07:20", "H2", until="08:00", reason="Crane "), event("machine_up", "08:30", machine="H2")),
        moulded("09:00", "H2", "grate", 1),
        *(down("10:00", "H1", reason="crane"), down("10:30", "H1", until="11:30"), down("11:00", "H1", until="11:00")),
        down("13:00", "L1"),
        event("hour_closed", "tue 08:00"),
    )
    report = report_on(store)
    assert [(each.machine, each.minutes, each.end) for each in report.stops] == [
        ("H2", 70, "reported"),
        ("H1", 60, "reported"),
        ("L1", 60, "open"),
    ]
    assert [(each.stops, each.minutes) for each in report.stop_reasons] == [(2, 130), (1, 60)]
    assert [(each.machine, each.minutes) for each in report_on(store, day(9)).stops] == [("L1", 120)]


def test_a_missed_date_stays_missed_when_it_is_moved(store):
    begin(store, grates(4, order="A", due=day(8)), live={"pours": "reported"})
    poured = {"product": "grate", "count": 3}
    step(store, moulded("08:00", "H2", "grate", 4), event("pieces_poured", "14:05", **poured))
    step(store, event("order_changed", "tue 07:00", product="grate", order="A", quantity=4, due="2027-03-19"))
    step(store, event("pieces_poured", "tue 14:00", **poured | {"count": 1}))
    (line,) = report_on(store, day(8), day(9)).orders
    assert (line.due, line.on_time, line.missing_moulds, line.finished, line.assumed) == (
        day(8),
        False,
        1,
        day(9),
        False,
    )


@pytest.mark.parametrize("change", [{"calendar": {"first_day": day(9)}}, TWO_SHIFTS])
def test_days_before_a_change_of_the_plant_keep_their_figures(store, change):
    begin(store)
    step(store, moulded("07:00", "H2", "grate", 2), *(event("iron_tapped", f"{h:02}:00", kg=500) for h in range(7, 15)))
    step(store, event("hour_closed", "tue 07:00"))
    store.load(grates(), tiny_plant(**change), wall_time="tue 07:00")
    store.replan()
    step(store, moulded("tue 14:00", "H2", "grate", 1))
    report = report_on(store, day(8), day(9))
    monday = report.iron_days[0]
    assert (report.totals.moulds, monday.used_kg, monday.pigged_kg) == (3, 4000, 3900)
    assert rows(report, "planned")[0] == (8 if "shifts" in change else 16,)
    assert any("has changed since" in note for note in report.notes)


def test_days_without_data_have_no_figures(store):
    store.load(tiny_book())
    assert report_on(store).totals.planned_moulds is None
    store.replan()
    silent = report_on(store, day(8), day(9), now=at("wed 09:00"))
    assert silent.totals.planned_moulds > 0
    assert (silent.totals.moulds, silent.totals.iron.pigged_kg) == (None, None)
    assert "Nothing was reported on 8 Mar and 9 Mar." in silent.notes
    for first in (day(13), day(1), date(1970, 1, 1), date(2199, 12, 31)):
        report = report_on(store, first, now=at("sat 09:00"))
        assert (report.shifts, report.notes) == ([], ["No working day of the plant has begun in these days."])
        assert report_xlsx(report)


def test_a_bad_range_is_refused(store, monkeypatch):
    begin(store)
    step(store, event("hour_closed", "tue 07:00"))
    monkeypatch.setattr(limits, "REPORT_REPLANS", 1)
    for first, last, words in (
        (day(9), day(8), "swap them"),
        (day(1), date(2027, 6, 1), "93 days"),
        (date.min, None, "out of range"),
        (day(8), day(9), "fewer days"),
    ):
        with pytest.raises(InputError, match=words):
            report_on(store, first, last)


def test_the_workbook_has_the_figures_and_keeps_text_as_text(store):
    begin(store, grates(2, order="0042", due=day(8)))
    step(store, moulded("07:00", "H2", "grate", 2), down("13:00", "H2", reason="=1+1"), event("hour_closed", "14:00"))
    book = load_workbook(io.BytesIO(report_xlsx(report_on(store))))
    tables = {sheet.title: list(sheet.values) for sheet in book}
    assert ("H2", "moulds", 2, 2, 0, 60) in tables["Machines"]
    assert (book["Stop reasons"]["A2"].value, book["Stop reasons"]["A2"].data_type) == ("=1+1", "s")
    order = tables["Orders"][1]
    assert (order[0], order[5], order[8]) == ("0042", "on time", "pours assumed")
    assert any("Planned is what" in (note or "") for *_, note in tables["Summary"])
