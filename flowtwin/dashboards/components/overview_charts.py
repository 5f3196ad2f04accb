"""The overview's charts. The browser draws them without Plotly, whose script would hold up the first page."""

from typing import Any

from dash import html

from flowtwin.dashboards.components.widgets import widget
from flowtwin.dashboards.figures.over_time import shares_over_time
from flowtwin.dashboards.figures.palette import BLUE, STATES
from flowtwin.dashboards.figures.scene import clock_of
from flowtwin.dashboards.figures.utilisation import ticks_in
from flowtwin.model.wording import rough_duration
from flowtwin.twin.replay import Replay, TimeByState
from flowtwin.twin.replay.records import State


def utilisation(replay: Replay) -> html.Div:
    plant = replay.plant
    stages = {stage.name: number for number, stage in enumerate(plant.stages)}
    machines = sorted(replay.machines, key=lambda machine: stages[machine.stage])
    states = [state for state in STATES if any(ticks_in(state, machine) for machine in machines)]

    def parts(machine: TimeByState) -> list[tuple[float, str]]:
        times = (ticks_in(state, machine) for state in states)
        return [(ticks / (replay.makespan_ticks or 1), rough_duration(plant, ticks)) for ticks in times]

    bars = [{"name": machine.name, "stage": machine.stage, "parts": parts(machine)} for machine in machines]
    return widget("usage", states=[_look(state) for state in states], machines=bars)


def utilisation_over_time(replay: Replay) -> html.Div:
    edges, shares = shares_over_time(replay)
    areas = [_look(state) | {"values": values.round(4).tolist()} for state, values in shares.items()]
    return _steps(replay, label="Utilisation over time", times=edges[:-1].tolist(), areas=areas)


def work_in_progress(replay: Replay) -> html.Div:
    steps = replay.work_in_progress
    area = {"name": "Lots in progress", "colour": BLUE, "values": [lots for _, lots in steps]}
    times = [ticks for ticks, _ in steps]
    return _steps(replay, label="Work in progress", times=times, areas=[area], unit="lots")


def _steps(replay: Replay, **options: object) -> html.Div:
    return widget("steps", clock=clock_of(replay.plant), end=replay.makespan_ticks, **options)


def _look(state: State) -> dict[str, Any]:
    return {"key": state, "name": STATES[state].name, "colour": STATES[state].colour}
