"""An upload that is taken at once if it is understood, and otherwise asks what its columns are."""

import json
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar
from urllib.parse import quote

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, State, ctx, dcc, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import SEEN, notify, on_click, redraw
from flowtwin.dashboards.components.upload import as_uploaded, decoded_files, saved_files, upload_button
from flowtwin.dashboards.imports.answers import Answers, ColumnMap, remembered_map, split_meaning
from flowtwin.dashboards.imports.form import column_form, field_id, unit_display, with_form_advice
from flowtwin.dashboards.session.session import Session
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.wording import listed

Content = TypeVar("Content")


@dataclass(frozen=True)
class Reading:
    """What a reader is given."""

    seen: int
    paths: list[Path]
    settings: dict[str, str]
    column_map: ColumnMap
    notify: Callable[[Fault], None]


@dataclass(frozen=True)
class Importer(Generic[Content]):
    name: str  # begins the ids of its components
    take_label: str
    read: Callable[[Session, Reading], Content]
    preview: Callable[[Content], Any]
    take: Callable[[Session, int, Content, str, list[str]], None]  # with the files' names and the remarks
    only_table: str | None = None  # None for a whole plant, which may come as several files
    clears: str | None = None  # the id of what shows an earlier upload

    def controls(self, label: str, variant: str = "filled") -> list[Any]:
        check = dmc.Checkbox(id=f"{self.name}-ask", label="Let me check the columns", size="xs", mb=9)
        return [check, upload_button(self.name, label, variant, multiple=self.only_table is None)]

    def place(self) -> html.Div:
        """Where the questions appear."""
        return html.Div(id=f"{self.name}-questions")

    def register(self, app: Dash, session: Session) -> None:
        _Callbacks(self, session).register(app)


