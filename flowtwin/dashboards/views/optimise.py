"""Search for a better schedule, watch the search, then keep or discard what it found."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from flowtwin.dashboards import searching
from flowtwin.dashboards.actions import go_to, notify, on_click, on_click_of_any, one_of, redraw
from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.comparison import compared_charts, compared_figures
from flowtwin.dashboards.components.job_panel import job_panel, job_tick
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.figures.search_curve import search_curve
from flowtwin.dashboards.view import View
from flowtwin.scheduler.registry import METHODS, methods_for
from flowtwin.scheduler.search import Objective

_OBJECTIVES = {"makespan": "Finish soonest", "tardiness": "Meet due dates", "setups": "Least setup time"}


def layout(desk: Desk, current: Current) -> html.Div:
    running = desk.jobs.running(searching.KIND)
    panel = job_panel(desk, searching.KIND, blocks.chart(_curve(desk), id="curve") if running else None)
    if running:
        return blocks.stack(current.showing and key_figures(current.showing), panel)
    if current.proposal_id is not None:
        return blocks.stack(panel, *_proposal(desk, current, current.proposal_id), _form(current))
    return blocks.stack(current.showing and key_figures(current.showing), panel, _form(current))


def register(app: Dash, desk: Desk) -> None:
    @on_click(app, "search", State("method", "value"), State("objective", "value"), State("seconds", "value"))
    def search(seen: int, method: str, objective: Objective, seconds: float) -> None:
        searching.start(desk, seen, searching.Request(method, objective, seconds))
        redraw()

    @app.callback(Output("method", "description"), Input("method", "value"))
    def describe(method: str) -> str:
        return METHODS[method].summary if method in METHODS else ""

    @app.callback(
        Output("curve", "figure"),
        Input(job_tick(searching.KIND), "n_intervals", allow_optional=True),
        prevent_initial_call=True,
    )
    def draw_curve(_: int) -> Any:
        return _curve(desk)

    @on_click_of_any(app, "keep")
    def keep(seen: int, run_id: int) -> None:
        desk.versions.open(seen, desk.versions.run(run_id).plant_id, run_id)
        notify(f"Schedule {run_id} is now the open one.")
        go_to("/overview")

    @on_click_of_any(app, "discard")
    def discard(seen: int, run_id: int) -> None:
        desk.versions.discard(run_id)
        redraw()


def _curve(desk: Desk) -> Any:
    job, versions = desk.jobs.latest(searching.KIND), desk.versions
    unit = versions.plant(versions.head().plant_id or 0).settings.time_unit
    return search_curve((job and job.detail) or (), unit)


def _form(current: Current) -> html.Section:
    able = methods_for(current.plant)
    method = dmc.Select(
        id="method",
        label="Method",
        value="auto",
        data=[
            {
                "value": name,
                "label": name if name in able else f"{name} (not for this plant)",
                "disabled": name not in able,
            }
            for name in sorted(METHODS, key=lambda name: name not in able)
        ],
        allowDeselect=False,
        inputWrapperOrder=["label", "input", "description"],
        w=300,
    )
    objectives = [{"value": name, "label": label} for name, label in _OBJECTIVES.items()]
    objective = dmc.Select(
        id="objective",
        label="Objective",
        value="makespan",
        data=objectives,
        allowDeselect=False,
        persistence=True,
    )
    seconds = dmc.NumberInput(
        id="seconds", label="Seconds", value=10, min=1, max=searching.MAX_SECONDS, w=100, persistence=True
    )
    start = dmc.Button(
        "Start the search", id="search", mt=25, variant="default" if current.proposal_id else "filled"
    )
    return blocks.card(
        "Search for a better schedule" if current.showing else "Search for a schedule",
        html.Div([objective, method, seconds, start], className="row form"),
        note="It runs in the background, and you can stop it at any time. The twin replays what it finds.",
    )


def _proposal(desk: Desk, current: Current, run_id: int) -> list[Any]:
    run, after = desk.versions.run(run_id), desk.show_run(run_id)
    actions = [
        dmc.Button("Discard", id=one_of("discard", run_id), variant="default"),
        dmc.Button("Keep", id=one_of("keep", run_id)),
    ]
    # If the proposal changes the plant too, "before" is still the open schedule on the open plant.
    before = current.showing
    figures = compared_figures(before, after) if before else key_figures(after)
    notes = blocks.bullets(after.schedule.notes) if after.schedule.notes else None
    summary: Any = blocks.card(f"Schedule {run_id} is ready", figures, notes, note=run.note, actions=actions)
    job = desk.jobs.latest(searching.KIND)
    if job and job.outcome == run_id and job.detail:
        summary = blocks.columns(summary, blocks.card("The search", blocks.chart(_curve(desk))))
    return [problems(after), summary, before and compared_charts(before, after)]


VIEW = View("optimise", "Re-optimise", layout, register, needs_schedule=False)
