"""Every route and every type of event, against every role."""

import json
from http.cookies import SimpleCookie

import pytest

from taphole.model.errors import InputError
from taphole.model.events import EVENT_TYPES
from taphole.web.route_table import ROUTES
from taphole.web.server import make_app
from taphole.web.session import COOKIE
from tests.support.floor_files import ORDERS, event, moulded
from tests.support.loading import tiny_loader
from tests.support.people import add_user, bearer, command
from tests.support.rig import Rig, wait_until
from tests.support.suppositions import EVERY_TYPE

EVERYONE = {"nobody", "vera", "rita", "pia", "token"}
READERS, REPORTERS, PLANNERS = EVERYONE - {"nobody"}, {"rita", "pia", "token"}, {"pia", "token"}
# Written apart from the route table, so that a wrong rule there shows. Any other GET is for READERS.
ALLOWED = {
    **dict.fromkeys(("alive", "ready", "metrics", "sign_out"), EVERYONE),
    **dict.fromkeys(("what_if", "doubts", "quote", "remedies"), READERS),
    **dict.fromkeys(("first_plant", "orders", "restore"), PLANNERS),
    "events": REPORTERS,
    "sign_in": READERS,
}
FROM_THE_FLOOR = {"iron_tapped", "heat_started", "melt_rate", "machine_down", "machine_up", "pattern_mounted"}
FROM_THE_FLOOR |= {"pieces_moulded", "pieces_poured", "pieces_scrapped", "pieces_reworked", "hour_closed"}


class Office:
    def __init__(self, rig, new_plant):
        self.rig, self.new_plant = rig, new_plant
        roles = {"vera": "viewer", "rita": "reporter", "rolf": "reporter", "pia": "planner"}
        self.tokens = {name: add_user(rig, name, role) for name, role in roles.items()} | {"token": "the-t0ken"}
        proxy = {"TAPHOLE_PROXY_USER_HEADER": "Remote-User", "TAPHOLE_PROXY_ADDRESSES": "127.0.0.1"}
        self.daemon = rig.serve(env={"TAPHOLE_TOKEN": "the-t0ken", **proxy}, options=("--method", "classic"))

    def ask(self, who, path, body=None, headers=None):
        return self.daemon.request(
            path, body, (bearer(self.tokens[who]) if who in self.tokens else {}) | (headers or {})
        )

    def send(self, who, plant, body, headers=None):
        return self.ask(who, f"/api/plants/{plant}/events", body, headers)

    def log(self, plant):
        return self.rig.sql("SELECT id, by FROM events WHERE plant = %s ORDER BY number", [plant])


@pytest.fixture(scope="module")
def office(postgres, migrated_template, kafka, tmp_path_factory):
    rig = Rig(postgres.create_database(migrated_template), kafka.bootstrap, tmp_path_factory.mktemp("roles"))
    with rig, tiny_loader(rig) as new_plant:
        yield Office(rig, new_plant)


def test_every_route_has_a_rule():
    served = {(route.method.lower(), route.resource.canonical) for route in make_app(None).router.routes()}
    served = {(method, path) for method, path in served if method != "head" and not path.startswith("/static/")}
    assert served == {(route.method, route.path) for route in ROUTES}, "give it a row in web/route_table.py"
    assert [route.id for route in ROUTES if route.method != "get" and route.id not in ALLOWED] == [], "add to ALLOWED"


def test_every_route_against_every_role(office):
    plant = office.new_plant()
    for route in ROUTES:
        for who in sorted(EVERYONE):
            body = None if route.method == "get" else []
            body = {"token": office.tokens.get(who, "")} if route.id == "sign_in" else body
            status = office.ask(who, route.path.format(name=plant), body).status
            if who in ALLOWED.get(route.id, READERS):
                assert status not in (401, 403, 405, 500), (route.id, who)
            else:
                assert status == (401 if who == "nobody" else 403), (route.id, who)


def wrappings(fields):
    attributes = {"specversion": "1.0", "id": fields["id"], "source": "mes", "type": f"com.mes.{fields['type']}.v1"}
    decoy = fields | {"type": "machine_up"}
    return [
        (fields, {}),
        ([moulded("L1", "wheel", 1, plant=fields["plant"]), fields], {}),
        (attributes | {"data": decoy}, {"Content-Type": "application/cloudevents+json"}),
        ([attributes | {"data": decoy}], {"Content-Type": "application/cloudevents-batch+json"}),
        (decoy, {f"ce-{name}": value for name, value in attributes.items()}),
    ]


def test_a_reporter_sends_only_what_happened_on_the_floor_however_it_is_wrapped(office):
    plant = office.new_plant()
    samples = {each["type"]: each for each in EVERY_TYPE}
    for kind in sorted(set(EVENT_TYPES) - FROM_THE_FLOOR):
        for body, headers in wrappings(event(kind, "07:00", plant) | samples.get(kind, {})):
            assert office.send("rita", plant, body, headers).status == 403, (kind, headers)
    assert office.log(plant) == []
    for kind in sorted(FROM_THE_FLOOR):
        assert office.send("rita", plant, event(kind, "07:00", plant) | samples.get(kind, {})).status in (200, 422)
    order = event("order_changed", "07:00", plant, product="wheel", quantity=40)
    assert [office.send(who, plant, order).status for who in ("vera", "pia", "token")] == [403, 200, 200]


