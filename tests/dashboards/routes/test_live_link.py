"""The route for actuals and the `feed` command, against a real server."""

import http.client
import json
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.dashboards.guard import Access
from flowtwin.model.errors import InputError
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import random_replay
from tests.dashboards.serving import workspace_with
from tests.plants import sequences, tiny_plant

LINE = tiny_plant({"A": [4, 2], "B": [3, 2], "C": [1, 5]})
PLAN = replay(LINE, sequences(m1a="A B C", m2a="A B C")).to_schedule()


def ask(server, verb, body=None, **headers):
    with closing(http.client.HTTPConnection(urlsplit(server.url).netloc)) as connection:
        connection.request(
            verb, "/api/actuals", body if isinstance(body, bytes) else json.dumps(body), headers
        )
        response = connection.getresponse()
        return response.status, json.loads(response.read())


def event(order, machine, start, end=None):
    return {"order": order, "machine": machine, "start": start, "end": end}


def stored(server):
    return [
        (each["order"], each["machine"], each["start"], each["end"])
        for each in ask(server, "GET")[1]["actuals"]
    ]


def projection(server):
    return server.workspace.current().planned


def feed(server, *words):
    words = ["feed", "--url", server.url, "--seconds", "0", *words]
    return CliRunner().invoke(build_app(), words, catch_exceptions=False)


def test_an_event_is_on_disk_when_it_is_acknowledged(serve, tmp_path):
    status, answer = ask(serve(LINE, PLAN), "POST", event("A", "m1a", 0.5))
    assert (status, answer["received"], answer["runs"], answer["remarks"]) == (200, 1, 1, [])
    assert workspace_with(tmp_path / "work.sqlite").current().facts.actuals[0][:6] == (
        "A",
        1,
        "s1",
        "m1a",
        500,
        None,
    )


def test_repeated_and_late_events_do_no_harm(serve):
    server = serve(LINE, PLAN)
    for each in event("B", "m1a", 5), event("A", "m1a", 0), event("A", "m2a", 5):
        assert ask(server, "POST", each)[0] == 200
    assert projection(server).schedule.makespan == 15  # though the end of A on m1a is still on its way
    for each in event("A", "m1a", 0, 5), event("A", "m1a", 0), event("A", "m1a", 0, 5) | {"batch": 1}:
        assert ask(server, "POST", each)[0] == 200
    assert stored(server) == [("A", "m1a", 0, 5), ("A", "m2a", 5, None), ("B", "m1a", 5, None)]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (event("B", "m1a", 3, 6), "order A runs there until 5 min"),
        (event("Z", "m1a", 6), 'no order "Z"'),
        (event("B", "m9", 6), 'no machine "m9"'),
        (event("B", "m1a", 1e9), "20 years"),
        (event("B", "m1a", "soon"), "soon"),
    ],
)
def test_a_request_with_a_bad_event_stores_nothing_and_names_its_row(serve, bad, message):
    server = serve(LINE, PLAN)
    ask(server, "POST", event("A", "m1a", 0, 5))
    status, answer = ask(server, "POST", [event("A", "m2a", 5), bad])
    assert status == 400
    assert "row 2" in answer["error"]
    assert message in answer["error"]
    assert stored(server) == [("A", "m1a", 0, 5)]


def test_a_body_that_is_no_records_is_refused(serve, tmp_path):
    (tmp_path / "actuals.csv").write_text("order,machine,start\nA,m1a,0\n")
    server, path = serve(LINE, PLAN), str(tmp_path / "actuals.csv")
    for body in b"{", b"\xff", b"", None, 7, [7], {"lot": 1}, path, {"actuals": path}:
        assert ask(server, "POST", body)[0] == 400, body
    assert stored(server) == []


def test_the_route_is_guarded_like_the_rest(serve, monkeypatch):
    server, started = serve(LINE, PLAN, Access(password="sésame")), event("A", "m1a", 0)
    assert ask(server, "POST", started)[0] == 401
    assert ask(server, "POST", started, Origin="http://other.example")[0] == 403
    monkeypatch.delenv("FLOWTWIN_PASSWORD", raising=False)
    with pytest.raises(InputError, match="FLOWTWIN_PASSWORD"):
        feed(server)
    assert server.workspace.current().facts.actuals == ()
    monkeypatch.setenv("FLOWTWIN_PASSWORD", "sésame")
    assert "Sent 12 events" in feed(server).stdout


def test_the_feed_reports_a_random_run_of_the_twin(serve):
    server, run = serve(LINE, PLAN), random_replay(LINE, PLAN, cv=0.5, seed=3)
    feed(server, "--cv", "0.5", "--seed", "3", "--until", "5")
    assert len(stored(server)) == sum(each.start_ticks <= 5000 for each in run.operations) < 6
    feed(server, "--cv", "0.5", "--seed", "3")
    assert projection(server).schedule.makespan == run.makespan != PLAN.makespan


def test_the_feed_says_what_is_missing(serve):
    with pytest.raises(InputError, match="no schedule yet"):
        feed(serve(LINE))
