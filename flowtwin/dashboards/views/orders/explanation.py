"""Why an order ends when it does, and what would bring it forward."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import go_to, on_click_of_any, one_of
from flowtwin.dashboards.components.time_text import span
from flowtwin.dashboards.views.orders.listing import GRID
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, when
from flowtwin.planning.explaining import CAUSES, OrderExplanation, Remedy
from flowtwin.workspace.jobs import search
from flowtwin.workspace.workspace import Workspace


def drawer() -> dmc.Drawer:
    close = {"aria-label": "Close the explanation"}
    return dmc.Drawer(id="why", position="right", size=560, closeButtonProps=close)


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("why", "opened"),
        Output("why", "title"),
        Output("why", "children"),
        Input(GRID, "cellClicked"),
        prevent_initial_call=True,
    )
    def show(cell: dict[str, Any]) -> tuple[bool, html.H2, html.Div]:
        current, name = workspace.current(), cell["rowId"]
        try:
            account = _account(current.plant, search.explanation(current, name))
        except InputError as error:
            account = blocks.notice("plain", str(error))
        return True, html.H2(f"Order {name}"), account

    @on_click_of_any(app, "remedy")
    def propose(which: str) -> None:
        kind, name = which.split(" ", 1)
        commands.carry_out(
            workspace, search.remedy(workspace.current(), name, kind), lambda _: go_to("/optimise")
        )


def _account(plant: Plant, order: OrderExplanation) -> html.Div:
    ends = f"It ends at {when(plant, order.end_ticks)}"
    if order.tardiness_ticks:
        verdict = blocks.notice(
            "warn", f"{ends}, ", html.B(f"{span(plant, order.tardiness_ticks)} late"), "."
        )
    else:
        verdict = blocks.notice("plain", ends, "." if order.due_ticks is None else ", in time.")
    alone = f"On an empty line it would end at {when(plant, order.earliest_alone_ticks)}."
    if order.due_ticks is not None and order.earliest_alone_ticks > order.due_ticks:
        alone += " That is late too, so no sequence can save it."
    return blocks.stack(
        verdict,
        html.P(alone),
        html.H3(f"From its release at {when(plant, order.release_ticks)}"),
        _parts(plant, order),
        html.H3("What would help") if order.remedies else None,
        *(_remedy(plant, order.order, remedy) for remedy in order.remedies),
    )


def _parts(plant: Plant, order: OrderExplanation) -> html.Div:
    parts = sorted(((ticks, cause) for cause, ticks in order.parts_ticks.items() if ticks), reverse=True)
    total, details = sum(ticks for ticks, _ in parts), order.details(plant)
    rows = [
        [
            [CAUSES[cause], html.Div(details.get(cause), className="muted")],
            html.Div(className="share", style={"width": f"{120 * ticks / total:.0f}px"}),
            span(plant, ticks),
        ]
        for ticks, cause in parts
    ]
    return blocks.table(["Cause", "", "Time"], [*rows, [html.B("In all"), "", html.B(span(plant, total))]], 2)


def _remedy(plant: Plant, name: str, remedy: Remedy) -> html.Div:
    if remedy.gain_ticks <= 0:
        return blocks.notice("plain", html.B(remedy.description), "\nThat gains nothing.")
    outcome = "in time" if remedy.on_time else "but still late"
    effect = f"{name} ends {span(plant, remedy.gain_ticks)} sooner, {outcome}."
    if remedy.warning:
        effect = f"This {remedy.warning}. {effect}"
    delayed = [delay.order for delay in remedy.delays]
    cost = (
        [f" {counted(len(delayed), 'order')} would pay: ", blocks.names(delayed)]
        if delayed
        else [" No other order pays."]
    )
    which = f"{remedy.kind} {name}"
    button = dmc.Button("Try it", id=one_of("remedy", which), variant="default", size="xs")
    tone: blocks.Tone = "good" if remedy.on_time and not delayed else "warn"
    words = html.B(remedy.description), f"\n{effect}", *cost
    return blocks.notice(tone, *words, _rows(remedy), actions=[button])


def _rows(remedy: Remedy) -> html.Details | None:
    """The rows that a remedy adds to the shifts, for a planner who keeps them in a workbook."""
    if not remedy.rows:
        return None
    headers = list(dict.fromkeys(column for row in remedy.rows for column in row))
    cells = [[str(row.get(column) or "") for column in headers] for row in remedy.rows]
    table = blocks.table(headers, cells, len(headers))
    return html.Details([html.Summary("Its rows for the shifts"), table], className="more")
