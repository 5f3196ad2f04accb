"""How the makespans of a risk run are spread."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY
from flowtwin.dashboards.figures.style import new_figure
from flowtwin.model.rows import SECONDS_PER_UNIT, TimeUnit

_HOURS_FROM = 10


def makespan_histogram(
    edges: Sequence[float], counts: Sequence[int], marks: Mapping[str, float], unit: TimeUnit
) -> go.Figure:
    """Times are in the plant's unit. There is one more edge than there are counts."""
    if unit != "h" and edges[-1] * SECONDS_PER_UNIT[unit] > _HOURS_FROM * 3600:
        hours = SECONDS_PER_UNIT[unit] / 3600
        in_hours = {name: at * hours for name, at in marks.items()}
        return makespan_histogram([edge * hours for edge in edges], counts, in_hours, "h")
    bins = list(pairwise(edges))
    bars = go.Bar(
        x=[(low + high) / 2 for low, high in bins],
        y=[count / sum(counts) for count in counts],
        width=[0.92 * (high - low) for low, high in bins],
        customdata=bins,
        marker={"color": BLUE},
        hovertemplate=f"%{{y:.1%}}: %{{customdata[0]:,.1f}} to %{{customdata[1]:,.1f}} {unit}<extra></extra>",
    )
    line = {"color": GREY, "width": 1.5, "dash": "dash"}
    return new_figure(
        [bars],
        height=290,
        margin={"t": 24},
        xaxis={"ticksuffix": f" {unit}", "tickformat": ",~f", "showgrid": False},
        yaxis={"tickformat": ".0%"},
        shapes=[
            {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": line}
            for at in marks.values()
        ],
        annotations=[
            {"text": name, "x": at, "yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
            for name, at in marks.items()
        ],
    )
