"""Upload a plant, or edit its tables. Every edit is checked at once, and saved only on request."""

from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.advice import with_form_advice
from flowtwin.dashboards.components.callbacks import (
    LEAVES_PAGE,
    on_click,
    on_click_of_any,
    one_of,
    redraw,
)
from flowtwin.dashboards.components.overview import not_planned_yet, plant_facts
from flowtwin.dashboards.components.table_editor import (
    MAX_GRID_ROWS,
    cell_of,
    edited_plant,
    table_editor,
    with_attribute,
)
from flowtwin.dashboards.imports.importer import Importer
from flowtwin.dashboards.imports.previews import plant_preview
from flowtwin.dashboards.routes.downloads import download_link
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.wording import counted, listed
from flowtwin.planning.orders import OrderChanges
from flowtwin.scenarios.examples import EXAMPLES, example_plant
from flowtwin.workspace.commands import EditPlant, Effects, OpenPlant, Source
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Outcome, Workspace


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    examples = [
        dmc.MenuItem(name.capitalize(), id=one_of("example", name), className=LEAVES_PAGE)
        for name in EXAMPLES
    ]
    files = [
        dmc.Menu([dmc.MenuTarget(dmc.Button("Examples", variant="default")), dmc.MenuDropdown(examples)]),
        download_link("Download the plant", "plant.xlsx", current.plant_id, button=True),
        *_PLANT.controls("Upload a plant"),
    ]
    attribute = [
        dmc.TextInput(
            id="attribute-name", placeholder="Such as colour", w=140, **{"aria-label": "Attribute"}
        ),
        dmc.Button("Add a column", id="add-attribute", variant="default"),
    ]
    tools = [
        dmc.Button("Add a row", id="add-row", variant="default"),
        dmc.Button("Delete selected rows", id="delete-rows", variant="default"),
        html.Div(attribute, id="attribute-tools", className="row", hidden=True),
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
        dcc.Store(id="edited-plant", data=current.plant_id),
        dcc.Store(id="draft"),
        dcc.Store(id="faults"),
    )


def register(app: Dash, workspace: Workspace) -> None:
    _PLANT.register(app, workspace)

    @on_click_of_any(app, "example")
    def open_example(name: str) -> None:
        command = OpenPlant(example_plant(name), f"Opened the example “{name}”")
        commands.carry_out(workspace, command, commands.and_see_overview)

    @app.callback(Input("draft", "data"), State("edited-plant", "data"), prevent_initial_call=True)
    def check(draft: dict[str, Any] | None, plant_id: int) -> None:
        if not draft:
            return
        remarks: list[Fault] = []
        try:
            plant = edited_plant(workspace.versions.plant(plant_id), draft["tables"], remarks.append)
        except InputError as error:
            set_props("faults", {"data": {"draft": draft["number"], "cells": [*map(cell_of, error.faults)]}})
            if draft["save"]:
                raise InputError(
                    f"Nothing was saved: the tables have {counted(len(error.faults), 'fault')}."
                ) from None
            return
        set_props("faults", {"data": {"draft": draft["number"], "cells": []}})
        if draft["save"]:
            command = EditPlant(plant_id, plant, f"Edited {listed(draft['tables'])}")
            commands.carry_out(workspace, command, partial(_saved, remarks))

    @app.callback(Output("attribute-tools", "hidden"), Input("table", "value"))
    def offer_attributes(table: str) -> bool:
        return table != "products" or len(workspace.current().plant.products) > MAX_GRID_ROWS

    @on_click(app, "add-attribute", State("attribute-name", "value"), State("grid-products", "columnDefs"))
    def add_attribute(name: str | None, definitions: list[dict[str, Any]]) -> None:
        set_props("grid-products", {"columnDefs": with_attribute(definitions, name)})
        set_props("attribute-name", {"value": ""})

    on_click(app, "discard-tables")(lambda: redraw())
    app.clientside_callback(ClientsideFunction("tables", "showFaults"), Input("faults", "data"))
    for function, button in ("addRow", "add-row"), ("deleteRows", "delete-rows"), ("save", "save-tables"):
        app.clientside_callback(
            ClientsideFunction("tables", function), Input(button, "n_clicks"), State("table", "value")
        )


def _read(workspace: Workspace, source: Source, remarks: list[Fault]) -> Outcome:
    return workspace.preview(OpenPlant(source))


def _preview(outcome: Outcome) -> html.Div:
    return blocks.stack(
        plant_preview(outcome.after.plant),
        blocks.notice("plain", blocks.bullets(left)) if (left := _unlisted(outcome)) else None,
        commands.effects_notice(outcome.effects, with_form_advice),
        dcc.Store(id="upload-plant-shown", data=commands.as_shown(outcome.effects)),
    )


def _unlisted(outcome: Outcome) -> list[str]:
    """What becomes of the finished and begun orders that the files no longer list."""
    orders = outcome.effects.orders or OrderChanges()
    kept = OrderChanges(carried_over=orders.carried_over, archived=orders.archived)
    return kept.in_words() if kept != OrderChanges() else []


def _open(workspace: Workspace, source: Source, shown: Effects | None) -> None:
    def then(outcome: Outcome) -> None:
        opening = f"Opened {source}: {plant_facts(outcome.after.plant)}."
        commands.and_see_overview(outcome, "\n".join([opening, *_unlisted(outcome)]))

    commands.carry_out(workspace, OpenPlant(source), then, shown)


def _saved(remarks: list[Fault], outcome: Outcome) -> None:
    commands.and_stay(outcome, "\n".join([f"Saved. {_consequence(outcome.after)}", *map(str, remarks)]))


def _consequence(current: Snapshot) -> str:
    if current.forecast is None:
        return "The plant is ready to be planned."
    if current.forecast.only_lacks_orders:
        return not_planned_yet(current.unplanned)
    if errors := current.forecast.validation.errors:
        problems = counted(len(errors), "problem")
        return f"The twin now finds {problems} in the schedule: see Gantt, or re-optimise."
    return "The twin still passes the schedule."


_PLANT = Importer("upload-plant", "Open this plant", _read, _preview, _open)
VIEW = View("data", "Data", layout, register, needs_schedule=False, shows_only_the_plant=True)
