"""A daemon with no plant takes the two files on its page."""

import base64
import tomllib

from playwright.sync_api import expect

from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from tests.cli.test_init import run
from tests.support.data_folder import folder_daemons
from tests.support.screens import press

OWN = {"product": "Zk <b>7</b>", "quantity": 'Feld "9"', "moulding_min": "__proto__"}


def test_the_page_takes_both_files_and_saves_the_columns_that_the_user_matched(page, tmp_path):
    run("init", tmp_path)
    plant_file, export, data = tmp_path / "plant.toml", tmp_path / "export.csv", tmp_path / "data"
    header, *rows = (tmp_path / "orders.csv").read_text().splitlines()
    export.write_text("\n".join([",".join(OWN.get(name, name) for name in header.split(",")), *rows]))
    book = read_orders(tmp_path / "orders.csv", read_plant(plant_file))
    sent = {
        part: {"base64": base64.b64encode(plant_file.read_bytes()).decode()} for part in ("plant_file", "order_book")
    }
    token = {"Authorization": "Bearer open-sesame"}

    with folder_daemons(data, tmp_path) as serve:
        daemon = serve({"TAPHOLE_TOKEN": "open-sesame"})
        assert daemon.request("/api/plants", sent).status == 401
        assert daemon.request("/api/plants", sent, token | {"Sec-Fetch-Site": "cross-site"}).status == 403
        assert daemon.request("/api/plants", sent | {"matches": {"a": "b"}}, token).status == 400
        assert daemon.request("/api/plants?apply=true", sent, token).status == 422

        page.goto(daemon.url)
        page.get_by_label("Token").fill("open-sesame")
        press(page, "Sign in")
        page.get_by_label("Plant file").set_input_files(plant_file)
        page.get_by_label("Order book").set_input_files(export)
        expect(page.get_by_text("Still to match: Product code; Time to make one mould; Quantity")).to_be_visible()
        for column, heading in OWN.items():
            page.get_by_label(f"{heading} holds").select_option(column)
        with page.expect_download() as download:
            page.get_by_role("link", name="Save the plant file").click()
        assert daemon.get("/api/plants", token) == []
        press(page, "Start planning")
        expect(page.locator("#board .card").first).to_be_visible()

        assert daemon.get("/api/plants/my-foundry/state", token)["remaining"].keys() == book.keys()
        assert daemon.request("/api/plants?apply=true", sent, token).status == 409
    saved = (data / "plant.toml").read_text()
    assert (saved, "# Your own headings." in saved) == (download.value.path().read_text(), True)
    assert tomllib.loads(saved)["order_book"]["columns"] == OWN
    assert read_orders(export, read_plant(data / "plant.toml")) == book
