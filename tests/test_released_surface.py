"""Whatever has been released keeps working, so every line of released_surface.txt must still be found.

To add today's surface to the list: python -m tests.test_released_surface
"""

import dataclasses
import inspect
import json
import os
import re
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

from typer.testing import CliRunner

import flowtwin
from flowtwin.cli.app import build_app
from flowtwin.dashboards.views import all_views
from tests.cli.commands import all_commands
from tests.dashboards.serving import workspace_with

RELEASED = Path(__file__).with_name("released_surface.txt")
QUICKLY = "--iterations 5 --threads 1"
JSON_COMMANDS = [
    f"plan plant.json {QUICKLY} --out plan.json",
    "validate plant.json plan.json",
    "validate plant.json wrong.csv",
    "simulate plant.json plan.json --replications 20 --cv 0.5 --workers 1",
    f"replan plant.json plan.json --now 60 {QUICKLY}",
    f"study plant.json --replications 5 --cv 0.2 {QUICKLY}",
    "generate gap-free --out generated.json",
    "bench plant.json --methods auto --seeds 2 --iterations 5 --workers 1",
]
WORKSPACE_VERBS = [
    "open plant.json",
    "replan --iterations 5",
    "replan --iterations 5 --max-moves 1",
    "choices",
    "keep --yes",
    "release",
    "take-orders orders.csv",
    "status",
    "orders",
    "history",
    "versions",
    "backup copy.sqlite",
]
BY_NAME = "added", "loads", "late", "details"  # their keys are the plant's own names


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = "keyword" if each.kind is each.KEYWORD_ONLY else place
        yield f"argument {name}({position} {each.name})"
        if each.default is not each.empty:
            yield f"optional {name}({each.name})"


def python_names():
    for name in flowtwin.__all__:
        value = getattr(flowtwin, name)
        yield f"name {name}"
        if inspect.isfunction(value) or dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
            yield from arguments(name, value)
        if inspect.isclass(value):
            yield from attributes(name, value)


def attributes(name, kind):
    inherited = {*dir(tuple), *dir(Warning)}
    fields = {field for base in kind.__mro__ for field in inspect.get_annotations(base)}
    for attribute in {*dir(kind), *fields} - inherited:
        if not attribute.startswith("_"):
            yield f"attribute {name}.{attribute}"
            if inspect.isfunction(method := getattr(kind, attribute, None)):
                yield from arguments(f"{name}.{attribute}", method)


def commands():
    for name, command in all_commands().items():
        yield f"command {name}"
        yield from (f"flag {name} {flag}" for each in command.params for flag in each.opts if flag[0] == "-")


def keys(prefix, value):
    if isinstance(value, list):
        for item in value:
            yield from keys(f"{prefix}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}.{key}"
            if key not in BY_NAME:
                yield from keys(f"{prefix}.{key}", item)


def json_keys():
    CliRunner().invoke(build_app(), ["template", "plant.json"], catch_exceptions=False)
    Path("wrong.csv").write_text("order,machine,start\nA-1,Saw,0\nA-2,Saw,1\n")
    for command in JSON_COMMANDS:
        result = CliRunner().invoke(build_app(), [*command.split(), "--json"], catch_exceptions=False)
        yield from keys(f"json {command.split()[0]} ", json.loads(result.stdout))
    Path("orders.csv").write_text("order,weight\nA-1,2\n")
    for verb in WORKSPACE_VERBS:
        words = ["workspace", "verbs.sqlite", *verb.split(), "--json"]
        result = CliRunner().invoke(build_app(), words, catch_exceptions=False)
        yield from keys(f"json workspace {verb.split()[0]} ", json.loads(result.stdout))


def routes():
    from flask import Flask

    from flowtwin.dashboards import routes

    plant = flowtwin.read_plant("plant.json")
    server = Flask(__name__)
    routes.register(
        server, workspace_with(Path("workspace.sqlite"), plant, flowtwin.read_schedule("plan.json"))
    )
    for rule in server.url_map.iter_rules():
        for verb in rule.methods - {"HEAD", "OPTIONS"} if rule.endpoint != "static" else ():
            yield f"route {verb} {re.sub('<[^>]*>', '*', rule.rule)}"
    yield from (f"page /{view.name}" for view in all_views())
    client, run = server.test_client(), {"order": "A-1", "machine": "Saw", "start": 0, "end": 5}
    yield from keys("json POST /api/actuals ", client.post("/api/actuals", json=run).json)
    yield from keys("json GET /api/actuals ", client.get("/api/actuals").json)
    yield from (f"json GET /api/schedule .{key}" for key in client.get("/api/schedule").json)
    for path in "health", "status", "history":
        yield from keys(f"json GET /api/{path} ", client.get(f"/api/{path}").json)
    bodies = {"releases": {}, "schedules": [run], "tables/machines": [{"machine": "Saw", "speed": 2}]}
    for path, body in bodies.items():
        yield from keys(f"json POST /api/{path} ", client.post(f"/api/{path}?preview=true", json=body).json)
    for ending in "xlsx", "json":
        if client.get(f"/plants/1/plant.{ending}").status_code == 200:
            yield f"download plant.{ending}"
    for name in "schedule.xlsx", "schedule.csv", "schedule.json", "dispatch.xlsx", "report.html":
        if client.get(f"/plants/1/schedules/1/{name}").status_code == 200:
            yield f"download {name}"


def surface(folder):
    with chdir(folder), mock.patch.dict(os.environ, XDG_CACHE_HOME=str(folder)):
        return {*python_names(), *commands(), *json_keys(), *routes()}


def test_nothing_released_has_dropped_out(tmp_path):
    assert sorted(set(RELEASED.read_text().splitlines()) - surface(tmp_path)) == []


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        lines = surface(scratch) | set(RELEASED.read_text().splitlines())
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)))
