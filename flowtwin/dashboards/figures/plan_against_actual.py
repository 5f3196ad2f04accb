"""The floor against its plan: machine by machine, and as runs finished over time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import pairwise, takewhile
from typing import Any

import plotly.graph_objects as go

from flowtwin.dashboards.figures.outside_lanes import lane_count, packed
from flowtwin.dashboards.figures.palette import BLUE, GREY, ORANGE, RED, STATES
from flowtwin.dashboards.figures.style import TimeAxis, as_label, as_text, new_figure
from flowtwin.model.calendars import Window, merged
from flowtwin.model.complete import CompleteOperation
from flowtwin.model.keys import OperationKey, key_of
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.planning.replanning import Projection
from flowtwin.twin.replay import Replay, TimedOperation, replay

Lane = tuple[str, int]  # a machine has one, and an unlimited stage as many as it needs
Bar = tuple[Lane, str, int, int]  # with its orders, its start and its end

_PALE_BLUE = "#9cc3ee"
_PALE_RED = "rgba(200,64,30,0.25)"
_PIXELS_FOR_ALL_MACHINES = 520


def plan_against_actual(projection: Projection) -> go.Figure:
    """Draws each machine's plan as a thin lane above what happened and what is projected."""
    plant, schedule = projection.old.plant, projection.schedule
    timed = replay(plant, schedule, hold=True)
    outside = _outside_lanes(projection, timed)
    machines = [
        (machine.name, lane)
        for machines in plant.machines_at.values()
        for machine in machines
        for lane in range(lane_count(outside[machine.name]))
    ]
    rows, axis = {lane: row for row, lane in enumerate(machines)}, _axis(projection)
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

    kinds = _pieces(projection, timed, outside)
    lanes = [
        lane("Off shift", STATES["idle"].colour, kinds["off_shift"], 0, 1),
        lane("Down", _PALE_RED, kinds["down"], 0, 1),
        lane("Plan", GREY, kinds["plan"], -0.27, 0.15),
        lane("Actual, in time", BLUE, kinds["in time"], 0.08, 0.42),
        lane("Actual, behind", ORANGE, kinds["behind"], 0.08, 0.42),
        lane("Projected", _PALE_BLUE, kinds["projected"], 0.08, 0.42),
    ]
    names = {
        "tickvals": list(rows.values()),
        "ticktext": ["" if lane else as_label(name) for name, lane in machines],
    }
    return new_figure(
        lanes,
        height=90 + height * len(machines),
        xaxis=axis.layout,
        yaxis=names | {"range": [len(machines) - 0.5, -0.6], "showgrid": False},
        legend={"itemsizing": "constant"},
        shapes=[_now_line(projection, axis)],
    )


def _outside_lanes(projection: Projection, timed: Replay) -> defaultdict[str, dict[OperationKey, int]]:
    """The lanes at each unlimited stage. An operation's plan and its run share one."""
    spans = defaultdict[str, dict[OperationKey, Window]](dict)
    runs: list[CompleteOperation | TimedOperation] = [*projection.old.operations.values(), *timed.operations]
    for run in runs:
        if timed.plant.machine_named[run.machine].unlimited:
            start, end = spans[run.machine].get(key_of(run), (run.start_ticks, run.end_ticks))
            spans[run.machine][key_of(run)] = min(start, run.start_ticks), max(end, run.end_ticks)
    return defaultdict(dict, {stage: packed(own) for stage, own in spans.items()})