class _Callbacks(Generic[Content]):
    def __init__(self, importer: Importer[Content], session: Session) -> None:
        self._importer, self._session, self._name = importer, session, importer.name

    def register(self, app: Dash) -> None:
        name, draft = self._name, State(f"{self._name}-draft", "data")
        fields = field_id(name, ALL, ALL, ALL)
        uploaded = Input(name, "contents"), State(name, "filename"), State(f"{name}-ask", "checked")
        app.callback(*uploaded, SEEN, prevent_initial_call=True)(self._upload)
        # Matched by a pattern, because the draft's store exists only while there are questions.
        drafts = State({"draft of": name, "key": ALL}, "id")
        app.callback(Input(fields, "value"), drafts, SEEN, prevent_initial_call=True)(self._answer)
        on_click(app, f"{name}-take", draft, State(fields, "value"))(self._take)
        on_click(app, f"{name}-remember", draft)(self._remember)
        on_click(app, f"{name}-cancel")(lambda seen: redraw())

    def _upload(self, contents: Any, names: Any, asks: bool | None, seen: int) -> None:
        if not contents:
            return
        set_props(self._name, {"contents": None})  # so that the same file can be sent again
        for shown in filter(None, (f"{self._name}-questions", self._importer.clears)):
            set_props(shown, {"children": None})
        files = decoded_files(names, contents)
        answers = Answers(files, remembered_map(self._session.workspace), self._importer.only_table)
        answers.look_at_files()
        if asks or answers.doubts_encoding or len(files) > 1:
            if answers.doubts_encoding:
                answers.settings["encoding"] = next(iter(answers.encodings))
                answers.look_at_files()
            self._ask(seen, answers, self._session.drafts.put(answers))
            return
        try:
            content, remarks = self._read(seen, answers)
        except InputError:
            if answers.tables:
                self._ask(seen, answers, self._session.drafts.put(answers))
            raise
        self._importer.take(self._session, seen, content, listed(files), remarks)

    def _answer(self, _: object, drafts: list[dict[str, str]], seen: int) -> None:
        if not drafts:
            return
        key = drafts[0]["key"]
        answers = self._answers(key)
        before = json.dumps([answers.column_map, answers.settings])
        if self._note(answers, ctx.inputs_list[0]):
            self._ask(seen, answers, key)
        elif before != json.dumps([answers.column_map, answers.settings]):
            set_props(f"{self._name}-result", {"children": self._result(seen, answers)})

    def _note(self, answers: Answers, fields: list[dict[str, Any]]) -> bool:
        """Takes down the form's values. True if the form itself must change."""
        values = {
            (each["id"]["kind"], each["id"]["table"], each["id"]["column"]): each.get("value")
            for each in fields
        }
        for (kind, index, at), value in values.items():
            if kind == "meaning":
                meaning, unit = split_meaning(answers.tables[index].meanings[at])
                if (value, values["unit", index, at]) != (meaning, unit):
                    display = unit_display(value)
                    unit = values["unit", index, at] if display != "none" else None
                    answers.set_meaning(index, at, value, unit)
                    set_props(field_id(self._name, "unit", index, at), {"display": display})
            elif kind == "table" and value != answers.tables[index].table:
                answers.set_table(index, value)
                return True
            elif kind == "done":
                answers.done = list(value or ())
            elif index < 0 and (value or None) != answers.settings.get(kind):
                answers.settings = {
                    name: set_to for name, set_to in (answers.settings | {kind: value}).items() if set_to
                }
                if kind == "encoding":
                    answers.look_at_files()
                    return True
        return False

    def _take(self, seen: int, key: str, _: object) -> None:
        answers = self._answers(key)
        self._note(answers, ctx.states_list[-1])
        content, remarks = self._read(seen, answers)
        answers.remember(self._session.workspace)
        set_props(f"{self._name}-questions", {"children": None})
        self._importer.take(self._session, seen, content, listed(answers.files), remarks)

    def _remember(self, seen: int, key: str) -> None:
        self._answers(key).remember(self._session.workspace)
        notify("The columns are remembered, for every later upload with these headings.")
        redraw()

    def _answers(self, key: str) -> Answers:
        answers = self._session.drafts.get(key)
        if not isinstance(answers, Answers):
            raise InputError("The server no longer has these files. Upload them again.")
        return answers

    def _read(self, seen: int, answers: Answers) -> tuple[Content, list[str]]:
        remarks: list[Fault] = []
        with saved_files(answers.files) as paths:
            reading = Reading(seen, paths, answers.settings, answers.column_map, remarks.append)
            content = self._importer.read(self._session, reading)
        return content, [str(as_uploaded(remark, paths, answers.files)) for remark in remarks]

    def _ask(self, seen: int, answers: Answers, key: str) -> None:
        name = self._name
        card = blocks.card(
            "Say what each column is",
            *column_form(name, answers, asks_start=answers.only_table is None),
            html.Div(self._result(seen, answers), id=f"{name}-result", className="stack"),
            dcc.Store(id=f"{name}-draft", data=key),
            dcc.Store(id={"draft of": name, "key": key}),
            note="Your answers are remembered, and apply to every later upload with these headings.",
        )
        # A new key makes React start afresh, so that no control keeps an older value.
        set_props(f"{name}-questions", {"children": html.Div(card, key=secrets.token_hex(4))})

    def _result(self, seen: int, answers: Answers) -> list[Any]:
        name, is_read = self._name, True
        try:
            content, remarks = self._read(seen, answers)
            shown = [self._importer.preview(content)]
            shown += (
                [blocks.notice("plain", blocks.bullets([*map(with_form_advice, remarks)]))] if remarks else []
            )
        except InputError as error:
            shown, is_read = (
                [
                    blocks.notice(
                        "warn",
                        html.B("Not understood yet"),
                        blocks.bullets([*map(with_form_advice, error.faults)]),
                    )
                ],
                False,
            )
        text = json.dumps(answers.column_map, ensure_ascii=False, indent=2)
        buttons = blocks.row(
            html.A(
                "Download the answers, for --map",
                href=f"data:application/json,{quote(text)}",
                download="map.json",
            ),
            html.Span(className="spacer"),
            dmc.Button("Cancel", id=f"{name}-cancel", variant="default"),
            dmc.Button("Only remember the columns", id=f"{name}-remember", variant="default"),
            dmc.Button(self._importer.take_label, id=f"{name}-take", disabled=not is_read),
        )
        return [*shown, buttons]
