"""What the floor has reported: one record for each lot and stage."""

from collections.abc import Callable, Iterable

from flowtwin.dashboards.workspace.database import Database
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant

# A report that a run has started never undoes the report that it has ended, whichever comes first.
_UPSERT = """
    INSERT INTO actuals VALUES (?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (time_base, order_name, batch, stage) DO UPDATE SET
        machine = iif(excluded.end_ticks IS NULL AND end_ticks IS NOT NULL, machine, excluded.machine),
        start_ticks = iif(
            excluded.end_ticks IS NULL AND end_ticks IS NOT NULL, start_ticks, excluded.start_ticks
        ),
        quantity = iif(
            excluded.end_ticks IS NULL AND end_ticks IS NOT NULL,
            coalesce(quantity, excluded.quantity),
            coalesce(excluded.quantity, quantity)
        ),
        end_ticks = coalesce(excluded.end_ticks, end_ticks)
"""
_NO_BATCH = 0  # NULL cannot be part of a key
_SELECT = """
    SELECT order_name, batch, stage, machine, start_ticks, end_ticks, quantity FROM actuals
    WHERE time_base = ? ORDER BY start_ticks, order_name, batch, stage
"""


class Actuals:
    """Versions of a plant with the same start and time unit share their actuals."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def record(
        self,
        plant: Plant,
        actuals: Iterable[Actual],
        check: Callable[[tuple[Actual, ...]], object] = lambda merged: None,
    ) -> tuple[Actual, ...]:
        """All that is now known, on disk. If `check` raises on seeing it, nothing is stored."""
        base = _time_base(plant)
        rows = [
            (base, a.order, a.batch or _NO_BATCH, a.stage, a.machine, a.start_ticks, a.end_ticks, a.quantity)
            for a in actuals
        ]
        with self._database.transaction() as connection:
            connection.executemany(_UPSERT, rows)
            merged = _from_rows(connection.execute(_SELECT, (base,)))
            check(merged)
        return merged

    def load(self, plant: Plant) -> tuple[Actual, ...]:
        return _from_rows(self._database.rows(_SELECT, _time_base(plant)))

    def clear(self, plant: Plant) -> None:
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM actuals WHERE time_base = ?", (_time_base(plant),))


def _time_base(plant: Plant) -> str:
    origin = plant.clock.origin.isoformat() if plant.clock else ""
    return f"{origin}/{plant.settings.time_unit}"


def _from_rows(rows: Iterable[tuple]) -> tuple[Actual, ...]:
    place = Fault("", table="stored actuals")
    return tuple(Actual._make((order, batch or None, *rest, place, None)) for order, batch, *rest in rows)
