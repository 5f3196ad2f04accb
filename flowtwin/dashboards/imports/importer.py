"""An upload that is taken at once if it is understood, and otherwise asks what its columns are."""

import copy
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from urllib.parse import quote

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.advice import with_form_advice
from flowtwin.dashboards.components.callbacks import LEAVES_PAGE, notify, on_click
from flowtwin.dashboards.components.commands import shown_in
from flowtwin.dashboards.components.upload import decoded_files, upload_button
from flowtwin.dashboards.drafts import DRAFTS
from flowtwin.dashboards.imports.answers import Answers, remembered_map
from flowtwin.dashboards.imports.form import column_form, field_id, fill_in, unit_display
from flowtwin.model.errors import Fault, InputError
from flowtwin.workspace.commands import Effects, Source, Uploads
from flowtwin.workspace.workspace import Workspace

Content = TypeVar("Content")


@dataclass(frozen=True)
class Importer(Generic[Content]):
    name: str  # begins the ids of its components
    take_label: str
    read: Callable[[Workspace, Source, list[Fault]], Content]  # adds its remarks to the list
    preview: Callable[[Content], Any]  # may hold a store NAME-shown, with the effects that it shows
    take: Callable[[Workspace, Source, Effects | None], None]  # with those effects
    only_table: str | None = None  # None for a whole plant, which may come as several files
    clears: str | None = None  # the id of what shows an earlier upload

    def controls(self, label: str, variant: str = "filled") -> list[Any]:
        check = dmc.Checkbox(id=f"{self.name}-ask", label="Let me check the columns", size="xs", mb=9)
        return [check, upload_button(self.name, label, variant, multiple=self.only_table is None)]

    def place(self) -> html.Div:
        """The element in which the questions appear."""
        return html.Div(id=f"{self.name}-questions")

    def register(self, app: Dash, workspace: Workspace) -> None:
        _Callbacks(self, workspace).register(app)


