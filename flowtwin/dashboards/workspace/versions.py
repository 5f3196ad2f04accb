"""Every plant, schedule and release that was ever saved, and which of them are open."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from flowtwin.dashboards.workspace.database import Database, timestamp
from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.files.schedule_files import read_schedule, schedule_to_json
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import TimeUnit
from flowtwin.model.schedule import Schedule


class StaleError(FlowtwinError):
    def __init__(self) -> None:
        super().__init__(
            "The plant or the schedule was changed elsewhere after this page was drawn, so nothing was "
            "saved. Choose “Show the latest”, and try again."
        )


class Head(NamedTuple):
    revision: int
    plant_id: int | None
    run_id: int | None
    proposal_id: int | None


class Entry(NamedTuple):
    """A line of the history: a plant, a run or a release."""

    id: int
    saved: str
    note: str
    plant_id: int
    plant_name: str
    time_unit: TimeUnit
    run_id: int | None
    makespan_ticks: int | None
    parent_id: int | None


_HEAD = "SELECT revision, plant_id, run_id, proposal_id FROM head"
_PLANTS = "SELECT id, saved, note, id, name, time_unit, NULL, NULL, NULL FROM plants"
_RUNS = """SELECT runs.id, runs.saved, runs.note, plant_id, name, time_unit,
    runs.id, makespan_ticks, parent_id
    FROM runs JOIN plants ON plants.id = plant_id"""
_RELEASES = """SELECT releases.id, releases.saved, releases.note, plants.id, name, time_unit,
    run_id, makespan_ticks, NULL
    FROM releases JOIN plants ON plants.id = releases.plant_id JOIN runs ON runs.id = run_id"""


class Versions:
    """`seen` is the revision that the caller was looking at. A change on top of any other is refused."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.plant = lru_cache(maxsize=8)(self._read_plant)
        self.schedule = lru_cache(maxsize=8)(self._read_schedule)

    def head(self) -> Head:
        return Head(*self._database.rows(_HEAD)[0])

    def add_plant(self, plant: Plant, note: str) -> int:
        settings = plant.settings
        values = timestamp(), settings.name, settings.time_unit, note, json.dumps(plant_to_tables(plant))
        with self._database.transaction() as connection:
            query = "INSERT INTO plants (saved, name, time_unit, note, tables) VALUES (?, ?, ?, ?, ?)"
            return _new_id(connection.execute(query, values))

    def add_run(
        self, plant_id: int, schedule: Schedule, note: str, makespan_ticks: int | None, parent_id: int | None
    ) -> int:
        values = (
            timestamp(),
            plant_id,
            note,
            makespan_ticks,
            parent_id,
            json.dumps(schedule_to_json(schedule)),
        )
        with self._database.transaction() as connection:
            query = """INSERT INTO runs (saved, plant_id, note, makespan_ticks, parent_id, schedule)
                VALUES (?, ?, ?, ?, ?, ?)"""
            return _new_id(connection.execute(query, values))

    def open(self, seen: int, plant_id: int, run_id: int | None) -> None:
        """A waiting proposal lapses, because it answered another question. It stays in the history."""
        with self._unchanged_since(seen) as connection:
            query = "UPDATE head SET revision = revision + 1, plant_id = ?, run_id = ?, proposal_id = NULL"
            connection.execute(query, (plant_id, run_id))

    def propose(self, seen: int, run_id: int) -> None:
        with self._unchanged_since(seen) as connection:
            connection.execute("UPDATE head SET proposal_id = ?", (run_id,))

    def discard(self, run_id: int) -> None:
        with self._database.transaction() as connection:
            connection.execute("UPDATE head SET proposal_id = NULL WHERE proposal_id = ?", (run_id,))

    def release(self, seen: int, note: str) -> int:
        with self._unchanged_since(seen) as connection:
            query = """INSERT INTO releases (saved, plant_id, run_id, note)
                SELECT ?, plant_id, run_id, ? FROM head"""
            return _new_id(connection.execute(query, (timestamp(), note)))

    def run(self, run_id: int) -> Entry:
        return Entry(*self._one(f"{_RUNS} WHERE runs.id = ?", run_id, "schedule"))

    def plants(self) -> list[Entry]:
        return self._newest_first(_PLANTS)

    def runs(self) -> list[Entry]:
        return self._newest_first(_RUNS)

    def releases(self) -> list[Entry]:
        return self._newest_first(_RELEASES)

    def _newest_first(self, query: str) -> list[Entry]:
        return [Entry(*row) for row in self._database.rows(f"{query} ORDER BY 1 DESC")]

    def _read_plant(self, plant_id: int) -> Plant:
        (tables,) = self._one("SELECT tables FROM plants WHERE id = ?", plant_id, "plant")
        return read_plant(json.loads(tables))

    def _read_schedule(self, run_id: int) -> Schedule:
        (schedule,) = self._one("SELECT schedule FROM runs WHERE id = ?", run_id, "schedule")
        return read_schedule(json.loads(schedule))

    def _one(self, query: str, number: int, what: str) -> tuple:
        if not 0 < number < 2**63 or not (rows := self._database.rows(query, number)):
            raise InputError(f"The workspace has no {what} {number}.")
        return rows[0]

    @contextmanager
    def _unchanged_since(self, seen: int) -> Iterator[sqlite3.Connection]:
        with self._database.transaction() as connection:
            if Head(*connection.execute(_HEAD).fetchone()).revision != seen:
                raise StaleError
            yield connection


def _new_id(cursor: sqlite3.Cursor) -> int:
    assert cursor.lastrowid is not None
    return cursor.lastrowid
