"""Uploaded files, and what the planner has said about them."""

from dataclasses import dataclass, field
from typing import Any

from flowtwin.files.exports.column_map import MAPPABLE, NOTATION, are_alike
from flowtwin.files.previews import TablePreview, preview_tables
from flowtwin.files.tables.headers import header_key, match_columns
from flowtwin.model.errors import InputError
from flowtwin.workspace.commands import Uploads
from flowtwin.workspace.workspace import Workspace

ColumnMap = dict[str, Any]

_KIND, _SUBJECT = "column map", "this workspace"
_USUAL_CODE_PAGE = "cp1252"


def remembered_map(workspace: Workspace) -> ColumnMap:
    return _with_notations(workspace.results.load(_KIND, _SUBJECT) or {})


def _with_notations(stored: ColumnMap) -> ColumnMap:
    """A stored map, with an older workspace's one notation tied to the files whose columns it knows."""
    settings = dict(stored.get("settings", {}))
    notation = {name: settings.pop(name) for name in NOTATION if name in settings}
    headers = [list(answer) for name in MAPPABLE for answer in stored.get(name, ())]
    if not notation or not headers:
        return stored
    return stored | {"settings": settings, "notations": [{"headings": each, **notation} for each in headers]}


@dataclass
class Answers:
    """What the planner says about an upload. Tables and columns without an answer are read as usual."""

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
        """Previews the files, and does so again when a new encoding may have changed the headings."""
        self.touched = set()
        try:
            with Uploads(self.files).on_disk() as paths:
                self.tables = preview_tables(paths, column_map=self.column_map)
        except InputError:
            if not self.settings.pop("encoding", None):
                raise
            self.look_at_files()  # the code page of other files may not fit these
        self.settings = self._remembered_notation() | self.settings
        for index, table in enumerate(self.tables):
            if self.only_table and table.table != self.only_table:
                self.set_table(index, self.only_table)
                self.touched.discard(index)

    def _remembered_notation(self) -> dict[str, str]:
        """What was answered for all of these files' headings."""
        entries = self.remembered.get("notations", ())
        found: list[dict[str, Any]] = [
            next((each for each in entries if are_alike(each["headings"], table.headings)), {})
            for table in self.tables
        ]
        values = {name: {each.get(name) for each in found} for name in NOTATION}
        return {name: value for name, given in values.items() for value in given if value and len(given) == 1}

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
        settings = {name: value for name, value in self.settings.items() if name == "encoding"}
        others = {"settings": settings, "done": self.done, "notations": self._notations()}
        return found | {key: value for key, value in others.items() if value}

    def _notations(self) -> list[dict[str, Any]]:
        """The date orders and decimal marks, each with the headings of the files for which it holds."""
        notation = {name: self.settings[name] for name in NOTATION if name in self.settings}
        shown = self._remembered_notation().keys() | notation.keys()
        entries = list(self.remembered.get("notations", ()))
        for table in self.tables:
            old: dict[str, Any] = next(
                (each for each in entries if are_alike(each["headings"], table.headings)), {}
            )
            entries = [each for each in entries if each is not old]
            if own := {name: old[name] for name in NOTATION if name in old and name not in shown} | notation:
                entries.append({"headings": list(filter(None, table.headings)), **own})
        return entries

    def remember(self, workspace: Workspace) -> None:
        workspace.results.save(_KIND, _SUBJECT, self.column_map)


def split_meaning(text: str | None) -> tuple[str | None, str | None]:
    """Splits a text such as "time (h per 100)" into the meaning and its unit."""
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
