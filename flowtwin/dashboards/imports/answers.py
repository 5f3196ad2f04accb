"""Uploaded files, and what the planner has said about them."""

from dataclasses import dataclass, field
from typing import Any

from flowtwin.dashboards.components.upload import saved_files
from flowtwin.dashboards.workspace import Workspace
from flowtwin.files.exports.column_map import MAPPABLE
from flowtwin.files.previews import TablePreview, preview_tables
from flowtwin.files.tables.headers import header_key, match_columns
from flowtwin.model.errors import InputError

ColumnMap = dict[str, Any]

# They hold for every export of an ERP. A plan's start does not.
REMEMBERED_SETTINGS = "encoding", "date_order", "decimal_mark"

_KIND, _SUBJECT = "column map", "this workspace"
_USUAL_CODE_PAGE = "cp1252"


def remembered_map(workspace: Workspace) -> ColumnMap:
    return workspace.results.load(_KIND, _SUBJECT) or {}


@dataclass
class Answers:
    """A table that is not touched, or a column without a meaning, is not in the map, and is read as usual."""

    files: dict[str, bytes]
    remembered: ColumnMap
    only_table: str | None = None  # what the files must be, if that is known
    settings: dict[str, str] = field(default_factory=dict)
    done: list[str] = field(default_factory=list)
    tables: list[TablePreview] = field(default_factory=list)
    touched: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.settings = dict(self.remembered.get("settings", {}))
        self.done = list(self.remembered.get("done", ()))

    def look_at_files(self) -> None:
        """Again after a change of encoding, which may change the headings too."""
        self.touched = set()
        try:
            with saved_files(self.files) as paths:
                self.tables = preview_tables(paths, column_map=self.column_map)
        except InputError:
            if not self.settings.pop("encoding", None):
                raise
            self.look_at_files()  # the code page of other files may not fit these
        for index, table in enumerate(self.tables):
            if self.only_table and table.table != self.only_table:
                self.set_table(index, self.only_table)
                self.touched.discard(index)

    @property
    def encodings(self) -> dict[str, str]:
        """How the text reads in each code page that it may be in, the likeliest first."""
        return max((table.encodings for table in self.tables), key=len, default={})

    @property
    def doubts_encoding(self) -> bool:
        likeliest = next(iter(self.encodings), None)
        return likeliest not in (None, self.settings.get("encoding", _USUAL_CODE_PAGE))

    def set_table(self, index: int, name: str) -> None:
        headings = self.tables[index].headings
        meanings: list[str | None] = [None] * len(headings)
        for column, (at, unit) in match_columns(headings, MAPPABLE[name]).items():
            meanings[at] = f"{column} ({unit})" if unit else column
        self.tables[index] = self.tables[index]._replace(table=name, meanings=meanings)
        self.touched.add(index)

    def set_meaning(self, index: int, at: int, meaning: str | None, unit: str | None) -> None:
        self.tables[index].meanings[at] = f"{meaning} ({unit})" if meaning and unit else meaning
        self.touched.add(index)

    @property
    def column_map(self) -> ColumnMap:
        """What was remembered, with the new answers in the place of those about the same headings."""
        tables = [self.tables[index] for index in sorted(self.touched)]
        new = [(table.table, answer) for table in tables if table.table and (answer := _answer_to(table))]
        kept = [
            (name, answer)
            for name in MAPPABLE
            for answer in self.remembered.get(name, ())
            if not any(_is_about(answer, table) for table in tables)
        ]
        found: ColumnMap = {}
        for name, answer in kept + new:
            found.setdefault(name, []).append(answer)
        settings = {name: value for name, value in self.settings.items() if name in REMEMBERED_SETTINGS}
        return found | {key: value for key, value in (("settings", settings), ("done", self.done)) if value}

    def remember(self, workspace: Workspace) -> None:
        workspace.results.save(_KIND, _SUBJECT, self.column_map)


def split_meaning(text: str | None) -> tuple[str | None, str | None]:
    """Such as "time (h per 100)", into the meaning and its unit."""
    meaning, _, unit = (text or "").partition(" (")
    return meaning or None, unit.removesuffix(")") or None


def _answer_to(table: TablePreview) -> dict[str, str]:
    return {
        text: meaning
        for text, meaning in zip(table.headings, table.meanings, strict=True)
        if text and meaning
    }


def _is_about(answer: dict[str, str], table: TablePreview) -> bool:
    answered = set(map(header_key, answer))
    return len(answered & set(map(header_key, table.headings))) >= 0.75 * len(answered)
