"""Orders that are finished and have left the plant, so that old weeks slow nothing down."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.rows import Order
from flowtwin.workspace.storage.database import Database
from flowtwin.workspace.storage.time_base import TimeBase

_ORDERS = "SELECT id, order_name, product, quantity, due_ms, end_ms, plant_id FROM archive"
_KEPT = "timeline_id = ?1 AND NOT restored"


class ArchivedOrder(NamedTuple):
    """An order in the archive. Its times are negative if they lie before the plant's present start."""

    id: int
    name: str
    product: str  # empty if the order was deleted from the plant before it was archived
    quantity: int
    due_ticks: int | None
    end_ticks: int
    plant_id: int  # the first version of the plant without it


class FinishedOrder(NamedTuple):
    """An order on its way into the archive."""

    name: str
    product: str
    quantity: int
    due_ms: int | None
    end_ms: int
    operations: str  # as schema_2.sql describes them, each followed by the names of its staff


class Archive:
    def __init__(self, database: Database) -> None:
        self._database = database

    def orders(
        self, base: TimeBase, names: Iterable[str] | None = None, most: int = -1
    ) -> list[ArchivedOrder]:
        """All orders, or those with the given names, the latest first."""
        named = "" if names is None else "AND order_name IN (SELECT value FROM json_each(?3))"
        values = () if names is None else (json.dumps(list(names)),)
        query = f"WHERE {_KEPT} {named} ORDER BY end_ms DESC, id DESC LIMIT ?2"
        return self._orders(base, query, base.timeline_id, most, *values)

    def ending_after(self, base: TimeBase, ms: int) -> list[ArchivedOrder]:
        return self._orders(base, f"WHERE {_KEPT} AND end_ms > ?2 ORDER BY id", base.timeline_id, ms)

    def numbered(self, base: TimeBase, ids: Iterable[int], restored: bool = False) -> list[ArchivedOrder]:
        query = "WHERE id IN (SELECT value FROM json_each(?)) AND restored = ? ORDER BY id"
        return self._orders(base, query, json.dumps(list(ids)), restored)

    def count(self, timeline_id: int) -> int:
        return self._database.rows(f"SELECT count(*) FROM archive WHERE {_KEPT}", timeline_id)[0][0]

    def left_between(self, timeline_id: int, earlier_plant_id: int, later_plant_id: int) -> set[str]:
        query = f"SELECT order_name FROM archive WHERE {_KEPT} AND plant_id > ?2 AND plant_id <= ?3"
        return {name for (name,) in self._database.rows(query, timeline_id, earlier_plant_id, later_plant_id)}

    def operations(self, base: TimeBase, archive_id: int | None = None) -> list[CompleteOperation]:
        """The runs of all archived orders, or of one. Their setups are not kept."""
        query = (
            f"SELECT order_name, operations FROM archive WHERE {_KEPT} AND id = coalesce(?2, id) ORDER BY id"
        )
        return [
            CompleteOperation(
                name,
                machine,
                stage,
                batch,
                size,
                base.ticks(start),
                base.ticks(start),
                base.ticks(end),
                "run",
                step,
                staff=tuple(staff),
            )
            for name, operations in self._database.rows(query, base.timeline_id, archive_id)
            for batch, size, stage, step, machine, start, end, *staff in json.loads(operations)
        ]

    def add(self, timeline_id: int, plant_id: int, order: FinishedOrder) -> int:
        """Archives the order, with its actuals, as of the first version of the plant that is without it."""
        query = "INSERT INTO archive VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 0)"
        archive_id = self._database.execute(query, timeline_id, plant_id, *order)
        self._move_actuals(timeline_id, order.name, 0, archive_id)
        return archive_id

    def restore(self, timeline_id: int, order: ArchivedOrder) -> None:
        self._database.execute("UPDATE archive SET restored = 1 WHERE id = ?", order.id)
        self._move_actuals(timeline_id, order.name, order.id, 0)

    def put_back(self, timeline_id: int, plant_id: int, order: ArchivedOrder) -> None:
        """Archives an order again that had been restored."""
        self._database.execute(
            "UPDATE archive SET restored = 0, plant_id = ? WHERE id = ?", plant_id, order.id
        )
        self._move_actuals(timeline_id, order.name, 0, order.id)

    def _move_actuals(self, timeline_id: int, name: str, source: int, target: int) -> None:
        query = (
            "UPDATE actuals SET archive_id = ? WHERE timeline_id = ? AND archive_id = ? AND order_name = ?"
        )
        self._database.execute(query, target, timeline_id, source, name)

    def _orders(self, base: TimeBase, condition: str, *values: object) -> list[ArchivedOrder]:
        return [
            ArchivedOrder._make((*row, base.ticks(due_ms), base.ticks(end_ms), plant_id))
            for *row, due_ms, end_ms, plant_id in self._database.rows(f"{_ORDERS} {condition}", *values)
        ]


def finished_orders(
    base: TimeBase, orders: Iterable[Order], operations: Iterable[CompleteOperation]
) -> tuple[FinishedOrder, ...]:
    """A `FinishedOrder` for each order that the operations name, whether or not the plant still has it."""
    named = {order.name: order for order in orders}
    runs: defaultdict[str, list[CompleteOperation]] = defaultdict(list)
    for operation in operations:
        runs[operation.order].append(operation)

    def finished(name: str, rows: list[CompleteOperation]) -> FinishedOrder:
        made = sum({row.batch: row.quantity for row in rows}.values())
        order = named.get(name) or Order(name, "", made)
        times = [(base.ms(row.start_ticks), base.ms(row.end_ticks)) for row in rows]
        spelled = [
            (row.batch, row.quantity, row.stage, row.step, row.machine, *span, *row.staff)
            for row, span in zip(rows, times, strict=True)
        ]
        end_ms = base.ms(max(row.end_ticks for row in rows))
        return FinishedOrder(
            name, order.product, order.quantity, base.ms(order.due_ticks), end_ms, json.dumps(spelled)
        )

    return tuple(finished(name, rows) for name, rows in runs.items())
