"""What a page of the dashboard is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Dash

from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.showing import Showing


@dataclass(frozen=True)
class View:
    name: str  # its address is /NAME, and its icon is assets/icons/NAME.svg
    title: str
    layout: Callable[[Desk, Current], Any]  # called each time the page is drawn
    register: Callable[[Dash, Desk], None] = lambda app, desk: None  # adds its callbacks, once
    needs_schedule: bool = True  # without one, the shell offers to plan instead
    still: Callable[[Showing], Any] | None = None  # without controls, to show while Dash starts
