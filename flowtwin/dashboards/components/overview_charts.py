"""The overview's charts. The browser draws them without Plotly, whose script would hold up the first page."""

from dataclasses import replace
from typing import Any

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.widgets import widget
from flowtwin.dashboards.figures.over_time import shares_over_time
from flowtwin.dashboards.figures.palette import BLUE, STATES
from flowtwin.dashboards.figures.run_facts import skills_of
from flowtwin.dashboards.figures.scene import clock_of, levels_of
from flowtwin.dashboards.figures.style import first_ticks
from flowtwin.dashboards.figures.utilisation import ticks_in
from flowtwin.model.wording import total_time
from flowtwin.twin.replay import Replay, ResourceLoad, TimeByState
from flowtwin.twin.replay.records import State


def from_first_run(replay: Replay) -> Replay:
    """The replay counted from its first run, so that archived weeks do not count as idle."""
    first = first_ticks(replay)
    return replace(replay, counted_from_ticks=first) if first else replay


def utilisation(replay: Replay) -> html.Div:
    plant = replay.plant
    stages = {stage.name: number for number, stage in enumerate(plant.stages)}
    machines = sorted(replay.machines, key=lambda machine: stages[machine.stage])
    states = [state for state in STATES if any(ticks_in(state, machine) for machine in machines)]

    def parts(machine: TimeByState) -> list[tuple[float, str]]:
        times = (ticks_in(state, machine) for state in states)
        return [(ticks / (machine.staffed_ticks or 1), total_time(plant, ticks)) for ticks in times]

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


def resource_loads(replay: Replay) -> html.Div | None:
    def card(resource: ResourceLoad) -> html.Section:
        levels = levels_of(replay, resource.name)
        chart = _steps(
            replay,
            label=f"Load of {resource.name}",
            times=levels["start"],
            areas=[{"name": "In use", "colour": BLUE, "values": levels["used"]}],
            limit={"name": "Capacity", "values": levels["capacity"]},
            unit="units",
            height=130,
        )
        note = f"{resource.load:.0%} of its capacity (dashed) is in use.{_waiting(replay, resource)}"
        if skills := skills_of(replay.plant, resource.name):
            note += f" Skills: {skills}."
        return blocks.card(f"Load of {resource.name}", chart, note=note)

    loads = sorted(replay.resources, key=lambda resource: -resource.load)
    return blocks.columns(*map(card, loads)) if loads else None


def bottleneck_sentence(replay: Replay) -> str:
    first = replay.bottleneck
    if replay.is_lightly_loaded:
        return f"There is none: the busiest is {first.name}, at {first.load:.0%} of the available time."
    if isinstance(first, ResourceLoad):
        cause = f"{first.load:.0%} of its capacity is in use.{_waiting(replay, first)}"
    else:
        count = len(replay.plant.machines_at[first.name])
        machines = "its machine is" if count == 1 else f"its {count} machines are"
        cause = f"{machines} running or being set up {first.load:.0%} of the available time."
    loads: list[TimeByState | ResourceLoad] = [*replay.stages, *replay.resources]
    second = max((other for other in loads if other != first), key=lambda other: other.load, default=None)
    after = f" Next comes {second.name}, at {second.load:.0%}." if second else ""
    return f"{first.name} sets the pace: {cause}{after}"


def _waiting(replay: Replay, resource: ResourceLoad) -> str:
    if not resource.waiting_ticks:
        return ""
    return f" Machines wait for it for {total_time(replay.plant, resource.waiting_ticks)} in all."


def _steps(replay: Replay, **options: object) -> html.Div:
    return widget(
        "steps", clock=clock_of(replay.plant), begin=first_ticks(replay), end=replay.makespan_ticks, **options
    )


def _look(state: State) -> dict[str, Any]:
    return {"key": state, "name": STATES[state].name, "colour": STATES[state].colour}
