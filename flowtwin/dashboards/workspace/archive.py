"""Orders that are finished and have left the plant, so that old weeks slow nothing down."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from flowtwin.dashboards.workspace.database import Database
from flowtwin.dashboards.workspace.time_base import TimeBase
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation


class ArchivedOrder(NamedTuple):
    """Times are negative if they lie before the start of the plant as it now is."""

    id: int
    name: str
    product: str  # empty if the order was deleted from the plant before it was archived
    quantity: int
    due_ticks: int | None
    end_ticks: int


class Archive:
    def __init__(self, database: Database) -> None:
        self._database = database

    def orders(
        self, base: TimeBase, names: Iterable[str] | None = None, most: int = -1
    ) -> list[ArchivedOrder]:
        """The latest first: all, or those with the given names."""
        named = "" if names is None else "AND order_name IN (SELECT value FROM json_each(?3))"
        query = f"""SELECT id, order_name, product, quantity, due_ms, end_ms FROM archive
            WHERE timeline_id = ?1 {named} ORDER BY end_ms DESC, id DESC LIMIT ?2"""
        values = () if names is None else (json.dumps(list(names)),)
        return [
            ArchivedOrder._make((*row, base.ticks(due_ms), base.ticks(end_ms)))
            for *row, due_ms, end_ms in self._database.rows(query, base.timeline_id, most, *values)
        ]

    def count(self, timeline_id: int) -> int:
        return self._database.rows("SELECT count(*) FROM archive WHERE timeline_id = ?", timeline_id)[0][0]

    def left_between(self, timeline_id: int, earlier_plant_id: int, later_plant_id: int) -> set[str]:
        query = "SELECT order_name FROM archive WHERE timeline_id = ? AND plant_id > ? AND plant_id <= ?"
        return {name for (name,) in self._database.rows(query, timeline_id, earlier_plant_id, later_plant_id)}

    def operations(self, base: TimeBase) -> list[Operation]:
        query = "SELECT order_name, operations FROM archive WHERE timeline_id = ? ORDER BY id"
        return [
            Operation(
                name, machine, stage, batch, size, None, base.ticks(start), base.ticks(end), "run", step
            )
            for name, operations in self._database.rows(query, base.timeline_id)
            for batch, size, stage, step, machine, start, end in json.loads(operations)
        ]


def archive_orders(
    connection: sqlite3.Connection,
    plant_id: int,
    base: TimeBase,
    orders: Iterable[Order],
    operations: Iterable[Operation],
) -> None:
    """Part of the transaction that opens the plant without them. Their actuals go with them."""
    named = {order.name: order for order in orders}
    runs: defaultdict[str, list[Operation]] = defaultdict(list)
    for operation in operations:
        runs[operation.order].append(operation)
    for name, rows in runs.items():
        order = named.get(name) or Order(
            name, "", sum({row.batch: row.quantity or 0 for row in rows}.values())
        )
        spelled = [
            (
                row.batch,
                row.quantity,
                row.stage,
                row.step,
                row.machine,
                base.ms(row.start_ticks),
                base.ms(row.end_ticks),
            )
            for row in rows
        ]
        times = base.ms(order.due_ticks), base.ms(max(row.end_ticks or 0 for row in rows))
        added = connection.execute(
            "INSERT INTO archive VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
            (base.timeline_id, plant_id, name, order.product, order.quantity, *times, json.dumps(spelled)),
        )
        connection.execute(
            "UPDATE actuals SET archive_id = ? WHERE timeline_id = ? AND archive_id = 0 AND order_name = ?",
            (added.lastrowid, base.timeline_id, name),
        )
