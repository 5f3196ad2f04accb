"""What a page of the dashboard is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Dash

from flowtwin.planning.checked import CheckedSchedule
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace


@dataclass(frozen=True)
class View:
    name: str  # its address is /NAME, and its icon is assets/icons/NAME.svg
    title: str
    layout: Callable[[Workspace, Snapshot], Any]  # called each time the page is drawn
    register: Callable[[Dash, Workspace], None] = lambda app, workspace: None  # adds its callbacks, once
    needs_schedule: bool = True  # without one, the shell offers to plan instead
    still: Callable[[CheckedSchedule], Any] | None = None  # without controls, to show while Dash starts
    # Brings the drawn page up to date after a command from elsewhere, and leaves its fields alone.
    # Without it, the shell says that the page is out of date.
    follow: Callable[[Workspace, Snapshot], None] | None = None
    shows_only_the_plant: bool = False  # so a report or a move does not put it out of date
