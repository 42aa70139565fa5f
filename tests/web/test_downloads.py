"""A plan as a file."""

import io
import json
import urllib.request
from urllib.parse import quote

import pytest
from openpyxl import load_workbook

from taphole.web.downloads import MEDIA_TYPES, attachment
from tests.support.floor_files import ORDERS
from tests.support.live import plan_after


def download(daemon, path):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(daemon.url + path, timeout=90) as reply:
        return reply.headers, reply.read()


def test_each_format_comes_as_an_attachment_whatever_the_plant_is_called(daemon, new_plant):
    plant = quote(new_plant('..\\Győr "2"; a={b}'), safe="")
    plan_after(daemon, plant=plant)
    for suffix, media_type in MEDIA_TYPES.items():
        headers, content = download(daemon, f"/api/plants/{plant}/plan{suffix}?version=1")
        assert (headers.get_content_type(), headers.get_filename()) == (media_type, f"Gy-r-2-a-b-v1{suffix}")
        assert headers["Content-Disposition"].endswith(f"filename*=UTF-8''Gy%C5%91r-2-a-b-v1{suffix}")
        if suffix == ".xlsx":
            content = repr([list(sheet.values) for sheet in load_workbook(io.BytesIO(content))]).encode()
        assert b"wheel" in content
    assert [daemon.request(f"/api/plants/{plant}/plan.csv?version={v}").status for v in ("99", "x")] == [404, 400]


@pytest.mark.parametrize(("name", "stem"), [("铸造", "plan"), ("...", "plan"), ("a" * 200, "a" * 50)])
def test_a_file_name_is_never_empty_or_too_long(name, stem):
    assert attachment(name, ".csv").startswith(f'attachment; filename="{stem}.csv"; ')


def test_an_old_plan_is_written_with_the_book_that_it_was_made_from(shared_rig, daemon, new_plant):
    plant = new_plant()
    plan_after(daemon, plant=plant)
    address = f"/api/plants/{plant}/plan.xml?version=1"
    first = daemon.request(address).text
    daemon.post(f"/api/plants/{plant}/orders?apply=true", ORDERS.replace("200,20,34", "201,20,34").encode())
    assert daemon.request(address).text == first
    shared_rig.sql("UPDATE plans SET inputs = NULL WHERE plant = %s", [plant])
    with_todays_book = daemon.request(address)
    assert (with_todays_book.status, with_todays_book.text != first) == (200, True)


def test_the_page_draws_a_plan_with_the_same_book_as_its_downloads(shared_rig, daemon, new_plant):
    plant = new_plant()
    plan_after(daemon, plant=plant)
    # As between a load and its replan: the book has changed, and the plan has not.
    heavier = """definition || '{"iron_kg": 201}', book_revision = 99"""
    shared_rig.sql(f"UPDATE products SET definition = {heavier} WHERE plant = %s AND product = 'wheel'", [plant])
    shared_rig.sql("UPDATE plants SET book_revision = 99 WHERE name = %s", [plant])
    saved = daemon.request(f"/api/plants/{plant}/plan.html").text
    in_file = json.JSONDecoder().raw_decode(saved, saved.index('{"plant":'))[0]["products"]
    assert daemon.get(f"/api/plants/{plant}/view")["products"] == in_file
    assert [product["iron_kg"] for product in in_file if product["code"] == "wheel"] == [200]
