"""The controls of a search: what to aim for, how long to look, and how much a replan may change."""

from typing import Any

import dash_mantine_components as dmc
from dash import State

from flowtwin.dashboards.components.fields import choice
from flowtwin.workspace.jobs.progress import OBJECTIVE_LABELS
from flowtwin.workspace.jobs.search import MAX_SECONDS, SearchOptions
from flowtwin.workspace.state.snapshot import Snapshot


def search_options(prefix: str, current: Snapshot) -> list[Any]:
    usual = current.objective
    labels = OBJECTIVE_LABELS | {usual: OBJECTIVE_LABELS.get(usual, usual)}
    objective = choice(f"{prefix}-objective", "Objective", labels, usual, w=190)
    seconds = dmc.NumberInput(
        id=f"{prefix}-seconds",
        label="Seconds",
        value=SearchOptions().seconds,
        min=1,
        max=MAX_SECONDS,
        persistence=True,
        w=90,
    )
    return [objective, seconds]


def option_states(prefix: str) -> tuple[State, State]:
    return State(f"{prefix}-objective", "value"), State(f"{prefix}-seconds", "value")


def replan_limits(prefix: str, current: Snapshot, without_limit: str = "Show choices") -> list[Any]:
    freeze = dmc.NumberInput(
        id=f"{prefix}-freeze", label="Freeze, in hours", placeholder="Nothing", min=0, persistence=True, w=130
    )
    moves = dmc.NumberInput(
        id=f"{prefix}-moves",
        label="Most moves",
        placeholder=without_limit,
        min=0,
        allowDecimal=False,
        w=140,
        **remembered(current),
    )
    return [now_field(f"{prefix}-now", current), freeze, moves]


def limit_states(prefix: str) -> tuple[State, ...]:
    return tuple(State(f"{prefix}-{name}", "value") for name in ("now", "freeze", "moves"))


def limits_of(now: str | None, hours: object, moves: object) -> dict[str, Any]:
    """The values of `limit_states` as keywords of SearchOptions and Enquiry."""
    max_moves = moves if isinstance(moves, int) and moves >= 0 else None
    return {"now": now, "freeze_hours": hours or 0, "max_moves": max_moves}


def now_field(field_id: str, current: Snapshot) -> dmc.TextInput:
    placeholder = "The latest report" if current.facts.actuals else "As in the schedule"
    return dmc.TextInput(id=field_id, label="Now", placeholder=placeholder, w=160, **remembered(current))


def remembered(current: Snapshot) -> dict[str, Any]:
    """Keywords for a field that keeps what was typed into it, until the plant changes."""
    return {"persistence": current.plant_id, "persistence_type": "memory"}
