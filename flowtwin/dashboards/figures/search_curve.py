"""A search as it goes: the best value of its objective so far, against the bound if there is one."""

from collections.abc import Sequence

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY
from flowtwin.dashboards.figures.style import new_figure


def search_curve(points: Sequence[tuple[float, float, float | None]], label: str, unit: str) -> go.Figure:
    """A point is the seconds so far, the value and its bound."""
    seconds, values, bounds = zip(*points, strict=True) if points else ((), (), ())
    traces = [
        go.Scatter(
            name=label, x=seconds, y=values, mode="lines", line={"shape": "hv", "color": BLUE, "width": 2.5}
        )
    ]
    if any(bounds):
        line = {"shape": "hv", "color": GREY, "dash": "dash"}
        traces.append(go.Scatter(name="Lower bound", x=seconds, y=bounds, mode="lines", line=line))
    return new_figure(
        traces,
        height=250,
        showlegend=True,
        hovermode="x unified",
        xaxis={"ticksuffix": " s", "rangemode": "tozero", "hoverformat": ".1f", "visible": bool(points)},
        yaxis={
            "ticksuffix": f" {unit}",
            "tickformat": ",~f",
            "rangemode": "nonnegative",
            "visible": bool(points),
        },
    )
