"""Change the line or ask for the best machines to add, compare the scenarios, and adopt one."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks, commands, study_results
from flowtwin.dashboards.components.callbacks import (
    on_click,
    on_click_of_any,
    on_upload,
    one_of,
    redraw,
)
from flowtwin.dashboards.components.comparison import compared_charts, compared_figures
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.components.widgets import playback
from flowtwin.dashboards.views.studies import line_sketch, shift_offer
from flowtwin.dashboards.views.studies.line_sketch import Sketch
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.scenarios.studies import Study
from flowtwin.scenarios.studies.alternatives.purchases import MAX_ADDED
from flowtwin.scenarios.studies.alternatives.scenario import money
from flowtwin.scenarios.studies.alternatives.scenario_file import read_scenarios
from flowtwin.workspace.commands import Uploads
from flowtwin.workspace.jobs import study as study_job
from flowtwin.workspace.jobs.progress import OBJECTIVE_LABELS
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

_INVITATION = "Add or remove machines on the picture."
_BUDGET = State("study-budget", "value")
_SECONDS, _SKETCH = State("study-seconds", "value"), State("study-sketch", "data")


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    panel = job_panel(workspace, study_job.KIND)
    if workspace.jobs.running(study_job.KIND):
        return blocks.stack(panel)
    study = study_job.latest(workspace, current.plant)
    if study is None:
        return blocks.stack(panel, *_questions(current))
    winner = study.recommended
    adopt = [dmc.Button("Adopt as the plant", id=one_of("study-adopt", winner.name))] if winner else []
    earlier = (
        "This study was made for an earlier version of the plant, with the orders and machines of that time."
    )
    return blocks.stack(
        panel,
        blocks.notice("warn", earlier) if study.plant.fingerprint != current.plant.fingerprint else None,
        _other_aim(study, current),
        study_results.recommendation(
            study, [html.A("New study", href="#new-study", className="download"), *adopt]
        ),
        *study_results.charts(study),
        study_results.scenario_table(study, _name_button, _downloads(current)),
        _closer_look(study),
        html.Div(_questions(current), id="new-study", className="stack"),
    )


def register(app: Dash, workspace: Workspace) -> None:
    _register_questions(app, workspace)
    _register_sketch(app, workspace)

    @app.callback(Output("study-detail", "children"), Input("study-shown", "value"))
    def show(name: str) -> list[Any]:
        study, result = study_job.scenario_named(workspace, workspace.current().plant, name)
        before = workspace.checks.check(study.plant, study.baseline.schedule)
        after = workspace.checks.check(result.plant_from(study.plant), result.schedule)
        names = study.baseline.name, name
        changes = "; ".join(map(str, result.scenario.changes)) or None
        return [
            blocks.card(
                name, compared_figures(before, after, names), note=changes and f"Changes: {changes}."
            ),
            compared_charts(before, after, names),
            blocks.card("Playback", playback(after)),
        ]

    @on_click_of_any(app, "study-show")
    def choose(name: str) -> None:
        set_props("study-shown", {"value": name})

    def adopt(name: str) -> None:
        commands.carry_out(workspace, study_job.AdoptScenario(name), commands.and_see_overview)

    on_click_of_any(app, "study-adopt")(adopt)
    on_click(app, "study-adopt-shown", State("study-shown", "value"))(adopt)


def _register_questions(app: Dash, workspace: Workspace) -> None:
    @on_click(app, "study-best", State("study-count", "value"), _BUDGET, _SECONDS, *shift_offer.STATES)
    def ask_for_the_best(count: object, budget: object, seconds: object, *shift: Any) -> None:
        most = _number(count)
        if not most:
            raise InputError("Say how many machines or resources may be added.")
        who, days, start, end, first, last, cost = shift
        plant = workspace.current().plant
        offers = shift_offer.offered_shift(plant, who, days, start, end, first, last, _number(cost))
        options = {"add_machines": int(most), "budget": _number(budget), "scenarios": offers}
        study_job.start(workspace, commands.author(), _number(seconds), **options)
        redraw()

    @on_upload(app, "study-file", _SECONDS, _BUDGET)
    def compare_a_file(files: Uploads, seconds: object, budget: object) -> None:
        with files.on_disk() as (path,):
            scenarios = read_scenarios(path, workspace.current().plant)
        study_job.start(
            workspace, commands.author(), _number(seconds), scenarios=scenarios, budget=_number(budget)
        )
        redraw()


def _register_sketch(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("study-line", "children"),
        Output("study-sketched", "children"),
        Output("study-compare", "disabled"),
        Input("study-sketch", "data"),
    )
    def draw(stored: dict[str, Any] | None) -> tuple[html.Div, str, bool]:
        sketch = Sketch.of(workspace.current().plant, stored)
        scenario = sketch.scenario()
        words = scenario.name + (f", at a cost of {money(scenario.cost)}" if scenario.cost else "")
        return sketch.picture(), words or _INVITATION, not scenario.changes

    @on_click_of_any(app, line_sketch.BUTTON, _SKETCH)
    def edit(button: str, stored: dict[str, Any] | None) -> None:
        sketch = Sketch.of(workspace.current().plant, stored)
        sketch.click(button)
        set_props("study-sketch", {"data": sketch.stored()})

    @on_click(app, "study-compare", _SKETCH, _SECONDS)
    def compare(stored: dict[str, Any] | None, seconds: object) -> None:
        scenario = Sketch.of(workspace.current().plant, stored).scenario()
        study_job.start(workspace, commands.author(), _number(seconds), scenarios=[scenario])
        redraw()


def _questions(current: Snapshot) -> list[html.Section]:
    plant = current.plant
    priced = any(
        cost is not None
        for cost in [each.cost for each in plant.machines] + [each.cost for each in plant.resources]
    )
    fields = [
        dmc.NumberInput(
            id="study-count",
            label="Purchases, up to" if plant.resources else "Machines, up to",
            value=1,
            min=1,
            max=MAX_ADDED,
            allowDecimal=False,
            w=130,
        ),
        dmc.NumberInput(
            id="study-budget",
            label="Budget",
            placeholder="No limit" if priced else "Needs costs",
            disabled=not priced,
            min=0,
            thousandSeparator=",",
            hideControls=True,
            w=150,
        ),
        dmc.NumberInput(
            id="study-seconds",
            label="Seconds a scenario",
            placeholder="Automatic",
            min=0.1,
            max=study_job.MAX_SECONDS,
            persistence=True,
            w=150,
        ),
        dmc.Button("Find the best", id="study-best"),
        upload_button("study-file", "Compare a scenario file"),
    ]
    best = blocks.card(
        "Which machine, tool or person should we add?" if plant.resources else "Which machine should we buy?",
        blocks.row(*fields),
        shift_offer.shift_fields(plant),
        note="Each way to add them is planned anew and replayed in the twin, in about a minute. "
        f"They are compared by the aim of every plan here: {_aim(current.objective)}.",
    )
    sketch = blocks.card(
        "Try a line of your own",
        html.Div(id="study-line"),
        dcc.Store("study-sketch", storage_type="session"),
        note=html.Span(_INVITATION, id="study-sketched"),
        actions=[dmc.Button("Compare this line", id="study-compare", disabled=True)],
    )
    return [best, sketch]


def _aim(objective: str) -> str:
    return OBJECTIVE_LABELS.get(objective, objective).lower()


def _other_aim(study: Study, current: Snapshot) -> html.Div | None:
    # Not `study.objective`, which falls back on the makespan where the plant meets its aim in full.
    planned_for = str(Objective.parse(study.plant.settings.objective))
    if planned_for == current.objective:
        return None
    was, now = _aim(planned_for), _aim(current.objective)
    return blocks.notice("warn", f"This study aimed at “{was}”, but plans now aim at “{now}”. Run it again.")


def _closer_look(study: Study) -> html.Div | None:
    if not study.scenarios:
        return None
    choice = dmc.Select(
        id="study-shown",
        value=(study.recommended or study.scenarios[0]).name,
        data=[result.name for result in study.scenarios],
        allowDeselect=False,
        searchable=True,
        w=340,
        **{"aria-label": "Scenario"},
    )
    adopt = dmc.Button("Adopt this scenario", id="study-adopt-shown", variant="default")
    heading = blocks.card("A closer look", actions=[choice, adopt])
    return blocks.stack(html.Div(heading, id="closer-look"), html.Div(id="study-detail", className="stack"))


def _name_button(position: int, name: str) -> Any:
    if not position:
        return name
    button = html.Button(name, id=one_of("study-show", name), className="study-name")
    return html.A(button, href="#closer-look", tabIndex=-1)


def _downloads(current: Snapshot) -> list[html.A]:
    return [
        html.A(text, href=f"/plants/{current.plant_id}/study.{ending}", download="", className="download")
        for text, ending in (("Report", "html"), ("Workbook", "xlsx"))
    ]


def _number(value: object) -> float | None:
    """A number field's value, if it has one. It gives text while it is blank, and for some numbers."""
    try:
        return float(str(value).replace(",", ""))
    except ValueError:
        return None


VIEW = View("studies", "Studies", layout, register, needs_schedule=False, shows_only_the_plant=True)
