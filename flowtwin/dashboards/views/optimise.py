"""Search for a better schedule, watch the search, then keep or discard what it found."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import go_to, notify, on_click, on_click_of_any, one_of, redraw
from flowtwin.dashboards.components.comparison import choices_table, compared_charts, compared_figures
from flowtwin.dashboards.components.job_panel import job_panel, job_tick
from flowtwin.dashboards.components.order_shifts import order_shifts, shifts_card
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.components.search_options import (
    limit_states,
    limits_of,
    option_states,
    replan_limits,
    search_options,
)
from flowtwin.dashboards.figures.search_curve import search_curve
from flowtwin.dashboards.session import plant_changes, search_job
from flowtwin.workspace.state.order_status import statuses_in
from flowtwin.dashboards.session.search_job import FIGURE_LABELS, Choice, SearchOptions
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.planning.checked import ViewModel
from flowtwin.dashboards.views.view import View
from flowtwin.model.wording import counted
from flowtwin.scheduler.registry import METHODS, methods_for


def layout(session: Session, current: Snapshot) -> html.Div:
    running = session.jobs.running(search_job.KIND)
    panel = job_panel(
        session, search_job.KIND, blocks.chart(_curve(session), id="curve") if running else None
    )
    figures = current.view_model and key_figures(current.view_model)
    if running:
        return blocks.stack(figures, panel)
    if current.proposal_id is not None:
        return blocks.stack(panel, *_proposal(session, current, current.proposal_id), _form(current))
    return blocks.stack(figures, panel, _form(current))


def register(app: Dash, session: Session) -> None:
    states = (
        State("method", "value"),
        State("weights", "value"),
        *option_states("search"),
        *limit_states("search"),
    )

    @on_click(app, "search", *states)
    def search(
        seen: int, method: str, weights: str | None, objective: str, seconds: float, *limits: Any
    ) -> None:
        aim = (weights or "").strip() or objective
        options = SearchOptions(method, aim, seconds, **limits_of(session.current(seen), *limits))
        search_job.start(session, seen, options)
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
        plant_changes.reopen(session, seen, session.versions.run(run_id).plant_id, run_id)
        late = len(session.current().planned.replay.late_orders)
        news = f" It has {counted(late, 'late order')}." if late else ""
        notify(f"Schedule {run_id} is now the open one.{news}", "warn" if late else "good")
        go_to("/overview")

    @on_click_of_any(app, "discard")
    def discard(seen: int, run_id: int) -> None:
        session.versions.discard(run_id)
        redraw()

    @on_click_of_any(app, "choice")
    def show_choice(seen: int, run_id: int) -> None:
        choices = search_job.choices_with(session, session.current(seen).proposal_id or 0)
        if choice := next((each for each in choices if each.run_id == run_id), None):
            set_props("choice-detail", {"children": _against_carrying_on(session, choices[0], choice)})


def _curve(session: Session) -> Any:
    job, versions = session.jobs.latest(search_job.KIND), session.versions
    objective, points = (job and job.detail) or ("", [])
    unit = versions.plant(versions.head().plant_id or 0).settings.time_unit
    is_time = objective in FIGURE_LABELS and objective != "late_orders"
    return search_curve(points, FIGURE_LABELS.get(objective, objective), unit if is_time else "")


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
        w=280,
    )
    objective, seconds = search_options("search", current)
    weights = dmc.TextInput(
        id="weights", label="Or a weighted sum", placeholder="tardiness=10,setups=1", w=190
    )
    start = dmc.Button(
        "Start the search", id="search", mt=25, variant="default" if current.proposal_id else "filled"
    )
    about = (
        "What is planned to start within the frozen hours keeps its machine and its place. "
        "A move is an operation that changes either."
    )
    limits = [blocks.row(*replan_limits("search", current)), html.P(about, className="muted")]
    return blocks.card(
        "Search for a better schedule" if current.view_model else "Search for a schedule",
        html.Div([objective, weights, method, seconds, start], className="row form"),
        html.Div(limits, className="stack", hidden=current.view_model is None),
        note="It runs in the background, and you can stop it at any time. The twin replays what it finds.",
    )


def _proposal(session: Session, current: Snapshot, run_id: int) -> list[Any]:
    run, after = session.versions.run(run_id), session.show_run(run_id)
    actions = [dmc.Button("Discard", id=one_of("discard", run_id), variant="default")]
    findings = search_job.findings_of(session, run_id)
    remarks = [note for note in after.schedule.notes if note.partition(": ")[0] not in findings]
    notes = html.Div([blocks.named_lists(findings), blocks.bullets(remarks)]) if findings or remarks else None
    if choices := search_job.choices_with(session, run_id):
        table = _choices(session, choices)
        summary: Any = blocks.card("Choose how much to change", table, notes, note=run.note, actions=actions)
        detail = _against_carrying_on(session, choices[0], choices[-1])
        return [problems(after), summary, html.Div(detail, id="choice-detail", className="stack")]
    before = current.view_model
    figures = compared_figures(before, after) if before else key_figures(after)
    actions.append(dmc.Button("Keep", id=one_of("keep", run_id)))
    summary = blocks.card(f"Schedule {run_id} is ready", figures, notes, note=run.note, actions=actions)
    job = session.jobs.latest(search_job.KIND)
    if job and job.outcome == run_id and job.detail:
        summary = blocks.columns(summary, blocks.card("The search", blocks.chart(_curve(session))))
    return [problems(after), summary, *(_detail(before, after, ("Before", "After")) if before else ())]


def _choices(session: Session, choices: list[Choice]) -> html.Div:
    def buttons(choice: Choice) -> html.Div:
        variant = "filled" if choice == choices[-1] else "default"
        keep = dmc.Button("Keep", id=one_of("keep", choice.run_id), variant=variant, size="xs")
        look = dmc.Button("Details", id=one_of("choice", choice.run_id), variant="subtle", size="xs")
        return blocks.row(*([look] if choice != choices[0] and len(choices) > 2 else []), keep)

    view_models = [session.show_run(choice.run_id) for choice in choices]
    return choices_table([*map(_name, choices)], view_models, ["", *map(buttons, choices)])


def _name(choice: Choice) -> str:
    return "Carrying on" if choice.moved is None else counted(choice.moved, "move")


def _against_carrying_on(session: Session, carrying_on: Choice, choice: Choice) -> list[Any]:
    before, after = (session.show_run(each.run_id) for each in (carrying_on, choice))
    return _detail(before, after, (_name(carrying_on), _name(choice)))


def _detail(before: ViewModel, after: ViewModel, names: tuple[str, str]) -> list[Any]:
    shifts = shifts_card(
        "proposal-orders", after.plant, order_shifts(statuses_in(before), statuses_in(after)), names
    )
    return [compared_charts(before, after, names), shifts]


VIEW = View("optimise", "Re-optimise", layout, register, needs_schedule=False)
