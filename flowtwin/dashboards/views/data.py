"""Upload a plant, or edit its tables. Every edit is checked at once, and saved only on request."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import (
    LEAVES_PAGE,
    SEEN,
    go_to,
    notify,
    on_click,
    on_click_of_any,
    one_of,
    redraw,
)
from flowtwin.dashboards.components.overview import not_planned_yet, plant_facts
from flowtwin.dashboards.components.table_editor import cell_of, edited_plant, table_editor
from flowtwin.dashboards.imports.importer import Importer, Reading
from flowtwin.dashboards.imports.previews import plant_preview
from flowtwin.dashboards.routes.downloads import download_link
from flowtwin.dashboards.session.plant_changes import edit_plant, open_plant
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View
from flowtwin.workspace.storage.timelines import is_same_plant
from flowtwin.files.plant_files import read_plant
from flowtwin.files.tables.columns import PLANT_TABLES
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, listed
from flowtwin.scenarios.examples import EXAMPLES, example_plant


def layout(session: Session, current: Snapshot) -> html.Div:
    examples = [
        dmc.MenuItem(name.capitalize(), id=one_of("example", name), className=LEAVES_PAGE)
        for name in EXAMPLES
    ]
    files = [
        dmc.Menu([dmc.MenuTarget(dmc.Button("Examples", variant="default")), dmc.MenuDropdown(examples)]),
        download_link("Download the plant", "plant.xlsx", current.plant_id, button=True),
        *_PLANT.controls("Upload a plant"),
    ]
    tools = [
        dmc.Button("Add a row", id="add-row", variant="default"),
        dmc.Button("Delete selected rows", id="delete-rows", variant="default"),
        html.Span(className="spacer"),
        dmc.Button("Discard changes", id="discard-tables", variant="default", disabled=True),
        dmc.Button("Save changes", id="save-tables", disabled=True),
    ]
    editor = blocks.card(None, table_editor(current.plant), blocks.row(*tools), html.Div(id="table-faults"))
    return blocks.stack(
        blocks.card(
            f"Plant {current.plant_id}",
            note="Upload a workbook, or a routing together with its orders. New orders go under Orders.",
            actions=files,
        ),
        _PLANT.place(),
        html.Div(editor, className="unless-asked"),
        dcc.Store(id="draft"),
        dcc.Store(id="faults"),
    )


def register(app: Dash, session: Session) -> None:
    _PLANT.register(app, session)

    @on_click_of_any(app, "example")
    def open_example(seen: int, name: str) -> None:
        open_plant(session, seen, example_plant(name), "An example")
        go_to("/overview")

    @app.callback(Input("draft", "data"), SEEN, prevent_initial_call=True)
    def check(draft: dict[str, Any] | None, seen: int) -> None:
        if not draft:
            return
        current = session.current(seen)
        try:
            plant = edited_plant(current.plant, draft["tables"])
        except InputError as error:
            set_props("faults", {"data": {"draft": draft["number"], "cells": [*map(cell_of, error.faults)]}})
            if draft["save"]:
                raise InputError(
                    f"Nothing was saved: the tables have {counted(len(error.faults), 'fault')}."
                ) from None
            return
        set_props("faults", {"data": {"draft": draft["number"], "cells": []}})
        if draft["save"]:
            remarks = edit_plant(session, seen, plant, f"Edited {listed(draft['tables'])}")
            consequence, tone = _consequence(session.current())
            notify("\n".join([f"Saved. {consequence}", *remarks]), tone)
            redraw()

    on_click(app, "discard-tables")(lambda seen: redraw())
    app.clientside_callback(ClientsideFunction("tables", "showFaults"), Input("faults", "data"))
    for function, button in ("addRow", "add-row"), ("deleteRows", "delete-rows"), ("save", "save-tables"):
        app.clientside_callback(
            ClientsideFunction("tables", function), Input(button, "n_clicks"), State("table", "value")
        )


def _read(session: Session, reading: Reading) -> Plant:
    plant = read_plant(reading.paths, reading.settings, reading.notify, reading.column_map)
    if lost := _lost_to_exports(session.current(reading.seen).plant, plant):
        advice = "To keep them, bring in only the orders, under Orders."
        reading.notify(Fault(f"These files replace the open plant, and lack its {listed(lost)}. {advice}"))
    return plant


def _lost_to_exports(old: Plant, new: Plant) -> list[str]:
    """What a planner has added to last week's exports is not in this week's."""
    if not (new.settings.headings and is_same_plant(old, new)):
        return []
    tables = [name for name in PLANT_TABLES if getattr(old, name) and not getattr(new, name)]
    is_calibrated = any(row.cv for row in old.times) and not any(row.cv for row in new.times)
    return tables + ["calibrated times"] * is_calibrated


def _open(session: Session, seen: int, plant: Plant, name: str, remarks: list[str]) -> None:
    changes = open_plant(session, seen, plant, f"Uploaded {name}")
    notify("\n".join([f"Opened {name}: {plant_facts(plant)}.", *changes, *remarks]), "plain")
    go_to("/overview")


def _consequence(current: Snapshot) -> tuple[str, blocks.Tone]:
    if current.view_model is None:
        return "The plant is ready to be planned.", "good"
    if current.view_model.only_lacks_orders:
        return not_planned_yet(current.unplanned), "warn"
    if errors := current.view_model.validation.errors:
        problems = counted(len(errors), "problem")
        return f"The twin now finds {problems} in the schedule: see Gantt, or re-optimise.", "warn"
    return "The twin still passes the schedule.", "good"


_PLANT = Importer("upload-plant", "Open this plant", _read, plant_preview, _open)
VIEW = View("data", "Data", layout, register, needs_schedule=False)
