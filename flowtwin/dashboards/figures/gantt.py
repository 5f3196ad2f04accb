"""A Gantt chart for notebooks and documents. The dashboard draws its own, which can be played and edited."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import COLOURINGS, GREY, STATES, ColourBy, Look, colouring
from flowtwin.dashboards.figures.style import TimeAxis, as_label, as_text, bar_marker, new_figure
from flowtwin.model.errors import InputError
from flowtwin.model.wording import listed, moment
from flowtwin.twin.replay import Interval, Replay

# Here colour tells products apart, so a setup is grey and hatched.
_STATES = STATES | {"setup": Look("Setup", GREY, "/"), "off_shift": Look("Off shift", STATES["idle"].colour)}
_MOST_TRACES = 24

Bars = Sequence[tuple[str, Interval]]


def gantt(replay: Replay, colour_by: ColourBy = "product", critical_path: bool = False) -> go.Figure:
    """Machines grouped by stage. `colour_by` is "product", "family" or "lateness"."""
    if colour_by not in COLOURINGS:
        raise InputError(f'A Gantt chart is coloured by {listed(COLOURINGS, "or")}, not by "{colour_by}".')
    groups, group_of = colouring(replay, colour_by)
    many = len(groups) > _MOST_TRACES
    bars: defaultdict[Look, list[tuple[str, Interval]]] = defaultdict(list)
    for machine, intervals in replay.intervals.items():
        for interval in intervals:
            if interval.state == "busy" and interval.operation is not None:
                look = groups[group_of[replay.operations[interval.operation].order]]
                bars[look._replace(name="") if many else look].append((machine, interval))
            elif interval.state != "idle":
                bars[_STATES[interval.state]].append((machine, interval))
    chart = _Chart(replay, frozenset(replay.critical_path if critical_path else ()))
    looks = sorted(bars, key=lambda look: (look not in _STATES.values(), look.name))
    return new_figure(
        (chart.trace(look, bars[look]) for look in looks),
        barmode="overlay",
        height=round(110 + 26 * (max(chart.rows.values()) + 1)),
        uniformtext={"minsize": 9, "mode": "hide"},
        xaxis=chart.axis.layout,
        yaxis={
            "tickvals": list(chart.rows.values()),
            "ticktext": [_row_label(replay, machine) for machine in chart.rows],
            "autorange": "reversed",
            "showgrid": False,
        },
    )


def _row_label(replay: Replay, machine: str) -> str:
    stage = replay.plant.machine_named[machine].stage
    first = replay.plant.machines_at[stage][0].name == machine
    return f"<b>{as_label(stage)}</b>  {as_label(machine)}" if first else as_label(machine)


class _Chart:
    def __init__(self, replay: Replay, outlined: frozenset[int]) -> None:
        plant = replay.plant
        self.replay = replay
        self.outlined = outlined
        self.axis = TimeAxis(plant, replay.makespan_ticks)
        placed = [
            (n, machine) for n, stage in enumerate(plant.stages) for machine in plant.machines_at[stage.name]
        ]
        self.rows = {machine.name: row + 0.4 * stage for row, (stage, machine) in enumerate(placed)}

    def trace(self, look: Look, bars: Bars) -> go.Bar:
        intervals = [interval for _, interval in bars]
        marker = bar_marker(look)
        if self.outlined:
            widths = [2 * (each.state == "busy" and each.operation in self.outlined) for each in intervals]
            marker["line"] = {"color": "#10151c", "width": widths}
        return go.Bar(
            name=as_label(look.name),
            showlegend=bool(look.name),
            orientation="h",
            y=[self.rows[machine] for machine, _ in bars],
            base=[self.axis.at(interval.start_ticks) for interval in intervals],
            x=[self._length(interval) for interval in intervals],
            width=0.4 if look is _STATES["blocked"] else 0.8,
            marker=marker,
            text=[self._order(interval) if interval.state == "busy" else "" for interval in intervals],
            textposition="inside",
            textangle=0,
            insidetextanchor="start",
            hovertext=[self._hover(machine, interval) for machine, interval in bars],
            hoverinfo="text",
        )

    def _length(self, interval: Interval) -> float:
        """Plotly counts a bar on an axis of dates in milliseconds."""
        start: Any = self.axis.at(interval.start_ticks)
        length = self.axis.at(interval.end_ticks) - start
        return length / timedelta(milliseconds=1) if self.axis.dated else length

    def _order(self, interval: Interval) -> str:
        return "" if interval.operation is None else as_text(self.replay.operations[interval.operation].order)

    def _hover(self, machine: str, interval: Interval) -> str:
        plant = self.replay.plant
        lines = [
            f"{STATES[interval.state].name} on {as_text(machine)}",
            f"{moment(plant, interval.start_ticks)} to {moment(plant, interval.end_ticks)}",
        ]
        if interval.operation is not None:
            lot = self.replay.operations[interval.operation]
            lines.insert(0, as_text(f"{lot.order}, lot {lot.batch}: {lot.quantity} × {lot.product}"))
        return "<br>".join(lines)
