def test_a_plant_without_reports_has_only_the_book(daemon, new_plant):
    plant = new_plant()
    assert daemon.get(f"/api/plants/{plant}/rates") == {
        "plant": plant,
        "learn": False,
        "days": 40,
        "products": [],
        "furnaces": [],
    }
    assert daemon.request("/api/plants/nobody/rates").status == 404
