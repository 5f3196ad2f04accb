"""The floor against its plan: machine by machine, and as runs finished over time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise, takewhile
from typing import Any

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY, ORANGE, RED, STATES
from flowtwin.dashboards.figures.style import TimeAxis, as_label, as_text, new_figure
from flowtwin.model.calendars import Window, merged
from flowtwin.scenarios.replanning import Projection
from flowtwin.scenarios.replanning.old_plan import key_of_row
from flowtwin.twin.replay import Replay, replay

Bar = tuple[str, str, int, int]  # machine, order, start, end

_PALE_BLUE = "#9cc3ee"
_PALE_RED = "rgba(200,64,30,0.25)"
_PIXELS_FOR_ALL_MACHINES = 520


def plan_against_actual(projection: Projection) -> go.Figure:
    """Each machine has the plan as a thin lane above what happened and what is projected."""
    plant, schedule = projection.old.plant, projection.schedule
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

    timed = replay(plant, schedule, hold=True)
    kinds = _pieces(projection, timed)
    lanes = [
        lane("Off shift", STATES["idle"].colour, kinds["off_shift"], 0, 1),
        lane("Down", _PALE_RED, kinds["down"], 0, 1),
        lane("Plan", GREY, _planned_pieces(projection), -0.27, 0.15),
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


def _pieces(projection: Projection, timed: Replay) -> dict[str, list[Bar]]:
    """By kind. A run is drawn only while it proceeds, and what is left of it after now is projected."""
    planned = {key: work.end for key, work in projection.old.operations.items()}
    now, kinds = timed.now_ticks or 0, defaultdict[str, list[Bar]](list)
    for machine, intervals in timed.intervals.items():
        for each in intervals:
            start, end = each.start_ticks, each.end_ticks
            if each.state in ("off_shift", "down"):
                kinds[each.state].append((machine, machine, start, end))
            elif each.state == "busy" and each.operation is not None:
                run = timed.operations[each.operation]
                orders = ", ".join(timed.operations[at].order for at in timed.load_of(each.operation))
                behind = run.end_ticks > planned.get(key_of_row(run), run.end_ticks)
                if start < now:
                    kinds["behind" if behind else "in time"].append((machine, orders, start, min(end, now)))
                if end > now:
                    kinds["projected"].append((machine, orders, max(start, now), end))
    return kinds


def _planned_pieces(projection: Projection) -> Iterator[Bar]:
    """The plant may have changed since, so the plan is not replayed but cut where nobody is there."""
    plant, last = projection.old.plant, projection.planned_ticks

    @cache
    def breaks(name: str, product: str) -> tuple[Window, ...]:
        machine = plant.machine_named[name]
        needs = [need for need in plant.needs_of(product, machine) if need.during != "setup"]
        calendars: list[Iterable[tuple[Any, ...]]] = [plant.calendar(machine).working_windows()]
        calendars += [plant.capacity_windows(need.resource) for need in needs]
        present = (takewhile(lambda window: window[0] <= last, windows) for windows in calendars)
        return merged((one[1], other[0]) for windows in present for one, other in pairwise(windows))

    for work in projection.old.operations.values():
        order, start = plant.order_named.get(work.order), work.start
        gaps = breaks(work.machine, order.product) if order else ()
        for opens, closes in gaps[bisect_right(gaps, (start, start)) :]:
            if closes >= work.end:
                break
            yield work.machine, work.order, start, opens
            start = closes
        yield work.machine, work.order, start, work.end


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
    now, planned = schedule.now_ticks or 0, projection.old.operations.values()
    starts = [now, *(work.start for work in planned), *(run.start_ticks or 0 for run in schedule.operations)]
    last = max(projection.planned_ticks, schedule.makespan_ticks or 0, now)
    return TimeAxis(projection.old.plant, last, max(0, min(starts)))


def _now_line(projection: Projection, axis: TimeAxis) -> dict[str, Any]:
    now = axis.at(projection.schedule.now_ticks or 0)
    line = {"color": RED, "width": 1.5}
    return {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1, "line": line}
