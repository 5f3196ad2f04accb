"""The client's end of the dashboard's routes for the floor."""

import http.client
import json
from base64 import b64encode
from collections.abc import Iterable
from contextlib import closing
from typing import Any
from urllib.parse import urlsplit

from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.replanning.live.events import record_of

_PATIENCE_SECONDS = 60
_CONNECTIONS = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}


class LiveLink:
    """A client that follows no redirect and uses no proxy, so the password goes to the named server alone."""

    def __init__(self, url: str, password: str | None) -> None:
        self.url = url.rstrip("/")
        self._headers = {"Content-Type": "application/json"}
        if password:
            self._headers["Authorization"] = f"Basic {b64encode(f':{password}'.encode()).decode()}"

    def open_schedule(self) -> tuple[Plant, Schedule]:
        answer = self._ask("GET", "/api/schedule")
        if not all(isinstance(answer.get(key), dict) for key in ("plant", "schedule")):
            raise self._stranger()
        plant = read_plant(answer["plant"])
        return plant, read_schedule(answer["schedule"], plant)

    def send(self, events: Iterable[Actual]) -> None:
        """Posts events. They are made up on purpose, so a jump in time is no slip, and is confirmed."""
        self._ask("POST", "/api/actuals?confirm=true", json.dumps([record_of(event) for event in events]))

    def _ask(self, verb: str, route: str, body: str | None = None) -> dict[str, Any]:
        try:
            address = urlsplit(self.url)
            if address.scheme not in _CONNECTIONS or not address.hostname:
                raise ValueError
            server = _CONNECTIONS[address.scheme](address.hostname, address.port, timeout=_PATIENCE_SECONDS)
            with closing(server):
                server.request(verb, address.path + route, body, self._headers)
                response = server.getresponse()
                content = response.read()
        except (ValueError, http.client.InvalidURL):
            raise InputError(f'"{self.url}" is not an address like http://127.0.0.1:8050.') from None
        except (OSError, http.client.HTTPException) as error:
            raise InputError(
                f"Nothing answers at {self.url} ({error}). Is `flowtwin serve` running?"
            ) from None
        try:
            answer = json.loads(content)
        except ValueError:
            answer = None
        if not isinstance(answer, dict):
            raise self._stranger()
        if response.status == 401:
            raise InputError("The server needs its password. Put it in the variable FLOWTWIN_PASSWORD.")
        if response.status != 200:
            raise InputError(f"The server refused: {answer.get('error', response.status)}")
        return answer

    def _stranger(self) -> InputError:
        return InputError(f"What answers at {self.url} is not a flowtwin dashboard.")
