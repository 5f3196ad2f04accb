"""A search as it goes: the best value of its objective so far, against the bound if there is one."""

from collections.abc import Sequence

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY
from flowtwin.dashboards.figures.style import new_figure
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import unit_for


def search_curve(
    points: Sequence[tuple[float, float, float | None]], label: str, plant: Plant | None
) -> go.Figure:
    """Draws points of (seconds so far, best value, bound). With a `plant`, the values are times."""
    unit, ticks = unit_for(plant, points[0][1] * TICKS_PER_UNIT) if plant and points else ("", TICKS_PER_UNIT)
    seconds = [point[0] for point in points]
    values = [value * TICKS_PER_UNIT / ticks for _, value, _ in points]
    bounds = [bound and bound * TICKS_PER_UNIT / ticks for _, _, bound in points]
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
            "hoverformat": ",.1~f",
            "rangemode": "nonnegative",
            "visible": bool(points),
        },
    )
