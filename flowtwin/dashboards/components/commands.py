"""How a page gives a command, and the one dialog in which a command waits for the planner's yes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import Dash, State, dcc, html, set_props
from flask import request

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.advice import with_upload_advice
from flowtwin.dashboards.components.callbacks import go_to, notify, on_click, redraw
from flowtwin.dashboards.drafts import DRAFTS
from flowtwin.model.errors import InputError
from flowtwin.workspace.commands import Command, ConfirmationError, Effects
from flowtwin.workspace.workspace import Outcome, Workspace

Then = Callable[[Outcome], None]

_MOST_NAMES = 12
_WORSE = "Things have changed, and this would now do more than was shown. Nothing is saved yet."


class _Waiting(NamedTuple):
    command: Command
    shown: Effects
    then: Then


def author() -> str:
    """The user name with which the browser has logged in, if it has."""
    given = request.authorization
    return (given.username if given and given.type == "basic" else None) or "planner"


def announce(outcome: Outcome, opening: str | None = None) -> None:
    """Says what the command has done. The questions have been answered by now."""
    effects = replace(outcome.effects, questions=())
    lines = [opening or f"{outcome.note.rstrip('.')}.", *map(with_upload_advice, effects.in_words())]
    notify("\n".join(lines), tone_of(effects) if outcome.command_id else "plain")


def and_stay(outcome: Outcome, opening: str | None = None) -> None:
    announce(outcome, opening)
    redraw()


def and_see_overview(outcome: Outcome, opening: str | None = None) -> None:
    announce(outcome, opening)
    go_to("/overview")


def carry_out(
    workspace: Workspace, command: Command, then: Then = and_stay, shown: Effects | None = None
) -> None:
    """Carries the command out, or opens the dialog if it has a question or is worse than was `shown`."""
    try:
        outcome = workspace.carry_out(command, author(), shown)
    except ConfirmationError as error:
        title, words = (
            ("Please check", None) if error.effects.questions else ("Go ahead all the same?", _WORSE)
        )
        _open(title, [words and html.P(words)], _Waiting(command, error.effects, then), "Go ahead")
    else:
        then(outcome)


def ask_first(
    workspace: Workspace, command: Command, title: str, yes: str, *content: Any, then: Then = and_stay
) -> None:
    """Shows what the command would do. `yes` labels the button that carries it out."""
    _open(title, content, _Waiting(command, workspace.preview(command).effects, then), yes)


def tell(title: str, *content: Any) -> None:
    """Opens the dialog with a message alone, and no command to confirm."""
    _open(title, content, None, "")


def tone_of(effects: Effects) -> blocks.Tone:
    """The colour of a command's effects: green only if it harms nothing, and leaves no order late."""
    if not effects.is_harmless or effects.dropped or effects.assumed:
        return "warn"
    return "plain" if effects.lateness.late or effects.lateness.unknown else "good"


def effects_notice(effects: Effects, wording: Callable[[str], str] = with_upload_advice) -> html.Div | None:
    lines = [*map(wording, effects.in_words(_MOST_NAMES))]
    return blocks.notice(tone_of(effects), blocks.bullets(lines, 12)) if lines else None


def as_shown(effects: Effects) -> dict[str, Any]:
    """Effects for a store beside their preview. A question is never answered by having been on the page."""
    return replace(effects, questions=()).to_json()


def shown_in(stored: dict[str, Any] | None) -> Effects | None:
    return None if stored is None else Effects.from_json(stored)


def dialog() -> dmc.Modal:
    buttons = blocks.row(
        dmc.Button(id="dialog-yes"),
        dmc.Button(
            "Cancel", id="dialog-no", variant="default", attributes={"root": {"data-autofocus": True}}
        ),
    )
    body = blocks.stack(
        html.Div(id="dialog-content", className="stack"), buttons, dcc.Store(id="dialog-draft")
    )
    return dmc.Modal(body, id="dialog", size="auto", centered=True, closeButtonProps={"aria-label": "Close"})


def register(app: Dash, workspace: Workspace) -> None:
    @on_click(app, "dialog-yes", State("dialog-draft", "data"))
    def go_ahead(key: str) -> None:
        _close()
        if (waiting := DRAFTS.take(key)) is None:
            raise InputError("This question has been answered already, or is too old. Look at the history.")
        carry_out(workspace, waiting.command, waiting.then, waiting.shown)

    on_click(app, "dialog-no")(_close)


def _open(title: str, content: Sequence[Any], waiting: _Waiting | None, yes: str) -> None:
    set_props("dialog", {"opened": True, "title": html.B(title)})
    set_props("dialog-content", {"children": [*content, waiting and effects_notice(waiting.shown)]})
    set_props("dialog-draft", {"data": waiting and DRAFTS.put(waiting)})
    set_props("dialog-yes", {"children": yes, "display": "inline-block" if waiting else "none"})


def _close() -> None:
    set_props("dialog", {"opened": False})
