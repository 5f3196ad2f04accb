"""What a callback does besides returning outputs: tell the planner, redraw the page, go to another.

A callback that raises a FlowtwinError shows its message, and leaves the page as it was.
"""

import secrets
from collections.abc import Callable, Mapping
from typing import Any

from dash import ALL, Dash, Input, State, ctx, set_props

from flowtwin.dashboards.components.advice import with_upload_advice
from flowtwin.dashboards.components.blocks import Tone
from flowtwin.dashboards.components.upload import decoded_files
from flowtwin.workspace.commands import Uploads
from flowtwin.workspace.job_runner import message_for

LEAVES_PAGE = "leaves-page"  # the class of a button that asks first while the grids have unsaved edits

Action = Callable[..., None]


def on_click(app: Dash, button_id: str, *states: State) -> Callable[[Action], None]:
    """Decorates `action(*values_of_states)`."""

    def register(action: Action) -> None:
        @app.callback(Input(button_id, "n_clicks"), *states, prevent_initial_call=True)
        def clicked(clicks: int | None, *values: Any) -> None:
            if clicks:
                action(*values)

    return register


def on_click_of_any(app: Dash, name: str, *states: State) -> Callable[[Action], None]:
    """Decorates `action(which, *values)`, for buttons whose ids are `one_of(name, which)`."""

    def register(action: Action) -> None:
        @app.callback(Input(one_of(name, ALL), "n_clicks"), *states, prevent_initial_call=True)
        def clicked(_: list[int | None], *values: Any) -> None:
            if ctx.triggered_id and ctx.triggered[0]["value"]:
                action(ctx.triggered_id["which"], *values)

    return register


def one_of(name: str, which: object) -> dict[str, object]:
    return {"button": name, "which": which}


def on_upload(app: Dash, upload_id: str, *states: State) -> Callable[[Action], None]:
    """Decorates `action(uploads, *values_of_states)`."""

    def register(action: Action) -> None:
        @app.callback(
            Input(upload_id, "contents"), State(upload_id, "filename"), *states, prevent_initial_call=True
        )
        def uploaded(contents: str | None, name: str, *values: Any) -> None:
            if contents:
                # Emptied, so that the same file can be sent again.
                set_props(upload_id, {"contents": None})
                action(Uploads(decoded_files(name, contents)), *values)

    return register


def refill(parts: Mapping[str, Any]) -> None:
    """Gives the elements with these ids new children, and leaves the rest of the page as it is."""
    for element_id, children in parts.items():
        set_props(element_id, {"children": children})


def notify(message: str, tone: Tone = "good") -> None:
    """Shows a message. Green is for good news only, and a failure stays until it is closed."""
    set_props("message", {"data": {"text": message, "tone": tone, "id": secrets.token_hex(4)}})


def redraw() -> None:
    set_props("redraw", {"data": secrets.token_hex(4)})


def go_to(path: str) -> None:
    set_props("url", {"pathname": path})
    redraw()


def show_failure(error: Exception) -> None:
    notify("\n".join(map(with_upload_advice, message_for(error).splitlines())), "bad")
