"""How the makespans of a risk run are spread."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY
from flowtwin.dashboards.figures.style import TimeAxis, new_figure
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import when


def makespan_histogram(
    plant: Plant, edges: Sequence[float], counts: Sequence[int], marks: Mapping[str, float]
) -> go.Figure:
    """A histogram of makespans in the plant's unit. There is one more edge than there are counts."""
    ticks = [round(edge * TICKS_PER_UNIT) for edge in edges]
    first, last = min(edges[0], *marks.values()), max(edges[-1], *marks.values())
    margin = (last - first) / 20
    axis = TimeAxis(plant, *(round(at * TICKS_PER_UNIT) for at in (last + margin, first - margin)))
    bins = list(pairwise(ticks))
    bars = go.Bar(
        x=[axis.at((low + high) / 2) for low, high in bins],
        y=[count / sum(counts) for count in counts],
        width=0.92 * axis.length((ticks[-1] - ticks[0]) / len(bins)),
        hovertext=[" to ".join(when(plant, at) for at in ends) for ends in bins],
        marker={"color": BLUE},
        hovertemplate="%{y:.1%}: %{hovertext}<extra></extra>",
    )
    placed = {name: axis.at(at * TICKS_PER_UNIT) for name, at in marks.items()}
    line = {"color": GREY, "width": 1.5, "dash": "dash"}
    return new_figure(
        [bars],
        height=290,
        margin={"t": 24},
        xaxis=axis.layout | {"showgrid": False},
        yaxis={"tickformat": ".0%"},
        shapes=[
            {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": line}
            for at in placed.values()
        ],
        annotations=[
            {"text": name, "x": at, "yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
            for name, at in placed.items()
        ],
    )
