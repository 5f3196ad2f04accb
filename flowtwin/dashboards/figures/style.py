"""What all figures share: their look, their axis of time, and names that stay text."""

import html
import re
import textwrap
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import Look
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import wall_clock
from flowtwin.twin.replay import Replay

_GRID = "rgba(138,148,163,0.22)"
_AXIS = {"gridcolor": _GRID, "zeroline": False, "automargin": True, "title": {"standoff": 8}}
_TEMPLATE = {
    "layout": {
        "font": {"family": "Inter, system-ui, 'Liberation Sans', sans-serif", "size": 12, "color": "#66707f"},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "xaxis": _AXIS,
        "yaxis": _AXIS | {"ticklabelstandoff": 6},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"bgcolor": "#1b2330", "bordercolor": "#1b2330", "font": {"color": "#ffffff"}},
    }
}


def new_figure(traces: Iterable[Any], **layout: Any) -> go.Figure:
    return go.Figure(list(traces), {"template": _TEMPLATE, "autosize": True, **layout})


def as_text(name: str) -> str:
    """Escapes a name, since Plotly reads tags, formulas between dollar signs, and %{...} in templates."""
    return html.escape(name, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def as_label(name: str, most: int = 24) -> str:
    return as_text(name if len(name) <= most else f"{name[: most - 1]}…")


def as_lines(name: str, width: int, most: int = 3) -> str:
    """Wraps a name into lines for a label. A count such as "+1" stays with its word."""
    lines = textwrap.wrap(re.sub(r"(?<=\d) ", "\xa0", name), width, max_lines=most, placeholder="…")
    return " <br>".join(as_text(line.replace("\xa0", " ")) for line in lines)


def bar_marker(look: Look) -> dict[str, Any]:
    hatching = {
        "shape": look.hatching,
        "fgcolor": "#ffffff",
        "fillmode": "overlay",
        "size": 5,
        "solidity": 0.25,
    }
    return {"color": look.colour, "line": {"width": 0}} | ({"pattern": hatching} if look.hatching else {})


def first_ticks(replay: Replay) -> int:
    """Where charts begin. In a plant that has run for weeks, the work of its first ones is in the archive."""
    starts = (operation.setup_start_ticks for operation in replay.operations)
    return max(0, min(replay.now_ticks or 0, min(starts, default=0)))


class TimeAxis:
    """An axis of time, by the plant's wall clock if it has one, and else in its time unit."""

    def __init__(self, plant: Plant, end_ticks: int, first_ticks: int = 0) -> None:
        self._plant = plant
        self._first_ticks, self._end_ticks = first_ticks, max(first_ticks + 1, end_ticks)
        self.dated = wall_clock(plant, end_ticks) is not None

    def at(self, ticks: float) -> datetime | float | None:
        return wall_clock(self._plant, round(ticks)) if self.dated else ticks / TICKS_PER_UNIT

    def length(self, ticks: float) -> float:
        """A bar's length, which Plotly counts in milliseconds on an axis of dates."""
        milliseconds = 1000 * SECONDS_PER_UNIT[self._plant.settings.time_unit] if self.dated else 1
        return ticks * milliseconds / TICKS_PER_UNIT

    @property
    def layout(self) -> dict[str, Any]:
        return {
            "range": [self.at(self._first_ticks), self.at(self._end_ticks)],
            "ticks": "outside",
            "tickcolor": _GRID,
            **self._format(),
        }

    def _format(self) -> dict[str, Any]:
        if not self.dated:
            return {"ticksuffix": f" {self._plant.settings.time_unit}", "tickformat": ",~f", "tickangle": 0}
        formats = [
            {"dtickrange": [None, 59_999], "value": "%H:%M:%S"},
            {"dtickrange": [60_000, 86_399_999], "value": "%H:%M\n%a %-d %b"},
            {"dtickrange": [86_400_000, None], "value": "%a %-d\n%b"},
        ]
        return {"type": "date", "tickformatstops": formats, "hoverformat": "%a %-d %b %H:%M", "tickangle": 0}
