"""A program that uses the routes. Every request and every answer is checked against the OpenAPI file."""

import re

import yaml
from flask import Flask
from jsonschema import Draft202012Validator
from werkzeug.test import Client

from flowtwin.dashboards import routes
from flowtwin.dashboards.guard import Access, Guard
from flowtwin.dashboards.routes.monitoring import OPENAPI
from flowtwin.workspace.jobs import search
from tests.plants import MONDAY, tiny_plant

SPEC = yaml.safe_load(OPENAPI.read_text(encoding="utf-8"))
OPERATIONS = {
    (verb.upper(), path) for path, item in SPEC["paths"].items() for verb in item if verb != "parameters"
}
PLANT = tiny_plant({"A": [2], "B": [3]}, due={"A": 2, "B": 5}, start=MONDAY, time_unit="h")


class Erp:
    def __init__(self, workspace, access=None):
        self.workspace, self.flask = workspace, Flask(__name__)
        routes.register(self.flask, workspace)
        self.client = Client(Guard(self.flask, access or Access()))

    def __call__(self, verb, path, body=None, status=200, **headers):
        described = next(
            item[verb.lower()]
            for route, item in SPEC["paths"].items()
            if re.fullmatch(re.sub("{.*?}", "[^/]+", route), path.partition("?")[0])
        )
        if body is not None and status < 400:
            check(body, described["requestBody"])
        response = self.client.open(path, method=verb, json=body, headers=headers)
        assert response.status_code == status, response.text
        check(response.json, described["responses"][str(status) if status < 400 else "default"])
        return response.json

    def replanned(self, **body):
        started = self("POST", "/api/replans", {"seconds": 0.1, **body}, 202)
        self.workspace.jobs.latest(search.KIND).finished.wait()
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
