"""A Gantt chart for notebooks and documents. The dashboard draws its own, which can be played and edited."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import chain
from typing import Any, NamedTuple

import plotly.graph_objects as go

from flowtwin.dashboards.figures.outside_lanes import lane_count, outside_lanes
from flowtwin.dashboards.figures.palette import COLOURINGS, GREY, STATES, ColourBy, Look, colouring
from flowtwin.dashboards.figures.resource_lanes import resource_lanes
from flowtwin.dashboards.figures.run_facts import materials_of, staff_of
from flowtwin.dashboards.figures.style import TimeAxis, as_label, as_text, bar_marker, first_ticks, new_figure
from flowtwin.model.errors import InputError
from flowtwin.model.wording import listed, when
from flowtwin.twin.replay import Interval, Replay

# Here colour tells products apart, so a setup is grey and hatched.
_STATES = STATES | {"setup": Look("Setup", GREY, "/"), "off_shift": Look("Off shift", STATES["idle"].colour)}
_MOST_TRACES = 24


class _Bar(NamedTuple):
    lane: str
    y: float  # its middle
    height: float
    interval: Interval


def gantt(replay: Replay, colour_by: ColourBy = "product", critical_path: bool = False) -> go.Figure:
    """Draws machines by stage, then shared resources. `colour_by` is "product", "family" or "lateness"."""
    if colour_by not in COLOURINGS:
        raise InputError(f'A Gantt chart is coloured by {listed(COLOURINGS, "or")}, not by "{colour_by}".')
    groups, group_of = colouring(replay, colour_by)
    many = len(groups) > _MOST_TRACES
    chart = _Chart(replay, frozenset(replay.critical_path if critical_path else ()))
    bars: defaultdict[Look, list[_Bar]] = defaultdict(list)
    for bar in chain(chart.machine_bars(), chart.outside_bars(), chart.resource_bars()):
        if bar.interval.state == "busy" and bar.interval.operation is not None:
            look = groups[group_of[replay.operations[bar.interval.operation].order]]
            bars[look._replace(name="") if many else look].append(bar)
        else:
            bars[_STATES[bar.interval.state]].append(bar)
    rows = [*chart.rows.values(), *chart.resource_rows.values()]
    looks = sorted(bars, key=lambda look: (look not in _STATES.values(), look.name))
    return new_figure(
        (chart.trace(look, bars[look]) for look in looks),
        barmode="overlay",
        height=round(110 + 26 * (max(chart.last_row, *rows) + 1)),
        uniformtext={"minsize": 9, "mode": "hide"},
        xaxis=chart.axis.layout,
        yaxis={
            "tickvals": rows,
            "ticktext": [_row_label(replay, machine) for machine in chart.rows]
            + [f"<i>{as_label(name)}</i>" for name in chart.resource_rows],
            "autorange": "reversed",
            "showgrid": False,
        },
    )


def _row_label(replay: Replay, machine: str) -> str:
    stage = replay.plant.machine_named[machine].stage
    if replay.plant.machine_named[machine].unlimited:
        return f"<b>{as_label(stage)}</b>"
    first = replay.plant.machines_at[stage][0].name == machine
    return f"<b>{as_label(stage)}</b>  {as_label(machine)}" if first else as_label(machine)


def _stacked(lane: str, row: float, low: float, share: float, interval: Interval) -> _Bar:
    """A bar in a part of its row. `low` and `share` are shares of the height, and the axis points down."""
    return _Bar(lane, row + 0.4 - 0.8 * (low + share / 2), 0.8 * share, interval)


class _Chart:
    def __init__(self, replay: Replay, outlined: frozenset[int]) -> None:
        plant = replay.plant
        self.replay = replay
        self.outlined = outlined
        self.axis = TimeAxis(plant, replay.makespan_ticks, first_ticks(replay))
        self.lanes = outside_lanes(replay)
        self.rows: dict[str, float] = {}  # of an unlimited stage, that of its first lane
        row = 0
        for gaps, stage in enumerate(plant.stages):
            for machine in plant.machines_at[stage.name]:
                self.rows[machine.name] = row + 0.4 * gaps
                row += lane_count(self.lanes.get(machine.name, {}))
        self.last_row = row - 1 + 0.4 * (len(plant.stages) - 1)
        below = self.last_row + 1.6
        self.resource_rows = {each.name: below + row for row, each in enumerate(plant.resources)}

    def machine_bars(self) -> Iterator[_Bar]:
        for machine, intervals in self.replay.intervals.items():
            row, room = self.rows[machine], self.replay.plant.machine_named[machine].max_load
            for interval in intervals:
                if interval.state == "busy" and room and interval.operation is not None:
                    low = 0.0
                    for index in self.replay.load_of(interval.operation):
                        share = self.replay.operations[index].processed / room
                        yield _stacked(machine, row, low, share, interval._replace(operation=index))
                        low += share
                elif interval.state != "idle":
                    yield _Bar(
                        machine, row, 0.4 if interval.state in ("blocked", "waiting") else 0.8, interval
                    )

    def outside_bars(self) -> Iterator[_Bar]:
        for stage, lanes in self.lanes.items():
            for index, lane in lanes.items():
                for interval in self.replay.outside_intervals[index]:
                    if interval.start_ticks >= self.replay.operations[index].start_ticks:
                        yield _Bar(stage, self.rows[stage] + lane, 0.8, interval)

    def resource_bars(self) -> Iterator[_Bar]:
        for name, (height, bars) in resource_lanes(self.replay).items():
            for use, start, end, low in bars:
                interval = Interval("busy", start, end, use.operation, name)
                yield _stacked(
                    name, self.resource_rows[name], float(low / height), float(use.amount / height), interval
                )

    def trace(self, look: Look, bars: Sequence[_Bar]) -> go.Bar:
        intervals = [bar.interval for bar in bars]
        marker = bar_marker(look)
        if self.outlined:
            widths = [2 * (each.state == "busy" and each.operation in self.outlined) for each in intervals]
            marker["line"] = {"color": "#10151c", "width": widths}
        return go.Bar(
            name=as_label(look.name),
            showlegend=bool(look.name),
            orientation="h",
            y=[bar.y for bar in bars],
            base=[self.axis.at(interval.start_ticks) for interval in intervals],
            x=[self._length(interval) for interval in intervals],
            width=[bar.height for bar in bars],
            marker=marker,
            text=[self._order(interval) if interval.state == "busy" else "" for interval in intervals],
            textposition="inside",
            textangle=0,
            insidetextanchor="start",
            hovertext=[self._hover(bar.lane, bar.interval) for bar in bars],
            hoverinfo="text",
        )

    def _length(self, interval: Interval) -> float:
        """A bar's length, which Plotly counts in milliseconds on an axis of dates."""
        start: Any = self.axis.at(interval.start_ticks)
        length = self.axis.at(interval.end_ticks) - start
        return length / timedelta(milliseconds=1) if self.axis.dated else length

    def _order(self, interval: Interval) -> str:
        return "" if interval.operation is None else as_text(self.replay.operations[interval.operation].order)

    def _hover(self, lane: str, interval: Interval) -> str:
        plant = self.replay.plant
        doing = f"{STATES[interval.state].name} on {lane}"
        if interval.resource is not None:
            doing = f"Uses {lane}" if interval.state == "busy" else f"{lane} waits for {interval.resource}"
        times = (when(plant, at) for at in (interval.start_ticks, interval.end_ticks))
        lines = [as_text(doing), " to ".join(times)]
        if interval.operation is not None:
            lot = self.replay.operations[interval.operation]
            lines.insert(0, as_text(f"{lot.order}, lot {lot.batch}: {lot.quantity} × {lot.product}"))
            facts = {
                "Staff": staff_of(plant, lot),
                "Processes": f"{lot.processed:,}" * (lot.processed > lot.quantity),
                "Takes": materials_of(plant, lot),
            }
            lines += [as_text(f"{label}: {words}") for label, words in facts.items() if words]
        return "<br>".join(lines)
