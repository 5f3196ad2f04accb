"""What the floor has reported, in real time: one record for each operation of a timeline."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault
from flowtwin.workspace.storage.database import Database
from flowtwin.workspace.storage.time_base import TimeBase

RecordKey = tuple[str, int, str, int]

_NO_BATCH, _NO_STEP = 0, -1  # NULL cannot be part of a key
_COLUMNS = "order_name, batch, stage, step, machine, start_ms, end_ms, quantity, lot_size"
_IN_TIME = "ORDER BY start_ms, order_name, batch, stage, step"
_PLACE = Fault("", table="stored actuals")


class Record(NamedTuple):
    """All that has been reported about one run."""

    order: str
    batch: int
    stage: str
    step: int
    machine: str
    start_ms: int
    end_ms: int | None
    quantity: int | None  # as reported
    lot_size: int | None  # as planned when the run was first reported

    @classmethod
    def of(cls, actual: Actual, base: TimeBase, lot_size: int | None = None) -> "Record":
        step = _NO_STEP if actual.step is None else actual.step
        names = actual.order, actual.batch or _NO_BATCH, actual.stage, step, actual.machine
        return cls(*names, base.ms(actual.start_ticks), base.ms(actual.end_ticks), actual.quantity, lot_size)

    @property
    def key(self) -> RecordKey:
        return self.order, self.batch, self.stage, self.step

    @property
    def latest_ms(self) -> int:
        return self.start_ms if self.end_ms is None else self.end_ms

    def actual(self, base: TimeBase) -> Actual:
        times = base.ticks(self.start_ms), base.ticks(self.end_ms)
        step = None if self.step == _NO_STEP else self.step
        return Actual(
            self.order, self.batch or None, self.stage, self.machine, *times, self.quantity, _PLACE, step
        )

    def updated(self, news: "Record") -> "Record":
        """The record after a further report. A start never undoes an end, whichever comes first."""
        if news.end_ms is None and self.end_ms is not None:
            return self._replace(quantity=self.quantity or news.quantity)
        return news._replace(quantity=news.quantity or self.quantity, lot_size=self.lot_size)

    def is_confirmed_by(self, later: "Record | None") -> bool:
        """Whether a later state of the record says the same, and at most adds an end or a quantity."""
        return (
            later is not None
            and (later.machine, later.start_ms) == (self.machine, self.start_ms)
            and self.end_ms in (None, later.end_ms)
            and self.quantity in (None, later.quantity)
        )


class Correction(NamedTuple):
    """A record before and after a command. It is None where there was none, or is none any more."""

    before: Record | None
    after: Record | None

    @property
    def key(self) -> RecordKey:
        record = self.before or self.after
        assert record is not None
        return record.key


class Actuals:
    def __init__(self, database: Database) -> None:
        self._database = database

    def load(self, timeline_id: int, archive_id: int = 0) -> tuple[Record, ...]:
        """The records of the orders in the plant, or of one order in the archive, by their starts."""
        query = f"SELECT {_COLUMNS} FROM actuals WHERE timeline_id = ? AND archive_id = ? {_IN_TIME}"
        return tuple(map(Record._make, self._database.rows(query, timeline_id, archive_id)))

    def archived(self, timeline_id: int) -> list[tuple[int, Record]]:
        """The records of all archived orders, each with the number of its order in the archive."""
        query = (
            f"SELECT archive_id, {_COLUMNS} FROM actuals WHERE timeline_id = ? AND archive_id > 0 {_IN_TIME}"
        )
        return [(row[0], Record._make(row[1:])) for row in self._database.rows(query, timeline_id)]

    def last_archived_ms(self, timeline_id: int, without: Iterable[int] = ()) -> int | None:
        """The latest end that was reported for an archived order, other than those with the given numbers."""
        query = f"""SELECT end_ms FROM actuals WHERE timeline_id = ? AND archive_id > 0 AND end_ms IS NOT NULL
            AND archive_id NOT IN ({",".join(f"{number:d}" for number in without)})
            ORDER BY end_ms DESC LIMIT 1"""
        return next((ms for (ms,) in self._database.rows(query, timeline_id)), None)

    def save(self, timeline_id: int, corrections: Sequence[Correction]) -> None:
        with self._database.transaction() as connection:
            connection.executemany(
                """DELETE FROM actuals WHERE timeline_id = ? AND archive_id = 0
                    AND order_name = ? AND batch = ? AND stage = ? AND step = ?""",
                [(timeline_id, *each.key) for each in corrections],
            )
            connection.executemany(
                "INSERT INTO actuals VALUES (?, 0, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(timeline_id, *each.after) for each in corrections if each.after],
            )


def in_time(records: Iterable[Record]) -> tuple[Record, ...]:
    """The records in the order in which they are loaded."""
    return tuple(sorted(records, key=lambda record: (record.start_ms, record.key)))
