import json

import pytest

from taphole.model.errors import InputError
from taphole.readers.event_file import read_events
from tests.support.floors import at, fields
from tests.support.plants import tiny_book, tiny_plant

REPORT = fields("pieces_moulded", "07:00", machine="L1", product="wheel", count=3)
STOP = fields("machine_down", "08:00", machine="S1", reason="olajszivárgás\u2028")


@pytest.fixture
def read(tmp_path):
    def read(*lines, now=None, encoding="utf-8", end="\n"):
        text = end.join(line if isinstance(line, str) else json.dumps(line, ensure_ascii=False) for line in lines)
        (tmp_path / "events.jsonl").write_bytes(text.encode(encoding))
        return read_events(tmp_path / "events.jsonl", tiny_plant(), tiny_book(), now)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_blank_lines_do_not_matter(read, encoding, end):
    assert read(STOP, "  ", REPORT, "", encoding=encoding, end=end) == read(REPORT, STOP)


def test_a_code_page_is_read_only_where_it_is_sure(read):
    assert read(STOP | {"reason": "csőtörés"}, encoding="cp1250")[0].reason == "csőtörés"
    with pytest.raises(InputError, match="line 2: the file is not UTF-8"):
        read(REPORT, STOP | {"reason": "tűz"}, encoding="cp1250")


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([REPORT, STOP]),
        json.dumps([REPORT, STOP], indent=2),
        json.dumps(REPORT, indent=2) + json.dumps(STOP, indent=2),
        f"// Monday\n{json.dumps(REPORT)},\n\ufeff{json.dumps(STOP)},",
    ],
    ids=["array", "indented array", "indented objects", "comment and commas"],
)
def test_events_need_not_be_one_to_a_line(read, text):
    assert [event.id for event in read(text)] == [REPORT["id"], STOP["id"]]


def test_a_fault_in_an_array_names_its_line(read):
    with pytest.raises(InputError) as caught:
        read("[", json.dumps(REPORT) + ",", '{"id": 1,', '"count": }', STOP)
    assert [fault.partition(", ")[2][:45] for fault in caught.value.faults] == [
        "line 3: not JSON (expected value at line 4 co",
        "line 5: the list has no closing ], so the fil",
    ]


def test_a_repeat_counts_once(read):
    assert len(read(REPORT, REPORT | {"time": "2027-03-08T06:00:00Z", "note": "resent"})) == 1


def test_every_bad_line_is_named(read):
    bad = [STOP | {"machine": "S9"}, "oops", REPORT | {"count": 4}, REPORT | {"count": "x"}, REPORT | {"plant": "big"}]
    with pytest.raises(InputError) as caught:
        read(REPORT, "", *bad)
    expected = ["3: unknown machine 'S9'", "4: not JSON", "line 1 has that id", "6: count is 'x'", "7: plant is 'big'"]
    for fault, words in zip(caught.value.faults, expected, strict=True):
        assert "events.jsonl, line" in fault
        assert words in fault


def test_a_product_may_be_reported_before_the_order_that_brings_it(read):
    order = fields("order_changed", "09:00", product="lid", quantity=5, technology="large", iron_kg=9, moulding_min=9)
    assert len(read(REPORT | {"product": "lid"}, order)) == 2
    with pytest.raises(InputError, match="no crew 'H9'"):
        read(order | {"technology": "hand", "crew": "H9"})


def test_events_after_now_are_left_out(read):
    assert [event.id for event in read(STOP, REPORT, now=at("07:00"))] == [REPORT["id"]]


def test_the_future_limit_moves_with_the_events_in_whatever_order_they_come(read):
    friday = REPORT | {"id": "fri", "time": "2027-03-12T08:00:00"}
    with pytest.raises(InputError, match=r"line 1: time is .* in the future"):
        read(friday, REPORT)
    assert len(read(friday, REPORT | {"time": "2027-03-10T08:00:00"})) == 2
