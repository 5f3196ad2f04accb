"""The routes for an ERP's orders, replans and quotes."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml
from openapi_spec_validator import validate

from flowtwin.dashboards.guard import Access
from flowtwin.workspace.jobs import search
from tests.dashboards.routes.client import OPERATIONS, SPEC, Erp


def test_the_file_is_valid_is_served_and_describes_exactly_the_routes(erp):
    validate(SPEC)
    assert yaml.safe_load(erp.client.get("/api/openapi.yaml").text) == SPEC
    assert {
        (verb, re.sub("<.*?>", "{id}", rule.rule.replace("<name>", "{name}")))
        for rule in erp.flask.url_map.iter_rules()
        for verb in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api/")
    } == OPERATIONS


@pytest.mark.parametrize(("verb", "path"), sorted(OPERATIONS))
def test_every_route_is_guarded(erp, verb, path):
    guarded, path = Erp(erp.workspace, Access(password="word")), path.replace("{id}", "1")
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


def test_a_quote_takes_a_release_that_the_accepted_order_keeps(erp):
    erp("POST", "/api/quotes", {"product": "A", "quantity": 2, "release": "soon"}, 400)
    quote = erp(
        "POST", "/api/quotes", {"product": "A", "quantity": 2, "order": "Q", "release": "2026-01-05 20:00"}
    )
    assert (quote["end"], quote["shortages"]) == (24, [])
    erp("POST", f"/api/quotes/{quote['id']}/accept", {})
    assert erp.workspace.current().plant.order_named["Q"].release_ticks == 20_000


def test_a_quote_needs_confirming_when_the_floor_has_fallen_behind(erp):
    quote = erp("POST", "/api/quotes", {"product": "A", "quantity": 2, "order": "Q"})
    path = f"/api/quotes/{quote['id']}/accept"
    erp("POST", "/api/actuals", {"order": "A", "machine": "m1a", "start": 1})
    effects = erp("POST", path, {}, 409)["effects"]
    assert effects["late"] == {"Q": 3600}
    assert "Q" not in erp.orders()
    assert erp("POST", path, {"shown": effects})["effects"] == effects
    assert erp.orders("due", "end")["Q"] == (9, 10)


def test_programs_that_post_different_orders_at_once_all_get_through(erp):
    together = threading.Barrier(4)

    def post(name):
        program = Erp(erp.workspace)
        for number in range(3):
            together.wait(60)
            program("POST", "/api/orders", [{"order": f"{name}{number}", "product": "A"}])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(post, "WXYZ"))
    assert set(erp.orders()) == {"A", "B", *(name + number for name in "WXYZ" for number in "012")}


@pytest.mark.parametrize(("is_watched", "due"), [(True, 1), (False, 9)])
def test_an_order_that_arrives_during_a_replan_fails_neither_that_nor_its_keep(erp, is_watched, due):
    """An order that cannot be on time is no surprise to a program that has read the choices."""
    erp("POST", "/api/actuals", {"order": "A", "machine": "m1a", "start": 0})
    searching, arrived, replanned = threading.Event(), threading.Event(), search._replanned

    def slowly(*given):
        searching.set()
        arrived.wait(60)
        return replanned(*given)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_replanned", slowly)
        path = f"/api/replans/{erp('POST', '/api/replans', {'seconds': 0.1}, 202)['id']}"
        assert searching.wait(60)
        erp("POST", "/api/orders", [{"order": "C", "product": "A", "due": due}])
        arrived.set()
        erp.workspace.jobs.latest(search.KIND).result()
    if is_watched:
        assert erp("GET", path)["state"] == "finished"
    erp("POST", f"{path}/keep")
    assert set(erp.orders()) == {"A", "B", "C"}


def test_choices_are_told_as_they_stand_against_the_floor_of_today(erp):
    replan = erp.replanned(max_moves=0)
    path = f"/api/replans/{replan['id']}"
    assert (replan["choices"][-1]["end"], replan["choices"][-1]["late_orders"]) == (5, [])
    erp("POST", "/api/actuals", {"order": "A", "machine": "m1a", "start": 1})
    assert erp("POST", f"{path}/keep", status=409)["effects"]["late"] == {"A": 3600, "B": 3600}
    best = erp("GET", path)["choices"][-1]
    assert (best["end"], sorted(best["late_orders"])) == (6, ["A", "B"])
    assert erp("POST", f"{path}/keep")["effects"] == best["effects"]
    assert erp("GET", path)["choices"][-1]["end"] == 6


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
        ("orders?previw=true", [{"order": "C", "product": "A"}], "previw"),
        ("orders?confirm=perhaps", [{"order": "C", "product": "A"}], "perhaps"),
        ("actuals", ["actuals.csv"], "list of objects"),
        ("tables/machnes", [{"machine": "m1a"}], "machnes"),
        ("tables/machines", [{"machine": "m1a", "speed": "fast"}], "speed"),
        ("tables/machines", {"rows": "machines.csv"}, '"rows"'),
        ("schedules", {"operations": "plan.json"}, '"operations"'),
        ("schedules", {"operations": [{"order": "A", "machine": "m1a"}], "previw": True}, '"preview"'),
        ("releases", {"again": 7}, "no release 7"),
        ("releases", {"shown": {"late": 3}}, '"shown"'),
        ("history/9/undo", {}, "no command 9"),
        ("quotes", {"product": "Z", "quantity": 1}, '"Z"'),
        ("quotes", {"product": "A", "quantity": 0}, "quantity"),
        ("quotes", {"product": "A", "quantity": 1.5}, '"quantity"'),
        ("quotes", {"product": "A", "quantity": 1, "order": "B"}, "B"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(erp, path, body, cause):
    assert cause in erp("POST", f"/api/{path}", body, 400)["error"]
    assert erp.workspace.versions.head() == (2, 1, 1, None)
