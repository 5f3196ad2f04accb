"""What an update kept, overwrote and removed, in a few sentences however large the plant is."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, Literal

from flowtwin.files.findings import Findings
from flowtwin.files.tables.columns import PLANT_TABLES
from flowtwin.files.writing.plants import row_record
from flowtwin.model.errors import Fault
from flowtwin.model.rows import Settings

Outcome = Literal[
    "added",
    "kept",
    "overwritten",
    "changed",
    "stays",
    "stays_deleted",
    "removed",
    "orphaned",
    "relinked",
    "needed",
    "unpinned",
]

_WORDS: dict[Outcome, str] = {
    "added": "added",
    "kept": "kept as changed here, because the file says the same as last time",
    "overwritten": "changed here, but overwritten, because the file has changed too",
    "changed": "overwritten by the file",
    "stays": "kept, though not in the file",
    "stays_deleted": "left out, because it was deleted here and the file says the same as last time",
    "removed": "removed, because the file does not have it",
    "orphaned": "removed, along with what it belongs to",
    "relinked": "changed, in place of a row of the route that is gone",
    "needed": "kept, because an order that may have begun still needs it",
    "unpinned": "removed, because it cannot be kept after this change",
}
_MOST_SHOWN = 6


class Account:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._entries: defaultdict[tuple[str, Outcome], list[tuple[Any, Any]]] = defaultdict(list)

    def add(self, table: str, outcome: Outcome, row: Any, other: Any = None) -> None:
        """Note what became of a `row`, as the plant has it now. `other` is the version of it that lost."""
        self._entries[table, outcome].append((row, other))

    def report(self, findings: Findings, only: Collection[Outcome] = ()) -> None:
        for (table, outcome), entries in self._entries.items():
            if only and outcome not in only:
                continue
            shown = "; ".join(self._described(table, *entry) for entry in entries[:_MOST_SHOWN])
            more = f"; and {len(entries) - _MOST_SHOWN:,} more" * (len(entries) > _MOST_SHOWN)
            findings.remark(Fault("", table=table), f"{_WORDS[outcome]}: {shown}{more}.")

    def _described(self, table: str, row: Any, other: Any) -> str:
        """The row in words, such as "Desk, Saw (time 4.5, not 4)"."""
        cells = row_record(table, row, self.settings)
        key = PLANT_TABLES[table].key if table in PLANT_TABLES else ()
        name = ", ".join(
            f"{column} {cells[column]}" if column in ("step", "batch") else str(cells[column])
            for column in key
            if cells.get(column) not in (None, "")
        )
        if other is None:
            return name
        lost = row_record(table, other, self.settings)
        values = "; ".join(
            f"{column} {_shown(cells.get(column))}, not {_shown(lost.get(column))}"
            for column in cells | lost
            if lost.get(column) != cells.get(column)
        )
        return f"{name} ({values})" if name else values


def _shown(cell: object) -> str:
    return "blank" if cell is None else str(cell)
