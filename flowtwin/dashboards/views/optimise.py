"""Search for a better schedule, watch the search, then keep or discard what it found."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click, on_click_of_any, one_of, redraw, refill
from flowtwin.dashboards.components.comparison import choices_table, compared_charts, compared_figures
from flowtwin.dashboards.components.job_panel import job_panel, job_tick
from flowtwin.dashboards.components.materials import shortages_notice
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
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import FlowtwinError
from flowtwin.model.wording import counted
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.scheduler.registry import METHODS, methods_for
from flowtwin.workspace.commands import Discard, Keep
from flowtwin.workspace.commands.proposals import Choice, choices_of, findings_of
from flowtwin.workspace.jobs import search
from flowtwin.workspace.jobs.progress import FIGURE_LABELS
from flowtwin.workspace.jobs.search import SearchOptions
from flowtwin.workspace.state.order_status import statuses_in
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Outcome, Workspace


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    running = workspace.jobs.running(search.KIND)
    panel = job_panel(
        workspace, search.KIND, blocks.chart(_curve(workspace), id="curve") if running else None
    )
    standing = html.Div(_standing(workspace, current), id="standing-schedule", className="stack")
    return blocks.stack(standing, panel) if running else blocks.stack(panel, standing, _form(current))


def _follow(workspace: Workspace, current: Snapshot) -> None:
    refill({"standing-schedule": _standing(workspace, current)})


def _standing(workspace: Workspace, current: Snapshot) -> list[Any]:
    if current.proposal_id is None or workspace.jobs.running(search.KIND):
        return [current.forecast and key_figures(current.forecast)]
    return _proposal(workspace, current, current.proposal_id)


def register(app: Dash, workspace: Workspace) -> None:
    states = (
        State("method", "value"),
        State("weights", "value"),
        *option_states("search"),
        *limit_states("search"),
    )

    @on_click(app, "search", *states)
    def start(method: str, weights: str | None, objective: str, seconds: float, *limits: Any) -> None:
        aim = (weights or "").strip() or objective
        options = SearchOptions(method, aim, seconds, **limits_of(*limits))
        search.start(workspace, options, commands.author())
        redraw()

    @app.callback(Output("method", "description"), Input("method", "value"))
    def describe(method: str) -> str:
        return METHODS[method].summary if method in METHODS else ""

    @app.callback(
        Output("curve", "figure"),
        Input(job_tick(search.KIND), "n_intervals", allow_optional=True),
        prevent_initial_call=True,
    )
    def draw_curve(_: int) -> Any:
        return _curve(workspace)

    @on_click_of_any(app, "keep", State("proposal-shown", "data", allow_optional=True))
    def keep(schedule_id: int, shown: dict[str, Any]) -> None:
        effects = commands.shown_in(shown[str(schedule_id)])
        commands.carry_out(workspace, Keep(schedule_id), commands.and_see_overview, effects)

    on_click_of_any(app, "discard")(lambda proposal_id: commands.carry_out(workspace, Discard(proposal_id)))

    @on_click_of_any(app, "choice")
    def show_choice(schedule_id: int) -> None:
        kept = _as_kept(workspace, workspace.current().proposal_id or 0)
        if choice := next((each for each in kept if each.schedule_id == schedule_id), None):
            refill({"choice-detail": _against_carrying_on(kept, choice)})


def _curve(workspace: Workspace) -> Any:
    job, versions = workspace.jobs.latest(search.KIND), workspace.versions
    objective, points = (job and job.detail) or ("", [])
    is_time = objective in FIGURE_LABELS and objective != "late_orders"
    plant = versions.plant(versions.head().plant_id or 0) if is_time else None
    return search_curve(points, FIGURE_LABELS.get(objective, objective), plant)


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
    variant = "default" if current.proposal_id else "filled"
    start = dmc.Button("Start the search", id="search", mt=25, variant=variant)
    about = (
        "What is planned to start within the frozen hours keeps its machine and its place. "
        "A move is an operation that changes either."
    )
    limits = [blocks.row(*replan_limits("search", current)), html.P(about, className="muted")]
    return blocks.card(
        "Search for a better schedule" if current.forecast else "Search for a schedule",
        html.Div([objective, weights, method, seconds, start], className="row form"),
        html.Div(limits, className="stack", hidden=current.forecast is None),
        note="It runs in the background, and you can stop it at any time. The twin replays what it finds.",
    )


def _proposal(workspace: Workspace, current: Snapshot, proposal_id: int) -> list[Any]:
    """Shows each choice as it would turn out if it were kept now, and not as it was found."""
    note = workspace.versions.schedule_entry(proposal_id).note
    actions = [dmc.Button("Discard", id=one_of("discard", proposal_id), variant="default")]
    try:
        kept = _as_kept(workspace, proposal_id)
    except FlowtwinError as error:
        words = html.B(f"Schedule {proposal_id} can no longer be kept. "), str(error)
        return [blocks.notice("warn", *words, actions=actions)]
    *others, best = kept
    after, findings = kept[best].after.planned, findings_of(workspace, proposal_id)
    found = workspace.versions.schedule(proposal_id)
    remarks = [each for each in found.notes if each.partition(": ")[0] not in findings]
    notes = html.Div([blocks.named_lists(findings), blocks.bullets(remarks)]) if findings or remarks else None
    shown = {str(choice.schedule_id): commands.as_shown(each.effects) for choice, each in kept.items()}
    opening = [problems(after), shortages_notice(after.replay), dcc.Store(id="proposal-shown", data=shown)]
    if others:
        card = blocks.card("Choose how much to change", _choices(kept), notes, note=note, actions=actions)
        return [
            *opening,
            card,
            html.Div(_against_carrying_on(kept, best), id="choice-detail", className="stack"),
        ]
    before = current.forecast
    figures = compared_figures(before, after) if before else key_figures(after)
    actions.append(dmc.Button("Keep", id=one_of("keep", proposal_id)))
    effects = commands.effects_notice(kept[best].effects)
    summary: Any = blocks.card(
        f"Schedule {proposal_id} is ready", figures, effects, notes, note=note, actions=actions
    )
    job = workspace.jobs.latest(search.KIND)
    if job and job.outcome == proposal_id and job.detail:
        summary = blocks.columns(summary, blocks.card("The search", blocks.chart(_curve(workspace))))
    return [*opening, summary, *(_detail(before, after, ("Before", "After")) if before else ())]


def _as_kept(workspace: Workspace, proposal_id: int) -> dict[Choice, Outcome]:
    return {each: workspace.preview(Keep(each.schedule_id)) for each in choices_of(workspace, proposal_id)}


def _choices(kept: dict[Choice, Outcome]) -> html.Div:
    first, *_, best = kept

    def buttons(choice: Choice) -> html.Div:
        variant = "filled" if choice == best else "default"
        keep = dmc.Button("Keep", id=one_of("keep", choice.schedule_id), variant=variant, size="xs")
        look = dmc.Button("Details", id=one_of("choice", choice.schedule_id), variant="subtle", size="xs")
        return blocks.row(*([look] if choice != first and len(kept) > 2 else []), keep)

    schedules = [outcome.after.planned for outcome in kept.values()]
    return choices_table([*map(_name, kept)], schedules, ["", *map(buttons, kept)])


def _name(choice: Choice) -> str:
    return "Carrying on" if choice.moved is None else counted(choice.moved, "move")


def _against_carrying_on(kept: dict[Choice, Outcome], choice: Choice) -> list[Any]:
    carrying_on = next(iter(kept))
    before, after = (kept[each].after.planned for each in (carrying_on, choice))
    effects = commands.effects_notice(kept[choice].effects)
    keeping = effects and blocks.card(f"If you keep “{_name(choice)}” now", effects)
    return [keeping, *_detail(before, after, (_name(carrying_on), _name(choice)))]


def _detail(before: CheckedSchedule, after: CheckedSchedule, names: tuple[str, str]) -> list[Any]:
    shifts = shifts_card(
        "proposal-orders", after.plant, order_shifts(statuses_in(before), statuses_in(after)), names
    )
    return [compared_charts(before, after, names), shifts]


VIEW = View("optimise", "Re-optimise", layout, register, needs_schedule=False, follow=_follow)
