"""Every plant, schedule and release that was ever saved, and which of them are open."""

import json
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.files.schedule_files import read_schedule, schedule_to_json
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings, TimeUnit
from flowtwin.model.schedule import Schedule
from flowtwin.workspace.storage.actuals import Record
from flowtwin.workspace.storage.database import Database, timestamp
from flowtwin.workspace.storage.time_base import TimeBase, tick_ms


class Head(NamedTuple):
    """What is open. The revision is the number of the latest command."""

    revision: int
    plant_id: int | None
    schedule_id: int | None
    proposal_id: int | None


class Entry(NamedTuple):
    """A saved plant, schedule or release, as a list shows it."""

    id: int
    saved: str
    note: str
    plant_id: int
    plant_name: str
    time_unit: TimeUnit
    schedule_id: int | None
    makespan_ticks: int | None


class Basis(NamedTuple):
    """What the history in a saved schedule rests on, so that it can be worked out again if that changes."""

    records: tuple[Record, ...] = ()
    only_actuals: bool = True
    stated_ms: int | None = None  # the latest time of which a planner has said that it is now

    @classmethod
    def from_json(cls, value: list[Any]) -> "Basis":
        return cls(tuple(map(Record._make, value[0])), *value[1:])


_PLANTS = "SELECT id, saved, note, id, name, time_unit, NULL, NULL FROM plants"
_SCHEDULES = """SELECT schedules.id, schedules.saved, schedules.note, plant_id, name, time_unit,
    schedules.id, makespan_ticks FROM schedules JOIN plants ON plants.id = plant_id"""
_RELEASES = """SELECT releases.id, releases.saved, releases.note, plants.id, name, time_unit,
    schedule_id, makespan_ticks
    FROM releases JOIN plants ON plants.id = releases.plant_id JOIN schedules ON schedules.id = schedule_id"""
_ISSUED = f"{_RELEASES} WHERE NOT withdrawn"
_LAST = 2**62


class Versions:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.plant = lru_cache(maxsize=8)(self._read_plant)
        self.schedule = lru_cache(maxsize=16)(self._read_schedule)
        self.basis = lru_cache(maxsize=16)(self._read_basis)
        self.time_base = lru_cache(maxsize=1024)(self._read_time_base)

    def head(self) -> Head:
        return Head(*self._database.rows("SELECT revision, plant_id, schedule_id, proposal_id FROM head")[0])

    def set_head(self, head: Head) -> None:
        self._database.execute(
            "UPDATE head SET revision = ?, plant_id = ?, schedule_id = ?, proposal_id = ?", *head
        )

    def add_plant(self, plant: Plant, base: TimeBase, note: str) -> int:
        settings = plant.settings
        values = timestamp(), settings.name, settings.time_unit, note, json.dumps(plant_to_tables(plant))
        query = """INSERT INTO plants
            (saved, name, time_unit, note, tables, timeline_id, zero_ms, start, timezone, fingerprint)
            VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"""
        return self._database.execute(query, *values, base.timeline_id, base.zero_ms, *labels_of(plant))

    def add_schedule(
        self, plant_id: int, schedule: Schedule, basis: Basis, note: str, makespan_ticks: int | None
    ) -> int:
        query = """INSERT INTO schedules (saved, plant_id, note, makespan_ticks, schedule, basis)
            VALUES (?, ?, ?, ?, ?, ?)"""
        spelled = json.dumps(schedule_to_json(schedule)), json.dumps(basis)
        return self._database.execute(query, timestamp(), plant_id, note, makespan_ticks, *spelled)

    def add_release(self, plant_id: int, schedule_id: int, note: str) -> int:
        query = "INSERT INTO releases (saved, plant_id, schedule_id, note) VALUES (?, ?, ?, ?)"
        return self._database.execute(query, timestamp(), plant_id, schedule_id, note)

    def set_withdrawn(self, release_id: int, withdrawn: bool) -> None:
        self._database.execute("UPDATE releases SET withdrawn = ? WHERE id = ?", withdrawn, release_id)

    def schedule_entry(self, schedule_id: int) -> Entry:
        return Entry(*self._one(f"{_SCHEDULES} WHERE schedules.id = ?", schedule_id, "schedule"))

    def release_entry(self, release_id: int) -> Entry:
        return Entry(*self._one(f"{_RELEASES} WHERE releases.id = ?", release_id, "release"))

    def schedule_count(self) -> int:
        return self._database.rows("SELECT coalesce(max(id), 0) FROM schedules")[0][0]

    def clock_only(self, plant_id: int) -> Plant:
        """A plant that is good for showing times, and quicker to get than the whole."""
        query = "SELECT time_unit, start, timezone FROM plants WHERE id = ?"
        unit, start, zone = self._one(query, plant_id, "plant")
        return Plant((), (), (), (), Settings("", unit, start and datetime.fromisoformat(start), zone))

    def plant_with(self, timeline_id: int, fingerprint: str) -> int | None:
        query = "SELECT max(id) FROM plants WHERE timeline_id = ? AND fingerprint = ?"
        return self._database.rows(query, timeline_id, fingerprint)[0][0]

    def plants(self, timeline_id: int | None = None) -> list[Entry]:
        return self._newest_first(f"{_PLANTS} WHERE timeline_id = coalesce(?, timeline_id)", timeline_id)

    def schedules(self, timeline_id: int | None = None) -> list[Entry]:
        return self._newest_first(f"{_SCHEDULES} WHERE timeline_id = coalesce(?, timeline_id)", timeline_id)

    def releases(self, timeline_id: int | None = None) -> list[Entry]:
        """The releases that were not withdrawn, the latest first."""
        return self._newest_first(f"{_ISSUED} AND timeline_id = coalesce(?, timeline_id)", timeline_id)

    def latest_release(self, timeline_id: int, before: int = _LAST) -> Entry | None:
        return self._newest(f"{_ISSUED} AND timeline_id = ? AND releases.id < ?", timeline_id, before)

    def release_of(self, plant_id: int, schedule_id: int | None) -> Entry | None:
        return self._newest(f"{_ISSUED} AND plants.id = ? AND schedule_id = ?", plant_id, schedule_id)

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

    def _read_schedule(self, schedule_id: int) -> Schedule:
        (schedule,) = self._one("SELECT schedule FROM schedules WHERE id = ?", schedule_id, "schedule")
        return read_schedule(json.loads(schedule))

    def _read_basis(self, schedule_id: int) -> Basis:
        basis, plant_id = self._one(
            "SELECT basis, plant_id FROM schedules WHERE id = ?", schedule_id, "schedule"
        )
        if basis is None:
            return Basis(stated_ms=self.time_base(plant_id).ms(self.schedule(schedule_id).now_ticks))
        return Basis.from_json(json.loads(basis))

    def _one(self, query: str, number: int, what: str) -> tuple:
        if not 0 < number < _LAST or not (rows := self._database.rows(query, number)):
            raise InputError(f"The workspace has no {what} {number}.")
        return rows[0]


def labels_of(plant: Plant) -> tuple[str | None, ...]:
    """The plant's start, time zone and fingerprint, which the workspace keeps beside its tables."""
    start = plant.settings.start
    return start.isoformat() if start else None, plant.settings.timezone, plant.fingerprint
