"""Search for a better schedule, watch the search, then keep or discard what it found."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import go_to, notify, on_click, on_click_of_any, one_of, redraw
from flowtwin.dashboards.components.comparison import compared_charts, compared_figures
from flowtwin.dashboards.components.job_panel import job_panel, job_tick
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.figures.search_curve import search_curve
from flowtwin.dashboards.session import search_job
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View
from flowtwin.scheduler.params import ObjectiveName
from flowtwin.scheduler.registry import METHODS, methods_for

_OBJECTIVES = {"makespan": "Finish soonest", "tardiness": "Meet due dates", "setups": "Least setup time"}


def layout(session: Session, current: Snapshot) -> html.Div:
    running = session.jobs.running(search_job.KIND)
    panel = job_panel(
        session, search_job.KIND, blocks.chart(_curve(session), id="curve") if running else None
    )
    if running:
        return blocks.stack(current.view_model and key_figures(current.view_model), panel)
    if current.proposal_id is not None:
        return blocks.stack(panel, *_proposal(session, current, current.proposal_id), _form(current))
    return blocks.stack(current.view_model and key_figures(current.view_model), panel, _form(current))


def register(app: Dash, session: Session) -> None:
    @on_click(app, "search", State("method", "value"), State("objective", "value"), State("seconds", "value"))
    def search(seen: int, method: str, objective: ObjectiveName, seconds: float) -> None:
        search_job.start(session, seen, search_job.SearchOptions(method, objective, seconds))
        redraw()

    @app.callback(Output("method", "description"), Input("method", "value"))
    def describe(method: str) -> str:
        return METHODS[method].summary if method in METHODS else ""

    @app.callback(
        Output("curve", "figure"),
        Input(job_tick(search_job.KIND), "n_intervals", allow_optional=True),
        prevent_initial_call=True,
    )
    def draw_curve(_: int) -> Any:
        return _curve(session)

    @on_click_of_any(app, "keep")
    def keep(seen: int, run_id: int) -> None:
        session.versions.open(seen, session.versions.run(run_id).plant_id, run_id)
        notify(f"Schedule {run_id} is now the open one.")
        go_to("/overview")

    @on_click_of_any(app, "discard")
    def discard(seen: int, run_id: int) -> None:
        session.versions.discard(run_id)
        redraw()


def _curve(session: Session) -> Any:
    job, versions = session.jobs.latest(search_job.KIND), session.versions
    unit = versions.plant(versions.head().plant_id or 0).settings.time_unit
    return search_curve((job and job.detail) or (), unit)


def _form(current: Snapshot) -> html.Section:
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
        id="seconds", label="Seconds", value=10, min=1, max=search_job.MAX_SECONDS, w=100, persistence=True
    )
    start = dmc.Button(
        "Start the search", id="search", mt=25, variant="default" if current.proposal_id else "filled"
    )
    return blocks.card(
        "Search for a better schedule" if current.view_model else "Search for a schedule",
        html.Div([objective, method, seconds, start], className="row form"),
        note="It runs in the background, and you can stop it at any time. The twin replays what it finds.",
    )


def _proposal(session: Session, current: Snapshot, run_id: int) -> list[Any]:
    run, after = session.versions.run(run_id), session.show_run(run_id)
    actions = [
        dmc.Button("Discard", id=one_of("discard", run_id), variant="default"),
        dmc.Button("Keep", id=one_of("keep", run_id)),
    ]
    # If the proposal changes the plant too, "before" is still the open schedule on the open plant.
    before = current.view_model
    figures = compared_figures(before, after) if before else key_figures(after)
    notes = blocks.bullets(after.schedule.notes) if after.schedule.notes else None
    summary: Any = blocks.card(f"Schedule {run_id} is ready", figures, notes, note=run.note, actions=actions)
    job = session.jobs.latest(search_job.KIND)
    if job and job.outcome == run_id and job.detail:
        summary = blocks.columns(summary, blocks.card("The search", blocks.chart(_curve(session))))
    return [problems(after), summary, before and compared_charts(before, after)]


VIEW = View("optimise", "Re-optimise", layout, register, needs_schedule=False)