class _Callbacks(Generic[Content]):
    def __init__(self, importer: Importer[Content], workspace: Workspace) -> None:
        self._importer, self._workspace, self._name = importer, workspace, importer.name

    def register(self, app: Dash) -> None:
        name, draft = self._name, State(f"{self._name}-draft", "data")
        fields = field_id(name, ALL, ALL, ALL)
        uploaded = Input(name, "contents"), State(name, "filename"), State(f"{name}-ask", "checked")
        is_saved = State("save-tables", "disabled", allow_optional=True)
        app.callback(*uploaded, is_saved, prevent_initial_call=True)(self._upload)
        shown = State(f"{name}-shown", "data", allow_optional=True)
        result = Output(f"{name}-result", "children")
        app.callback(result, Input(fields, "value"), draft, prevent_initial_call=True)(self._answer)
        on_click(app, f"{name}-take", draft, shown, State(fields, "value"))(self._take)
        on_click(app, f"{name}-remember", draft, State(fields, "value"))(self._remember)
        on_click(app, f"{name}-cancel")(lambda: self._close())

    def _upload(self, contents: Any, names: Any, asks: bool | None, is_saved: bool | None) -> None:
        if not contents:
            return
        set_props(self._name, {"contents": None})  # so that the same file can be sent again
        for shown in filter(None, (f"{self._name}-questions", self._importer.clears)):
            set_props(shown, {"children": None})
        files = decoded_files(names, contents)
        answers = Answers(files, remembered_map(self._workspace), self._importer.only_table)
        answers.look_at_files()
        # Taken at once, the upload would replace the grids together with their unsaved edits.
        if asks or is_saved is False or answers.doubts_encoding or len(files) > 1:
            if answers.doubts_encoding:
                answers.settings["encoding"] = next(iter(answers.encodings))
                answers.look_at_files()
            self._ask(answers)
            return
        try:
            self._read(answers)
        except InputError as error:
            if not answers.tables:
                raise
            self._ask(answers)
            notify(f"Nothing was taken yet. {self._advised(error.faults[0])}", "plain")
            return
        self._importer.take(self._workspace, _source(answers), None)

    def _answer(self, _: object, key: str) -> Any:
        answers, needs_new_form = self._filled_in(key, ctx.inputs_list[0])
        if needs_new_form:
            self._ask(answers)
            return no_update
        for each in ctx.inputs_list[0]:
            if each["id"]["kind"] == "meaning" and each["id"] in ctx.triggered_prop_ids.values():
                set_props(each["id"] | {"kind": "unit"}, {"display": unit_display(each.get("value"))})
        return self._result(answers)

    def _take(self, key: str, shown: dict[str, Any] | None, _: object) -> None:
        answers, _ = self._filled_in(key, ctx.states_list[-1])
        self._read(answers)
        answers.remember(self._workspace)
        self._close()
        self._importer.take(self._workspace, _source(answers), shown_in(shown))

    def _remember(self, key: str, _: object) -> None:
        self._filled_in(key, ctx.states_list[-1])[0].remember(self._workspace)
        notify("The columns are remembered, for every later upload with these headings.")
        self._close()

    def _close(self) -> None:
        set_props(f"{self._name}-questions", {"children": None})

    def _filled_in(self, key: str, fields: list[dict[str, Any]]) -> tuple[Answers, bool]:
        """A copy of the draft with the answers. The draft stays, as requests may overtake each other."""
        drawn = DRAFTS.get(key)
        if not isinstance(drawn, Answers):
            raise InputError("The server no longer has these files. Upload them again.")
        answers = copy.deepcopy(drawn)
        return answers, fill_in(answers, fields)

    def _read(self, answers: Answers) -> tuple[Content, list[Fault]]:
        remarks: list[Fault] = []
        return self._importer.read(self._workspace, _source(answers), remarks), remarks

    def _ask(self, answers: Answers) -> None:
        name, key = self._name, DRAFTS.put(answers)
        card = blocks.card(
            "Say what each column is",
            *column_form(name, answers, asks_start=answers.only_table is None),
            html.Div(self._result(answers), id=f"{name}-result", className="stack"),
            dcc.Store(id=f"{name}-draft", data=key),
            note="Your answers are remembered, and apply to every later upload with these headings.",
        )
        # A new key makes React start afresh, so that no control keeps an older value.
        set_props(f"{name}-questions", {"children": html.Div(card, key=key)})

    def _result(self, answers: Answers) -> list[Any]:
        try:
            content, remarks = self._read(answers)
        except InputError as error:
            faults = blocks.bullets([*map(self._advised, error.faults)])
            return [
                blocks.notice("warn", html.B("Not understood yet"), faults),
                self._buttons(answers, False),
            ]
        noted = blocks.notice("plain", blocks.bullets([*map(self._advised, remarks)])) if remarks else None
        return [self._importer.preview(content), noted, self._buttons(answers, True)]

    def _advised(self, fault: Fault) -> str:
        return with_form_advice(fault, asks_start=self._importer.only_table is None)

    def _buttons(self, answers: Answers, is_understood: bool) -> html.Div:
        """The form's buttons, on the left where no message covers them."""
        name, text = self._name, json.dumps(answers.column_map, ensure_ascii=False, indent=2)
        address = f"data:application/json,{quote(text)}"
        return blocks.row(
            dmc.Button(
                self._importer.take_label,
                id=f"{name}-take",
                disabled=not is_understood,
                className=LEAVES_PAGE,
            ),
            dmc.Button("Only remember the columns", id=f"{name}-remember", variant="default"),
            dmc.Button("Cancel", id=f"{name}-cancel", variant="default"),
            html.Span(className="spacer"),
            html.A("Download the answers", href=address, download="map.json"),
        )


def _source(answers: Answers) -> Source:
    return Source(Uploads(answers.files), answers.settings, answers.column_map)
