"""Every plant, schedule and release that was ever saved, and which of them are open."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from flowtwin.dashboards.workspace.database import Database, timestamp
from flowtwin.dashboards.workspace.time_base import TimeBase, first_zero_ms, successor, tick_ms
from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.files.schedule_files import read_schedule, schedule_to_json
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings, TimeUnit
from flowtwin.model.schedule import Schedule

OnOpening = Callable[[sqlite3.Connection, int], None]  # in the transaction that opens the plant with this id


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
        self.schedule = lru_cache(maxsize=16)(self._read_schedule)
        self.time_base = lru_cache(maxsize=1024)(self._read_time_base)

    def head(self) -> Head:
        return Head(*self._database.rows(_HEAD)[0])

    def add_plant(self, plant: Plant, note: str, after_id: int | None) -> int:
        """A version that follows plant `after_id` on its timeline, or else the first of a new timeline."""
        base = None if after_id is None else successor(self.time_base(after_id), self.plant(after_id), plant)
        settings = plant.settings
        values = timestamp(), settings.name, settings.time_unit, note, json.dumps(plant_to_tables(plant))
        with self._database.transaction() as connection:
            if base is None:
                timeline_id = _new_id(connection.execute("INSERT INTO timelines DEFAULT VALUES"))
                base = TimeBase(timeline_id, first_zero_ms(plant), tick_ms(settings.time_unit))
            query = """INSERT INTO plants
                (saved, name, time_unit, note, tables, timeline_id, zero_ms, start, timezone, fingerprint)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"""
            return _new_id(
                connection.execute(query, (*values, base.timeline_id, base.zero_ms, *labels_of(plant)))
            )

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

    def open(self, seen: int, plant_id: int, run_id: int | None, also: OnOpening | None = None) -> None:
        """A waiting proposal lapses, because it answered another question. It stays in the history."""
        with self._unchanged_since(seen) as connection:
            _open(connection, plant_id, run_id)
            if also:
                also(connection, plant_id)

    def propose(self, seen: int, run_id: int) -> None:
        with self._unchanged_since(seen) as connection:
            connection.execute("UPDATE head SET proposal_id = ?", (run_id,))

    def discard(self, run_id: int) -> None:
        with self._database.transaction() as connection:
            connection.execute("UPDATE head SET proposal_id = NULL WHERE proposal_id = ?", (run_id,))

    def release(self, seen: int, run_id: int | None, note: str) -> int:
        """For the open plant. The schedule is opened too, if it is another one."""
        with self._unchanged_since(seen) as connection:
            head = Head(*connection.execute(_HEAD).fetchone())
            if run_id != head.run_id:
                _open(connection, head.plant_id, run_id)
            query = "INSERT INTO releases (saved, plant_id, run_id, note) VALUES (?, ?, ?, ?)"
            return _new_id(connection.execute(query, (timestamp(), head.plant_id, run_id, note)))

    def run(self, run_id: int) -> Entry:
        return Entry(*self._one(f"{_RUNS} WHERE runs.id = ?", run_id, "schedule"))

    def run_count(self) -> int:
        return self._database.rows("SELECT coalesce(max(id), 0) FROM runs")[0][0]

    def plants(self) -> list[Entry]:
        return self._newest_first(_PLANTS)

    def clock_only(self, plant_id: int) -> Plant:
        """A plant that is good for showing times, and quicker to get than the whole."""
        query = "SELECT time_unit, start, timezone FROM plants WHERE id = ?"
        unit, start, zone = self._one(query, plant_id, "plant")
        return Plant((), (), (), (), Settings("", unit, start and datetime.fromisoformat(start), zone))

    def plant_with(self, timeline_id: int, fingerprint: str) -> int | None:
        query = "SELECT max(id) FROM plants WHERE timeline_id = ? AND fingerprint = ?"
        return self._database.rows(query, timeline_id, fingerprint)[0][0]

    def runs(self, timeline_id: int | None = None) -> list[Entry]:
        return self._newest_first(f"{_RUNS} WHERE timeline_id = coalesce(?, timeline_id)", timeline_id)

    def releases(self, timeline_id: int | None = None) -> list[Entry]:
        return self._newest_first(f"{_RELEASES} WHERE timeline_id = coalesce(?, timeline_id)", timeline_id)

    def latest_release(self, timeline_id: int, before: int = 2**62) -> Entry | None:
        return self._newest(f"{_RELEASES} WHERE timeline_id = ? AND releases.id < ?", timeline_id, before)

    def release_of(self, plant_id: int, run_id: int | None) -> Entry | None:
        return self._newest(f"{_RELEASES} WHERE plants.id = ? AND run_id = ?", plant_id, run_id)

    def _newest_first(self, query: str, *values: object) -> list[Entry]:
        return [Entry(*row) for row in self._database.rows(f"{query} ORDER BY 1 DESC", *values)]

    def _newest(self, query: str, *values: object) -> Entry | None:
        rows = self._database.rows(f"{query} ORDER BY 1 DESC LIMIT 1", *values)
        return Entry(*rows[0]) if rows else None

    def _read_time_base(self, plant_id: int) -> TimeBase:
        query = "SELECT timeline_id, zero_ms, time_unit FROM plants WHERE id = ?"
        timeline_id, zero_ms, unit = self._one(query, plant_id, "plant")
        return TimeBase(timeline_id, zero_ms, tick_ms(unit))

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


def labels_of(plant: Plant) -> tuple[str | None, ...]:
    """Its start, time zone and fingerprint, which the workspace keeps beside its tables."""
    start = plant.settings.start
    return start.isoformat() if start else None, plant.settings.timezone, plant.fingerprint


def _open(connection: sqlite3.Connection, plant_id: int | None, run_id: int | None) -> None:
    query = "UPDATE head SET revision = revision + 1, plant_id = ?, run_id = ?, proposal_id = NULL"
    connection.execute(query, (plant_id, run_id))
    query = """UPDATE timelines SET plant_id = ?1, run_id = ?2
        WHERE id = (SELECT timeline_id FROM plants WHERE id = ?1)"""
    connection.execute(query, (plant_id, run_id))


def _new_id(cursor: sqlite3.Cursor) -> int:
    assert cursor.lastrowid is not None
    return cursor.lastrowid
