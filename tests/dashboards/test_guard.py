import socket

import pytest
from typer.testing import CliRunner
from werkzeug.test import Client

from flowtwin.cli.app import build_app as build_command
from flowtwin.dashboards.app import build_app
from flowtwin.dashboards.guard import MAX_REQUEST_BYTES, Access
from flowtwin.model.errors import InputError
from tests.dashboards.serving import workspace_with
from tests.plants import sequences, tiny_plant

ROUTES = "/", "/_dash-layout", "/assets/styles/base.css", "/revision", "/plants/1/plant.json", "/any/page"


@pytest.fixture
def client(tmp_path):
    """Calls the application directly: no request leaves the process."""
    workspace = workspace_with(tmp_path / "work.sqlite", tiny_plant({"A": [1], "B": [1]}), sequences(m1a="A"))
    return lambda *access: Client(build_app(workspace, Access(*access)))


def statuses(client, **request):
    return {client.get(route, buffered=True, **request).status_code for route in ROUTES}


def test_on_loopback_only_its_own_names_are_answered(client):
    local = client()
    for host in "localhost:8050", "127.0.0.1:8050", "[::1]:8050", "LOCALHOST":
        assert statuses(local, headers={"Host": host}) == {200}
    for host in "other.example", "localhost.other.example", "127.0.0.1.other.example", "192.0.2.1", "[":
        assert statuses(local, environ_overrides={"HTTP_HOST": host}) == {403}


def test_pages_of_other_sites_are_refused(client):
    local = client()
    assert statuses(local, headers={"Origin": "http://localhost"}) == {200}
    for origin in "http://other.example", "http://localhost:9", "null":
        assert statuses(local, headers={"Origin": origin}) == {403}
        assert local.post("/_dash-update-component", json={}, headers={"Origin": origin}).status_code == 403


def test_the_password_guards_every_route(client):
    shared = client("0.0.0.0", "größer", ["plan.example"])
    assert statuses(shared) == statuses(shared, auth=("größer", "wrong")) == {401}
    assert shared.post("/_dash-update-component", json={}).status_code == 401
    for host, status in ("plan.example", 200), ("192.0.2.1:8050", 200), ("other.example", 403):
        assert statuses(shared, auth=("anyone", "größer"), headers={"Host": host}) == {status}


@pytest.mark.parametrize(
    "access", [("0.0.0.0",), ("::", ""), ("192.0.2.1",), ("127.0.0.1", None, ["plan.example"])]
)
def test_whatever_others_can_reach_needs_a_password(access):
    with pytest.raises(InputError, match="FLOWTWIN_PASSWORD"):
        Access(*access)


def test_a_request_over_the_limit_is_refused_unread(client):
    too_long = {"CONTENT_LENGTH": str(MAX_REQUEST_BYTES + 1)}
    answer = client().post("/_dash-update-component", environ_overrides=too_long)
    assert (answer.status_code, answer.json) == (413, {"error": "An upload may have up to 20 MB."})


def test_downloads_explain_a_refusal(client):
    local = client()
    assert local.get("/plants/9/plant.xlsx").json == {"error": "The workspace has no plant 9."}
    assert "does not pass" in local.get("/plants/1/schedules/1/dispatch.xlsx").json["error"]


def test_a_port_in_use_is_named_before_any_work(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = CliRunner().invoke(
            build_command(), ["serve", "--port", port, "--workspace", str(tmp_path / "w")]
        )
    assert isinstance(result.exception, InputError)
    assert f"port {port}" in str(result.exception)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("password", ["a=b", "c2VjcmV0==", "grün", 'two words, "quoted"'])
def test_any_password_serves_as_a_bearer_token(client, password):
    guarded = client("127.0.0.1", password)
    for encoding in "utf-8", "latin-1":
        sent = f"Bearer {password}".encode(encoding).decode("latin-1")
        assert statuses(guarded, environ_overrides={"HTTP_AUTHORIZATION": sent}) == {200}
        assert statuses(guarded, environ_overrides={"HTTP_AUTHORIZATION": sent[:-1]}) == {401}


@pytest.mark.parametrize(
    ("host", "origin", "site", "kind", "is_let_in"),
    [
        ("plan.example", "https://plan.example:8443", "same-origin", "text/plain", True),
        ("plan.example", "http://plan.example:8080", None, "application/json", True),
        ("localhost", "http://localhost:8080", "same-origin", "application/json", True),
        ("plan.example", "https://plan.example:9", "same-site", "application/json", False),
        ("plan.example", "http://plan.example:9", None, "text/plain", False),
        ("plan.example:8080", "http://plan.example:9", None, "application/json", False),
        ("plan.example", "http://plan.example.other.example:8080", None, "application/json", False),
        ("localhost", "http://localhost:9", "same-site", "application/json", False),
    ],
)
def test_a_proxy_may_drop_the_port_but_other_ports_stay_out(client, host, origin, site, kind, is_let_in):
    headers = {"Host": host, "Origin": origin, "Content-Type": kind} | (
        {"Sec-Fetch-Site": site} if site else {}
    )
    answer = client("127.0.0.1", "word", ["plan.example"]).post(
        "/revision", auth=("", "word"), headers=headers
    )
    assert answer.status_code == (405 if is_let_in else 403)