def _pieces(
    projection: Projection, timed: Replay, outside: Mapping[str, Mapping[OperationKey, int]]
) -> dict[str, list[Bar]]:
    """A run's bars by kind. It is drawn only while it proceeds, and its part after now is projected."""
    planned, now = projection.old.operations, timed.now_ticks or 0
    staffed = _StaffedPieces(timed.plant, max(projection.planned_ticks, timed.makespan_ticks))
    kinds = defaultdict[str, list[Bar]](list)
    # The plant may have changed since, so the plan is not replayed.
    for work in planned.values():
        lane = work.machine, outside[work.machine].get(work.key, 0)
        kinds["plan"] += [
            (lane, work.order, *piece) for piece in staffed.of(work, work.start_ticks, work.end_ticks)
        ]
    states = [((machine, 0), intervals) for machine, intervals in timed.intervals.items()]
    for stage in (machine.name for machine in timed.plant.machines if machine.unlimited):
        states += [
            ((stage, lane), timed.calendar_intervals(stage)) for lane in range(lane_count(outside[stage]))
        ]
    for index, intervals in timed.outside_intervals.items():
        run = timed.operations[index]
        busy = tuple(each for each in intervals if each.state == "busy")
        states.append(((run.machine, outside[run.machine][key_of(run)]), busy))
    for lane, intervals in states:
        for each in intervals:
            if each.state in ("off_shift", "down"):
                kinds[each.state].append((lane, lane[0], each.start_ticks, each.end_ticks))
            if each.state != "busy" or each.operation is None:
                continue
            run = timed.operations[each.operation]
            orders = ", ".join(timed.operations[at].order for at in timed.load_of(each.operation))
            was = planned.get(key_of(run))
            kind = "behind" if was and run.end_ticks > was.end_ticks else "in time"
            for start, end in staffed.of(run, each.start_ticks, each.end_ticks):
                if start < now:
                    kinds[kind].append((lane, orders, start, min(end, now)))
                if end > now:
                    kinds["projected"].append((lane, orders, max(start, now), end))
    return kinds


class _StaffedPieces:
    """A run without the breaks that lie wholly inside it, in which its machine or its crew is away."""

    def __init__(self, plant: Plant, last_ticks: int) -> None:
        self._plant, self._last_ticks = plant, last_ticks
        self._breaks = cache(self._find_breaks)

    def of(self, run: CompleteOperation | TimedOperation, start: int, end: int) -> Iterator[Window]:
        mode = self._plant.network.mode_of(Operation(run.order, run.machine, step=run.step, staff=run.staff))
        crews = tuple(need.resource for need in mode.needs if need.during != "setup") if mode else ()
        breaks = self._breaks(run.machine, crews) if run.order in self._plant.order_named else ()
        for opens, closes in breaks[bisect_right(breaks, (start + 1, 0)) :]:
            if closes >= end:
                break
            yield start, opens
            start = closes
        yield start, end

    def _find_breaks(self, name: str, crews: tuple[str, ...]) -> tuple[Window, ...]:
        plant, machine = self._plant, self._plant.machine_named[name]
        calendars: list[Iterable[tuple[Any, ...]]] = [plant.calendar(machine).working_windows()]
        calendars += [plant.capacity_windows(plant.resource_named[crew]) for crew in crews]
        present = (takewhile(lambda window: window[0] <= self._last_ticks, each) for each in calendars)
        return merged((one[1], other[0]) for windows in present for one, other in pairwise(windows))


def runs_finished(projection: Projection) -> go.Figure:
    axis, now = _axis(projection), projection.schedule.now_ticks or 0
    ends = sorted(run.end_ticks for run in projection.schedule.operations)
    done = sum(end <= now for end in ends)

    def curve(name: str, points: list[tuple[int, int]], **line: object) -> go.Scatter:
        times, counts = [axis.at(ticks) for ticks, _ in points], [count for _, count in points]
        return go.Scatter(name=name, x=times, y=counts, mode="lines", line={"shape": "hv", **line})

    def counted(times: Iterable[int], first: int = 1) -> list[tuple[int, int]]:
        return [(ticks, count) for count, ticks in enumerate(times, first)]

    planned = sorted(work.end_ticks for work in projection.old.operations.values())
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
    starts = [now, *(work.start_ticks for work in planned), *(run.start_ticks for run in schedule.operations)]
    last = max(projection.planned_ticks, schedule.makespan_ticks, now)
    return TimeAxis(projection.old.plant, last, max(0, min(starts)))


def _now_line(projection: Projection, axis: TimeAxis) -> dict[str, Any]:
    now = axis.at(projection.schedule.now_ticks or 0)
    line = {"color": RED, "width": 1.5}
    return {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1, "line": line}
