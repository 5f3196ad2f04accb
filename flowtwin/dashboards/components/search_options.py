"""The two choices of a replan: what to aim for, and how long to search."""

from typing import Any

import dash_mantine_components as dmc
from dash import State

from flowtwin.dashboards.session.search_job import MAX_SECONDS, OBJECTIVE_LABELS, SearchOptions


def search_options(prefix: str) -> list[Any]:
    objectives = [{"value": name, "label": label} for name, label in OBJECTIVE_LABELS.items()]
    objective = dmc.Select(
        id=f"{prefix}-objective",
        label="Objective",
        value=SearchOptions().objective,
        data=objectives,
        allowDeselect=False,
        persistence=True,
        w=170,
    )
    seconds = dmc.NumberInput(
        id=f"{prefix}-seconds",
        label="Seconds",
        value=SearchOptions().seconds,
        min=1,
        max=MAX_SECONDS,
        persistence=True,
        w=100,
    )
    return [objective, seconds]


def option_states(prefix: str) -> tuple[State, State]:
    return State(f"{prefix}-objective", "value"), State(f"{prefix}-seconds", "value")
