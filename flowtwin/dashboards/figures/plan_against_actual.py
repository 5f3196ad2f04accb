"""The floor against its plan: machine by machine, and as runs finished over time."""

from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY, ORANGE, RED
from flowtwin.dashboards.figures.style import TimeAxis, as_label, as_text, new_figure
from flowtwin.scenarios.replanning import Projection
from flowtwin.scenarios.replanning.old_plan import key_of_row

Bar = tuple[str, str, int, int]  # machine, order, start, end

_PALE_BLUE = "#9cc3ee"
_PIXELS_FOR_ALL_MACHINES = 520


def plan_against_actual(projection: Projection) -> go.Figure:
    """Each machine has the plan as a thin lane above what happened and what is projected."""
    plant, schedule, planned = projection.old.plant, projection.schedule, projection.old.operations
    machines = [machine.name for machines in plant.machines_at.values() for machine in machines]
    rows, axis = {name: row for row, name in enumerate(machines)}, _axis(projection)
    height = max(12, min(34, _PIXELS_FOR_ALL_MACHINES // len(machines)))

    def lane(name: str, colour: str, bars: Iterable[Bar], offset: float, share: float) -> go.Scatter:
        times: list[Any] = []
        places: list[float | None] = []
        labels: list[str | None] = []
        for machine, order, start, end in bars:
            times += [axis.at(start), axis.at(end), None]
            places += [rows[machine] + offset] * 2 + [None]
            labels += [as_text(order)] * 2 + [None]
        line = {"color": colour, "width": share * height}
        hover = "%{text}, %{x}<extra>%{fullData.name}</extra>"
        return go.Scatter(
            name=name, x=times, y=places, text=labels, mode="lines", line=line, hovertemplate=hover
        )

    kinds: dict[str, list[Bar]] = {"in time": [], "behind": [], "projected": []}
    for run in schedule.operations:
        start, end = run.start_ticks or 0, run.end_ticks or 0
        was = planned.get(key_of_row(run))
        kind = "projected" if run.begun != "run" else "behind" if was and end > was.end else "in time"
        kinds[kind].append((run.machine, run.order, start, end))
    lanes = [
        lane("Plan", GREY, ((w.machine, w.order, w.start, w.end) for w in planned.values()), -0.27, 0.15),
        lane("Actual, in time", BLUE, kinds["in time"], 0.08, 0.42),
        lane("Actual, behind", ORANGE, kinds["behind"], 0.08, 0.42),
        lane("Projected", _PALE_BLUE, kinds["projected"], 0.08, 0.42),
    ]
    names = {"tickvals": list(rows.values()), "ticktext": [as_label(name) for name in machines]}
    return new_figure(
        lanes,
        height=90 + height * len(machines),
        xaxis=axis.layout,
        yaxis=names | {"range": [len(machines) - 0.5, -0.6], "showgrid": False},
        legend={"itemsizing": "constant"},
        shapes=[_now_line(projection, axis)],
    )


def runs_finished(projection: Projection) -> go.Figure:
    axis, now = _axis(projection), projection.schedule.now_ticks or 0
    ends = sorted(run.end_ticks or 0 for run in projection.schedule.operations)
    done = sum(end <= now for end in ends)

    def curve(name: str, points: list[tuple[int, int]], **line: object) -> go.Scatter:
        times, counts = [axis.at(ticks) for ticks, _ in points], [count for _, count in points]
        return go.Scatter(name=name, x=times, y=counts, mode="lines", line={"shape": "hv", **line})

    def counted(times: Iterable[int], first: int = 1) -> list[tuple[int, int]]:
        return [(ticks, count) for count, ticks in enumerate(times, first)]

    planned = sorted(work.end for work in projection.old.operations.values())
    curves = [
        curve("Plan", [(0, 0), *counted(planned)], color=GREY),
        curve("Actual", [(0, 0), *counted(ends[:done]), (now, done)], color=BLUE, width=2.5),
        curve("Projected", [(now, done), *counted(ends[done:], done + 1)], color=_PALE_BLUE, width=2.5),
    ]
    shapes = [_now_line(projection, axis)]
    return new_figure(curves, height=280, xaxis=axis.layout, yaxis={"rangemode": "tozero"}, shapes=shapes)


def _axis(projection: Projection) -> TimeAxis:
    schedule = projection.schedule
    return TimeAxis(
        projection.old.plant,
        max(projection.planned_ticks, schedule.makespan_ticks or 0, schedule.now_ticks or 0),
    )


def _now_line(projection: Projection, axis: TimeAxis) -> dict[str, Any]:
    now = axis.at(projection.schedule.now_ticks or 0)
    line = {"color": RED, "width": 1.5}
    return {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1, "line": line}