def test_a_reporter_voids_only_their_own_reports(office):
    plant = office.new_plant()
    own, other, new = (moulded("L1", "wheel", 1, plant=plant, id=id) for id in ("own", "other", "new"))
    office.send("rita", plant, own), office.send("rolf", plant, other)

    def void(target):
        return event("event_voided", "07:10", plant, target=target)

    for body in (void("other"), void("yet to come"), [other, void("other")]):
        assert office.send("rita", plant, body).status == 403
    # Its target is refused, so the void would lie in wait for someone else's report.
    assert office.send("rita", plant, [new | {"machine": "L9"}, void("new")]).json()["rejected"] == 2
    assert office.send("rita", plant, [void("own"), new, void("new")]).json()["accepted"] == 3
    assert office.send("pia", plant, void("other")).status == 200
    listed = office.ask("rita", f"/api/plants/{plant}/recent-events?search=wheel").json()["events"]
    assert [(each["by"], each["voided_by"], each["can_void"]) for each in listed] == [
        ("rita", "rita", True),
        ("rolf", "pia", False),
        ("rita", "rita", True),
    ]


def test_a_retry_keeps_the_senders_name_and_role(office):
    plant = office.new_plant()
    early = [moulded("L1", "cog", 1, plant=plant, id="early"), event("event_voided", "07:10", plant, target="taken")]
    taken = moulded("L1", "wheel", 1, plant=plant, id="taken")
    assert office.send("rita", plant, [taken | {"machine": "L9"}, *early]).json()["rejected"] == 3
    office.send("rolf", plant, taken)
    office.ask("pia", f"/api/plants/{plant}/orders?apply=true", f"{ORDERS}cog,large,,100,15,4\n".encode())
    assert command(office.rig, "retry", "--plant", plant).stdout.startswith("1 accepted")
    assert office.log(plant) == [("taken", "rolf"), ("early", "rita")]
    books = office.ask("vera", f"/api/plants/{plant}/books").json()["books"]
    assert [book["by"] for book in books] == ["pia", None]


def test_by_cannot_be_set_makes_no_repeat_differ_and_comes_back_from_kafka_only_with_its_proof(office):
    plant, rig = office.new_plant(), office.rig
    report = moulded("L1", "wheel", 1, plant=plant, id="a", by="pia")
    assert office.send("rita", plant, report).json()["accepted"] == 1
    assert office.send("rolf", plant, report | {"by": "vera"}).json()["duplicate"] == 1
    office.send("token", plant, report | {"id": "b"})
    assert office.log(plant) == [("a", "rita"), ("b", "TAPHOLE_TOKEN")]

    wait_until(lambda: not rig.sql("SELECT 1 FROM outbox WHERE topic = 'events'"))
    copy = next(each for each in rig.read("events") if each.key == plant.encode())
    assert copy.json()["by"] == "rita"
    rig.send([report | {"id": "c"}, copy.json() | {"id": "d"}], headers=copy.headers)
    wait_until(lambda: len(office.log(plant)) == 4)
    before = office.log(plant)
    assert before[2:] == [("c", None), ("d", None)]

    # As a backup from before these events would be.
    rig.sql(f"SET taphole.deleting_plant = 'on'; DELETE FROM events WHERE plant = '{plant}'")
    command(rig, "replay")
    assert office.log(plant) == before
    assert rig.sql("SELECT count(*) FROM events WHERE plant = %s AND body::text LIKE '%%pia%%'", [plant]) == [(0,)]


def test_a_user_whom_the_proxy_names_has_their_role_and_signs_their_reports(office):
    plant = office.new_plant()
    report = moulded("L1", "wheel", 1, plant=plant, id="a")
    assert [office.send("", plant, report, {"Remote-User": who}).status for who in ("vera", "rita")] == [403, 200]
    assert office.log(plant) == [("a", "rita")]


def test_no_secret_is_stored_and_removing_a_user_or_signing_out_ends_the_session(office):
    rig, token = office.rig, add_user(office.rig, "Zoë", "viewer")
    with pytest.raises(InputError, match="already"):
        add_user(rig, "ZOë", "planner")
    cookies = [SimpleCookie(office.ask("", "/sign-in", {"token": token}).headers["Set-Cookie"]) for _ in range(2)]
    one, other = ({"Cookie": f"{COOKIE}={cookie[COOKIE].value}"} for cookie in cookies)
    stored = json.dumps(rig.sql("SELECT u::text FROM users u UNION SELECT s::text FROM sessions s"))
    for secret in (token, *(cookie[COOKIE].value for cookie in cookies)):
        assert secret not in stored + command(rig, "user", "list").stdout
        assert secret.encode().hex() not in stored

    def statuses():
        return [office.ask("", "/api/me", None, headers).status for headers in (one, other, bearer(token))]

    assert office.ask("", "/api/me", None, one).json()["name"] == "Zoë"
    office.ask("", "/sign-out", b"", one)
    assert statuses() == [401, 200, 200]
    command(rig, "user", "remove", "Zoë")
    assert statuses() == [401, 401, 401]
    add_user(rig, "Zoë", "planner")
    assert statuses() == [401, 401, 401]
