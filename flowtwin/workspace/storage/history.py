"""The commands that have been carried out, in order, each with what it takes to undo it."""

import json
from fractions import Fraction
from typing import Any, NamedTuple

from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import StockChange
from flowtwin.workspace.storage.actuals import Correction, Record
from flowtwin.workspace.storage.database import Database
from flowtwin.workspace.storage.time_base import TimeBase

_COLUMNS = "id, saved, timeline_id, author, kind, note, subject, rearranges, undoes, undone"


class PastCommand(NamedTuple):
    """A line of the history: who did what, and when."""

    id: int
    saved: str  # ISO 8601
    timeline_id: int
    author: str
    kind: str
    note: str
    subject: str | None = None
    rearranges: bool = False
    undoes: int | None = None
    undone: bool = False

    def __str__(self) -> str:
        return f"command {self.id} by {self.author} ({self.note})"

    def to_json(self) -> dict[str, Any]:
        names = "id", "saved", "author", "kind", "note", "undoes"
        return {name: getattr(self, name) for name in names} | {"undone": bool(self.undone)}


class Opened(NamedTuple):
    """What was open on a timeline."""

    plant_id: int
    schedule_id: int | None
    proposal_id: int | None
    only_actuals: bool


class Roll(NamedTuple):
    """A `StockChange` in real time, as JSON can hold it."""

    material: str
    quantity: str  # an exact fraction
    until_ms: int | None

    @classmethod
    def of(cls, change: StockChange, base: TimeBase) -> "Roll":
        return cls(change.material, str(change.quantity), base.ms(change.until_ticks))

    def change(self, base: TimeBase) -> StockChange:
        return StockChange(self.material, Fraction(self.quantity), base.ticks(self.until_ms))


class Trace(NamedTuple):
    """What a command changed."""

    before: Opened | None  # None if it began its timeline
    after: Opened
    came_from: int | None  # the timeline that was open before, if that was another
    went_to: int | None  # the timeline that is open afterwards, if that is another
    corrections: tuple[Correction, ...]
    archived: tuple[int, ...]
    restored: tuple[int, ...]
    issued: int | None  # a release
    withdrawn: int | None
    rolls: tuple[Roll, ...] = ()


class History:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, command: PastCommand, effects: dict[str, Any], trace: Trace, source: Plant | None) -> None:
        spelled = json.dumps(effects), json.dumps(trace), source and json.dumps(plant_to_tables(source))
        query = f"INSERT INTO commands ({_COLUMNS}, effects, trace, source) VALUES ({', '.join('?' * 13)})"
        self._database.execute(query, *command, *spelled)
        target, undone = command.undoes, True
        while target is not None:  # to undo an undo brings back what that one undid
            self._database.execute("UPDATE commands SET undone = ? WHERE id = ?", undone, target)
            target, undone = self.get(target).undoes, not undone

    def get(self, command_id: int) -> PastCommand:
        if not 0 < command_id < 2**62 or not (found := self._select("id = ?", command_id)):
            raise InputError(f"The history has no command {command_id}.")
        return found[0]

    def latest(self, most: int = -1, with_reports: bool = True) -> list[PastCommand]:
        return self._select("? OR kind != 'report' ORDER BY id DESC LIMIT ?", with_reports, most)

    def since(self, revision: int, timeline_id: int) -> list[PastCommand]:
        """The commands after that revision which still stand, other than those that undid one of them."""
        query = "id > ?1 AND timeline_id = ?2 AND NOT undone AND coalesce(undoes <= ?1, 1) ORDER BY id"
        return self._select(query, revision, timeline_id)

    def last_by(self, author: str) -> PastCommand | None:
        """The command that this author would expect an undo to take back."""
        query = "author = ? AND NOT undone AND kind NOT IN ('undo', 'propose') ORDER BY id DESC LIMIT 1"
        return next(iter(self._select(query, author)), None)

    def about(self, kind: str, subject: str) -> PastCommand | None:
        return next(iter(self._select("kind = ? AND subject = ? AND NOT undone", kind, subject)), None)

    def effects(self, command_id: int) -> dict[str, Any]:
        return self._json("effects", command_id)

    def trace(self, command_id: int) -> Trace:
        before, after, came_from, went_to, pairs, archived, restored, *rest = self._json("trace", command_id)
        issued, withdrawn, rolls = rest[0], rest[1], rest[2] if rest[2:] else ()
        corrections = tuple(Correction(*(each and Record._make(each) for each in pair)) for pair in pairs)
        opened = before and Opened._make(before), Opened._make(after)
        orders = tuple(archived), tuple(restored)
        return Trace(
            *opened,
            came_from,
            went_to,
            corrections,
            *orders,
            issued,
            withdrawn,
            tuple(map(Roll._make, rolls)),
        )

    def last_source(self, timeline_id: int) -> Plant | None:
        """The plant as the latest upload alone gave it, before it was put on top of the open one."""
        query = """SELECT source FROM commands WHERE kind = 'open' AND timeline_id = ? AND NOT undone
            AND source IS NOT NULL ORDER BY id DESC LIMIT 1"""
        rows = self._database.rows(query, timeline_id)
        return read_plant(json.loads(rows[0][0])) if rows else None

    def _json(self, column: str, command_id: int) -> Any:
        return json.loads(
            self._database.rows(f"SELECT {column} FROM commands WHERE id = ?", command_id)[0][0]
        )

    def _select(self, condition: str, *values: object) -> list[PastCommand]:
        rows = self._database.rows(f"SELECT {_COLUMNS} FROM commands WHERE {condition}", *values)
        return list(map(PastCommand._make, rows))
