"""The whole line as time goes by: what its machines are doing, and how many lots are on it."""

import numpy as np
import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, STATES
from flowtwin.dashboards.figures.style import TimeAxis, first_ticks, new_figure
from flowtwin.twin.replay import Replay
from flowtwin.twin.replay.records import State

_PERIODS = 96
_HEIGHT = 220


def shares_over_time(replay: Replay) -> tuple[np.ndarray, dict[State, np.ndarray]]:
    """The edges of equal periods and, for each state that occurs, its share of all machines in them."""
    first = first_ticks(replay)
    edges = np.linspace(first, max(first + 1, replay.makespan_ticks), _PERIODS + 1)
    ticks = {state: np.diff(_time_in_state_until(replay, state, edges)) for state in STATES}
    return edges, {
        state: each / np.diff(edges) / len(replay.machines) for state, each in ticks.items() if each.any()
    }


def _time_in_state_until(replay: Replay, state: str, edges: np.ndarray) -> np.ndarray:
    """The time that all machines together have spent in a state up to each edge."""
    total = np.zeros_like(edges)
    for intervals in replay.intervals.values():
        ends = [0, *(interval.end_ticks for interval in intervals)]
        counts = [0, *(interval.state == state for interval in intervals)]
        total += np.interp(edges, ends, np.cumsum(np.diff(ends, prepend=0) * counts))
    return total


def work_in_progress(replay: Replay) -> go.Figure:
    """The number of lots that have entered their first machine and not left their last."""
    axis = TimeAxis(replay.plant, replay.makespan_ticks, first_ticks(replay))
    counts = [lots for _, lots in replay.work_in_progress]
    steps = go.Scatter(
        name="Lots in progress",
        x=[axis.at(ticks) for ticks, _ in replay.work_in_progress],
        y=counts,
        mode="lines",
        line={"shape": "hv", "width": 1.75, "color": BLUE},
        fill="tozeroy",
        fillcolor="rgba(47,126,216,0.14)",
        hovertemplate="%{y} lots<extra></extra>",
    )
    yaxis = {"rangemode": "tozero", "tickformat": ",d", "dtick": 1 if max(counts) < 6 else None}
    return new_figure([steps], height=_HEIGHT, hovermode="x unified", xaxis=axis.layout, yaxis=yaxis)
