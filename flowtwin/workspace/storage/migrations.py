"""How a workspace of each version becomes one of the next. A new file goes the same way, from version 0."""

import json
import sqlite3
from pathlib import Path

from flowtwin.files.plant_files import read_plant
from flowtwin.model.plant import Plant
from flowtwin.workspace.storage.time_base import first_zero_ms, tick_ms
from flowtwin.workspace.storage.timelines import is_same_plant
from flowtwin.workspace.storage.versions import labels_of


def _to_version_1(connection: sqlite3.Connection) -> None:
    _run_script(connection, "schema_1.sql")


def _to_version_2(connection: sqlite3.Connection) -> None:
    """Version 1 began a new history with each start and time unit, so each of those is a timeline."""
    _run_script(connection, "schema_2.sql")
    latest: dict[int, Plant] = {}
    for (plant_id,) in connection.execute("SELECT id FROM plants ORDER BY id").fetchall():
        (tables,) = connection.execute("SELECT tables FROM plants WHERE id = ?", (plant_id,)).fetchone()
        plant = read_plant(json.loads(tables))
        alike = [
            number
            for number, other in latest.items()
            if _time_base_1(other) == _time_base_1(plant) and is_same_plant(other, plant)
        ]
        timeline_id = alike[-1] if alike else len(latest) + 1
        latest[timeline_id] = plant
        connection.execute("INSERT OR IGNORE INTO timelines (id) VALUES (?)", (timeline_id,))
        connection.execute(
            """UPDATE timelines SET plant_id = ?1,
                run_id = coalesce((SELECT max(id) FROM runs WHERE plant_id = ?1), run_id) WHERE id = ?2""",
            (plant_id, timeline_id),
        )
        connection.execute(
            """UPDATE plants SET timeline_id = ?, zero_ms = ?, start = ?, timezone = ?, fingerprint = ?
                WHERE id = ?""",
            (timeline_id, first_zero_ms(plant), *labels_of(plant), plant_id),
        )
        connection.executemany(
            """INSERT OR IGNORE INTO actuals
                SELECT ?1, 0, order_name, batch, stage, -1, machine,
                    ?2 + ?3 * start_ticks, ?2 + ?3 * end_ticks, quantity, NULL
                FROM actuals_1 WHERE time_base = ?4 AND stage = ?5""",
            [
                (
                    timeline_id,
                    first_zero_ms(plant),
                    tick_ms(plant.settings.time_unit),
                    _time_base_1(plant),
                    stage.name,
                )
                for stage in plant.stages
            ],
        )
    connection.execute(
        """UPDATE timelines SET (plant_id, run_id) = (SELECT plant_id, run_id FROM head)
            WHERE id = (SELECT timeline_id FROM plants JOIN head ON plants.id = head.plant_id)"""
    )
    connection.execute("DROP TABLE actuals_1")


def _to_version_3(connection: sqlite3.Connection) -> None:
    _run_script(connection, "schema_3.sql")


MIGRATIONS = _to_version_1, _to_version_2, _to_version_3


def _time_base_1(plant: Plant) -> str:
    return f"{plant.clock.origin.isoformat() if plant.clock else ''}/{plant.settings.time_unit}"


def _run_script(connection: sqlite3.Connection, name: str) -> None:
    """Run an SQL script. Unlike `executescript`, this does not end the transaction."""
    statement = ""
    for line in Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            connection.execute(statement)
            statement = ""
