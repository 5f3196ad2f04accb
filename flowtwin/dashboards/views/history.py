"""Every command with its author, and the way to take one back."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html, set_props

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click_of_any, one_of
from flowtwin.dashboards.components.time_text import local_time
from flowtwin.dashboards.views.view import View
from flowtwin.workspace.commands import Effects, Undo
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.storage.history import PastCommand
from flowtwin.workspace.workspace import Workspace

_PAGE = 50


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    actions = [
        dmc.Checkbox(id="history-reports", label="With the floor's reports", checked=True, mb=9),
        dmc.Button("Show older ones", id="history-older", variant="default"),
    ]
    note = "An undo takes back one command. What others have done since stays."
    card = blocks.card("Who did what", html.Div(id="history"), note=note, actions=actions)
    return blocks.stack(card, html.Div(id="history-revision", hidden=True))


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("history", "children"),
        Output("history-older", "disabled"),
        Input("history-reports", "checked"),
        Input("history-older", "n_clicks"),
        Input("history-revision", "children"),
    )
    def show(with_reports: bool, clicks: int | None, _: object) -> tuple[html.Div, bool]:
        most = _PAGE * 2 ** (clicks or 0)
        past = workspace.history.latest(most + 1, with_reports)
        table = blocks.table(["No.", "When", "Who", "What", ""], map(_cells, past[:most]), text_columns=4)
        return table, len(past) <= most

    @on_click_of_any(app, "history-effects")
    def show_effects(command_id: int) -> None:
        past, effects = workspace.history.get(command_id), workspace.history.effects(command_id)
        notice = commands.effects_notice(Effects.from_json(effects))
        commands.tell(f"What command {past.id} did", html.P(past.note), notice)

    on_click_of_any(app, "history-undo")(lambda command_id: ask_to_undo(workspace, command_id))


def ask_to_undo(workspace: Workspace, command_id: int) -> None:
    past = workspace.history.get(command_id)
    words = html.P(f"{past.note} ({past.author}, {local_time(past.saved)})")
    commands.ask_first(workspace, Undo(command_id), f"Undo command {past.id}?", "Take it back", words)


def _follow(workspace: Workspace, current: Snapshot) -> None:
    set_props("history-revision", {"children": current.revision})


def _cells(past: PastCommand) -> list[object]:
    effects = html.Button("Effects", id=one_of("history-effects", past.id), className="tool")
    undo = html.Button("Take back", id=one_of("history-undo", past.id), className="tool")
    note = html.Span(past.note, className="undone" if past.undone else "")
    buttons = blocks.row(effects, blocks.badge("Undone") if past.undone else undo)
    return [past.id, local_time(past.saved), past.author, note, buttons]


VIEW = View("history", "History", layout, register, needs_schedule=False, follow=_follow)
