"""What the floor has reported, in real time: one record for each operation of a timeline."""

from collections.abc import Callable, Iterable, Mapping

from flowtwin.dashboards.workspace.database import Database
from flowtwin.dashboards.workspace.time_base import TimeBase
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault

Lot = tuple[str, int]

# A report that a run has started never undoes the report that it has ended, whichever comes first.
_UPSERT = """
    INSERT INTO actuals VALUES (?, 0, ?, ?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (timeline_id, archive_id, order_name, batch, stage, step) DO UPDATE SET
        machine = iif(excluded.end_ms IS NULL AND end_ms IS NOT NULL, machine, excluded.machine),
        start_ms = iif(excluded.end_ms IS NULL AND end_ms IS NOT NULL, start_ms, excluded.start_ms),
        quantity = iif(
            excluded.end_ms IS NULL AND end_ms IS NOT NULL,
            coalesce(quantity, excluded.quantity),
            coalesce(excluded.quantity, quantity)
        ),
        end_ms = coalesce(excluded.end_ms, end_ms)
"""
_NO_BATCH, _NO_STEP = 0, -1  # NULL cannot be part of a key
_OPEN = "timeline_id = ? AND archive_id = 0"
_IN_TIME = "ORDER BY start_ms, order_name, batch, stage, step"
_SELECT = f"""SELECT order_name, batch, stage, step, machine, start_ms, end_ms, quantity FROM actuals
    WHERE {_OPEN} {_IN_TIME}"""
_PLACE = Fault("", table="stored actuals")


class Actuals:
    """`base` belongs to the version of the plant in whose ticks the actuals come and go."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def record(
        self,
        base: TimeBase,
        actuals: Iterable[Actual],
        lot_sizes: Mapping[Lot, int],
        check: Callable[[tuple[Actual, ...]], object] = lambda merged: None,
    ) -> tuple[Actual, ...]:
        """All that is now known, on disk. If `check` raises on seeing it, nothing is stored."""
        rows = [
            (
                *(base.timeline_id, each.order, each.batch or _NO_BATCH, each.stage),
                *(_NO_STEP if each.step is None else each.step, each.machine),
                *(base.ms(each.start_ticks), base.ms(each.end_ticks), each.quantity),
                lot_sizes.get((each.order, each.batch or 1)),
            )
            for each in actuals
        ]
        with self._database.transaction() as connection:
            connection.executemany(_UPSERT, rows)
            merged = tuple(_actual(base, *row) for row in connection.execute(_SELECT, (base.timeline_id,)))
            check(merged)
        return merged

    def load(self, base: TimeBase) -> tuple[Actual, ...]:
        """Without those of archived orders."""
        return tuple(_actual(base, *row) for row in self._database.rows(_SELECT, base.timeline_id))

    def lot_sizes(self, base: TimeBase) -> dict[Lot, int]:
        """Of the lots that have been reported: what the plan of the day had put in them."""
        query = f"SELECT order_name, batch, lot_size FROM actuals WHERE {_OPEN} AND lot_size {_IN_TIME}"
        return {(order, batch): size for order, batch, size in self._database.rows(query, base.timeline_id)}

    def archived(self, base: TimeBase) -> list[tuple[int, Actual]]:
        """Each with the number of its order in the archive, and with its lot's size as its quantity."""
        query = f"""SELECT archive_id, order_name, batch, stage, step, machine, start_ms, end_ms,
            coalesce(quantity, lot_size) FROM actuals WHERE timeline_id = ? AND archive_id > 0 {_IN_TIME}"""
        return [(row[0], _actual(base, *row[1:])) for row in self._database.rows(query, base.timeline_id)]

    def clear(self, base: TimeBase) -> None:
        with self._database.transaction() as connection:
            connection.execute(f"DELETE FROM actuals WHERE {_OPEN}", (base.timeline_id,))


def _actual(
    base: TimeBase,
    order: str,
    batch: int,
    stage: str,
    step: int,
    machine: str,
    start_ms: int,
    end_ms: int | None,
    quantity: int | None,
) -> Actual:
    times = base.ticks(start_ms), base.ticks(end_ms)
    known_step = None if step == _NO_STEP else step
    return Actual(order, batch or None, stage, machine, *times, quantity, place=_PLACE, step=known_step)
