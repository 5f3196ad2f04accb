"""The routes for an ERP. Every request and every answer is checked against the OpenAPI file."""

import re

import pytest
import yaml
from flask import Flask
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate
from werkzeug.test import Client

from flowtwin.dashboards import routes
from flowtwin.dashboards.guard import Access, Guard
from flowtwin.dashboards.routes.erp import OPENAPI
from flowtwin.dashboards.session import search_job
from flowtwin.twin.replay import replay
from tests.dashboards.serving import session_with
from tests.plants import MONDAY, sequences, tiny_plant

SPEC = yaml.safe_load(OPENAPI.read_text(encoding="utf-8"))
OPERATIONS = {
    (verb.upper(), path) for path, item in SPEC["paths"].items() for verb in item if verb != "parameters"
}
PLANT = tiny_plant({"A": [2], "B": [3]}, due={"A": 2, "B": 5}, start=MONDAY, time_unit="h")


class Erp:
    def __init__(self, session, access=None):
        self.session, self.flask = session, Flask(__name__)
        routes.register(self.flask, session)
        self.client = Client(Guard(self.flask, access or Access()))

    def __call__(self, verb, path, body=None, status=200, **headers):
        described = SPEC["paths"][re.sub(r"^(/api/\w+)/\w+", r"\1/{id}", path)][verb.lower()]
        if body is not None and status < 400:
            check(body, described["requestBody"])
        response = self.client.open(path, method=verb, json=body, headers=headers)
        assert response.status_code == status, response.text
        check(response.json, described["responses"][str(status) if status < 400 else "default"])
        return response.json

    def replanned(self, **body):
        started = self("POST", "/api/replans", {"seconds": 0.1, **body}, 202)
        self.session.jobs.latest(search_job.KIND).finished.wait()
        return self("GET", f"/api/replans/{started['id']}")

    def orders(self, *keys):
        return {
            each["order"]: tuple(each[key] for key in keys) for each in self("GET", "/api/orders")["orders"]
        }


def check(value, described):
    if "$ref" in described:
        described = SPEC["components"]["responses"][described["$ref"].rpartition("/")[2]]
    schema = described["content"]["application/json"]["schema"]
    Draft202012Validator({**schema, "components": SPEC["components"]}).validate(value)


@pytest.fixture
def erp(tmp_path):
    return Erp(
        session_with(tmp_path / "work.sqlite", PLANT, replay(PLANT, sequences(m1a="A B")).to_schedule())
    )


def test_the_file_is_valid_is_served_and_describes_exactly_the_routes(erp):
    validate(SPEC)
    assert yaml.safe_load(erp.client.get("/api/openapi.yaml").text) == SPEC
    assert {
        (verb, re.sub("<.*?>", "{id}", rule.rule))
        for rule in erp.flask.url_map.iter_rules()
        for verb in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api/")
    } == OPERATIONS


@pytest.mark.parametrize(("verb", "path"), sorted(OPERATIONS))
def test_every_route_is_guarded(erp, verb, path):
    guarded, path = Erp(erp.session, Access(password="word")), path.replace("{id}", "1")
    guarded(verb, path, status=401)
    guarded(verb, path, status=403, Authorization="Bearer word", Origin="http://other.example")


def test_post_an_order_replan_keep_and_read_the_dates(erp):
    rows = [{"order": "C", "product": "A", "due": "2026-01-05 08:00"}]
    assert erp("POST", "/api/orders", {"orders": rows, "preview": True})["changes"]["new"] == ["C"]
    assert "C" not in erp.orders()
    assert erp("POST", "/api/orders", rows)["saved"]
    assert erp.orders("state", "end")["C"] == ("not planned", None)

    erp("POST", "/api/actuals", {"order": "A", "machine": "m1a", "start": 1})
    replan = erp.replanned(max_moves=0)
    assert (replan["state"], replan["choices"][-1]["moved"]) == ("finished", 0)
    assert erp("POST", f"/api/replans/{replan['id']}/keep", {})["valid"]
    erp("POST", f"/api/replans/{replan['id']}/keep", status=409)
    assert erp.orders("state", "end_date", "slack", "late") == {
        "A": ("in progress", "2026-01-05T03:00:00", -1, True),
        "B": ("waiting", "2026-01-05T06:00:00", -1, True),
        "C": ("waiting", "2026-01-05T08:00:00", 0, False),
    }
    assert len(erp("GET", "/api/actuals")["actuals"]) == 1
    assert erp("GET", "/api/schedule")["release"] is None


def test_a_whole_order_book_replaces_the_orders_and_archives_those_made(erp):
    body = {"orders": [{"order": "C", "product": "A"}], "replace": True, "now": "2026-01-05 03:00"}
    changes = erp("POST", "/api/orders", body)["changes"]
    assert (changes["archived"], changes["carried_over"]) == (["A"], ["B"])
    assert erp.client.get("/archive.xlsx").data.startswith(b"PK")


def test_a_quote_is_accepted_once(erp):
    quote = erp("POST", "/api/quotes", {"product": "A", "quantity": 2, "order": "Q"})
    assert (quote["end"], quote["rush_end"], quote["safe_end"], sorted(quote["delayed"])) == (
        9,
        4,
        None,
        ["A", "B"],
    )
    erp("POST", f"/api/quotes/{quote['id']}/accept", {"offer": "safe"}, 400)
    assert erp("POST", f"/api/quotes/{quote['id']}/accept", {})["due_date"] == "2026-01-05T09:00:00"
    erp("POST", f"/api/quotes/{quote['id']}/accept", {}, 409)
    assert erp.orders("due", "end") == {"A": (2, 2), "B": (5, 5), "Q": (9, 9)}


def test_a_quote_lapses_when_the_floor_has_fallen_behind(erp):
    quote = erp("POST", "/api/quotes", {"product": "A", "quantity": 2})
    erp("POST", "/api/actuals", {"order": "A", "machine": "m1a", "start": 1})
    assert "moved on" in erp("POST", f"/api/quotes/{quote['id']}/accept", {}, 409)["error"]


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("orders", [{"order": "C", "product": "A"}, {"order": "D", "product": "Z"}], "row 2"),
        ("orders", {"orders": "orders.csv"}, '"orders"'),
        ("orders", {"orders": [], "replce": True}, '"replce"'),
        ("replans", {"objective": "speed"}, "speed"),
        ("replans", {"seconds": 0}, "seconds"),
        ("replans", {"freeze_hours": -1}, "freeze_hours"),
        ("replans", {"now": "soon"}, "soon"),
        ("replans", [], "body"),
        ("quotes", {"product": "Z", "quantity": 1}, '"Z"'),
        ("quotes", {"product": "A", "quantity": 0}, "quantity"),
        ("quotes", {"product": "A", "quantity": 1.5}, '"quantity"'),
        ("quotes", {"product": "A", "quantity": 1, "order": "B"}, "B"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(erp, path, body, cause):
    assert cause in erp("POST", f"/api/{path}", body, 400)["error"]
    assert erp.session.versions.head() == (1, 1, 1, None)
