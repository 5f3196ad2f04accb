"""What a page of the dashboard is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Dash

from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.planning.checked import ViewModel


@dataclass(frozen=True)
class View:
    name: str  # its address is /NAME, and its icon is assets/icons/NAME.svg
    title: str
    layout: Callable[[Session, Snapshot], Any]  # called each time the page is drawn
    register: Callable[[Dash, Session], None] = lambda app, session: None  # adds its callbacks, once
    needs_schedule: bool = True  # without one, the shell offers to plan instead
    still: Callable[[ViewModel], Any] | None = None  # without controls, to show while Dash starts
