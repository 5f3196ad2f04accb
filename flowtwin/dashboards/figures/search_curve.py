"""A search as it goes: the best makespan so far, against the bound."""

from collections.abc import Sequence

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY
from flowtwin.dashboards.figures.style import new_figure
from flowtwin.model.ticks import to_units
from flowtwin.scheduler.params import Progress


def search_curve(points: Sequence[Progress], unit: str) -> go.Figure:
    seconds = [point.seconds for point in points]
    best = go.Scatter(
        name="Best makespan",
        x=seconds,
        y=[to_units(point.makespan_ticks or 0) for point in points],
        mode="lines",
        line={"shape": "hv", "color": BLUE, "width": 2.5},
    )
    bound = go.Scatter(
        name="Lower bound",
        x=seconds,
        y=[to_units(point.lower_bound_ticks) for point in points],
        mode="lines",
        line={"shape": "hv", "color": GREY, "dash": "dash"},
    )
    return new_figure(
        [best, bound],
        height=250,
        hovermode="x unified",
        xaxis={"ticksuffix": " s", "rangemode": "tozero", "hoverformat": ".1f", "visible": bool(points)},
        yaxis={"ticksuffix": f" {unit}", "tickformat": ",~f", "visible": bool(points)},
    )
