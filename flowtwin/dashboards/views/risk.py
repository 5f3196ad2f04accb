"""The open schedule under breakdowns and spread in run times."""

import dash_mantine_components as dmc
from dash import Dash, State, html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import on_click, redraw
from flowtwin.dashboards.components.commands import author
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.components.overview import problems
from flowtwin.dashboards.components.risk import risk_report
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.workspace.jobs import risk
from flowtwin.workspace.jobs.risk import RiskSummary
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    findings = risk.latest(workspace, current)
    outdated = findings and findings.get("now_ticks") != current.planned.schedule.now_ticks
    return blocks.stack(
        problems(current.planned),
        job_panel(workspace, risk.KIND),
        None if workspace.jobs.running(risk.KIND) else _form(current, findings),
        blocks.notice("warn", "The floor has moved on since this run. Simulate again.") if outdated else None,
        *(risk_report(current.plant, findings) if findings else ()),
    )


def register(app: Dash, workspace: Workspace) -> None:
    @on_click(app, "risk-start", State("risk-replications", "value"), State("risk-spread", "value"))
    def start(replications: object, percent: object) -> None:
        if not isinstance(replications, int):
            raise InputError("Give a whole number of replications, such as 1,000.")
        cv = percent / 100 if isinstance(percent, int | float) else None
        risk.start(workspace, author(), replications, cv)
        redraw()


def _form(current: Snapshot, findings: RiskSummary | None) -> html.Section:
    last = findings or {"replications": 1000, "cv": None}
    replications = dmc.NumberInput(
        id="risk-replications",
        label="Replications",
        value=last["replications"],
        min=1,
        allowDecimal=False,
        w=130,
    )
    spread = dmc.NumberInput(
        id="risk-spread",
        label="Spread of run times",
        placeholder="As in the plant",
        value="" if last["cv"] is None else round(100 * last["cv"], 6),
        suffix="%",
        min=0,
        max=1000,
        w=170,
    )
    start = dmc.Button("Simulate", id="risk-start", disabled=not current.planned.validation.valid)
    return blocks.card(
        "How likely is this schedule to hold?",
        note="The twin runs it many times, with the plant's breakdowns and uneven run times."
        + " Deliveries come on their dates: see Materials for what a late one does."
        * bool(current.plant.uses),
        actions=[replications, spread, start],
    )


VIEW = View("risk", "Risk", layout, register)
