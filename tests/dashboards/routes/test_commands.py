"""The routes for schedules, releases, tables and the history, and confirming a command."""

from base64 import b64encode

import pytest


def run(order, start, end):
    return {"order": order, "machine": "m1a", "start": start, "end": end}


@pytest.fixture
def midweek(erp):
    erp("POST", "/api/releases")
    erp("POST", "/api/actuals", run("A", 0, 2))
    return erp


@pytest.mark.parametrize(
    ("rest", "kind"),
    [([run("B", 1, 4)], "before_now"), ([run("B", 2, 4)], "duration"), ([], "missing")],
)
def test_a_schedule_is_judged_as_written_and_a_faulty_one_is_not_opened(midweek, rest, kind):
    before = midweek("GET", "/api/health")["revision"]
    answer = midweek("POST", "/api/schedules", {"operations": [run("A", 0, 2), *rest]})
    assert (answer["valid"], answer["opened"], answer["command"]) == (False, False, None)
    assert kind in [each["kind"] for each in answer["problems"]]
    assert midweek("GET", "/api/health")["revision"] == before


def test_a_repair_is_opened_on_request_and_the_verdict_stays_that_of_the_written_one(midweek):
    body = {"operations": [run("A", 0, 2), run("B", 2, 4)], "repair": True}
    assert not midweek("POST", "/api/schedules", body | {"preview": True})["opened"]
    answer = midweek("POST", "/api/schedules", body)
    assert (answer["valid"], answer["repaired"], answer["opened"]) == (False, True, True)
    assert midweek.orders("end")["B"] == (5,)


def test_a_valid_schedule_is_opened_with_its_effects(midweek):
    answer = midweek("POST", "/api/schedules", {"operations": [run("A", 0, 2), run("B", 3, 6)]})
    assert (answer["valid"], answer["problems"], answer["effects"]["late"]) == (True, [], {"B": 3600})
    assert midweek("GET", "/api/status")["schedule"] == answer["schedule"]


def test_a_schedule_that_the_server_wrote_is_taken_back(midweek):
    downloaded = midweek.client.get("/plants/1/schedules/1/schedule.json").json
    for document in midweek("GET", "/api/schedule")["schedule"], downloaded:
        answer = midweek("POST", "/api/schedules", document)
        assert (answer["valid"], answer["effects"]["remarks"]) == (True, [])


def test_a_plan_is_released_once_and_an_older_release_can_be_issued_again(erp):
    assert erp("POST", "/api/releases", {"note": "Monday"})["release"] == 1
    repeated = erp("POST", "/api/releases")
    assert (repeated["release"], repeated["command"]) == (1, None)
    erp("POST", "/api/schedules", [run("B", 0, 3), run("A", 3, 5)])
    assert erp("POST", "/api/releases")["release"] == 2
    assert erp("POST", "/api/releases", {"again": 1})["release"] == 3
    assert erp.orders("end") == {"A": (2,), "B": (5,)}


def test_rows_of_any_table_are_added_changed_and_removed(erp):
    def machines():
        return {each.name: each.speed for each in erp.workspace.current().plant.machines}

    assert not erp("POST", "/api/tables/machines?preview=true", [{"machine": "new", "stage": "s1"}])["saved"]
    assert machines() == {"m1a": 1}
    erp("POST", "/api/tables/machines", [{"machine": "new", "stage": "s1"}])
    erp("POST", "/api/tables/machines", {"rows": [{"machine": "new", "speed": 2}]})
    assert machines() == {"m1a": 1, "new": 2}
    assert erp("POST", "/api/tables/machines", {"rows": [{"machine": "new"}], "remove": True})["effects"][
        "dropped"
    ]
    assert machines() == {"m1a": 1}


def test_a_jump_in_time_waits_for_confirmation_and_can_be_undone(erp):
    mistyped = [run("A", "2029-01-05 00:00", "2029-01-05 02:00")]
    assert erp("POST", "/api/actuals", mistyped, 409)["effects"]["questions"]
    assert erp("GET", "/api/actuals")["actuals"] == []
    name = {"Authorization": f"Basic {b64encode(b'mes:').decode()}"}
    command = erp("POST", "/api/actuals?confirm=true", mistyped, **name)["command"]
    erp("POST", f"/api/history/{command}/undo")
    erp("POST", f"/api/history/{command}/undo", status=409)
    assert erp.orders("end") == {"A": (2,), "B": (5,)}
    commands = erp("GET", "/api/history?limit=2")["commands"]
    assert [(each["author"], each["kind"], each["undone"]) for each in commands] == [
        ("program", "undo", False),
        ("mes", "report", True),
    ]


def test_health_tells_when_the_workspace_has_gone(erp):
    assert erp("GET", "/api/health")["status"] == "ok"
    erp.workspace.path.unlink()
    assert "cannot be read" in erp("GET", "/api/health", status=503)["error"]
