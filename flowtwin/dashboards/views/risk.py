"""The open schedule under breakdowns and spread in run times."""

from contextlib import suppress

import dash_mantine_components as dmc
from dash import Dash, State, html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import on_click, redraw
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.components.overview import problems
from flowtwin.dashboards.components.risk import RiskSummary, risk_report, risk_summary
from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.search_job import spare_cores
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.scenarios.executors import open_executor
from flowtwin.twin.risk import simulate

KIND = "risk"


class _StoppedError(Exception):
    pass


def layout(session: Session, current: Snapshot) -> html.Div:
    findings = session.workspace.results.load(KIND, _subject(current))
    return blocks.stack(
        problems(current.planned),
        job_panel(session, KIND),
        None if session.jobs.running(KIND) else _form(current, findings),
        *(risk_report(current.plant, findings) if findings else ()),
    )


def register(app: Dash, session: Session) -> None:
    @on_click(app, "risk-start", State("risk-replications", "value"), State("risk-spread", "value"))
    def start(seen: int, replications: object, percent: object) -> None:
        current = session.current(seen)
        if not isinstance(replications, int):
            raise InputError("Give a whole number of replications, such as 1,000.")
        cv = percent / 100 if isinstance(percent, int | float) else None
        session.jobs.start(KIND, "Simulating", lambda job: _simulate(session, current, replications, cv, job))
        redraw()


def _simulate(session: Session, current: Snapshot, replications: int, cv: float | None, job: Job) -> None:
    def report(share: float) -> None:
        if job.cancelled.is_set():
            raise _StoppedError
        job.report(share, f"{round(share * replications):,} of {replications:,} replications")

    # In other processes, so that the pages stay quick.
    with suppress(_StoppedError), open_executor(spare_cores()) as executor:
        risk = simulate(current.plant, current.planned.schedule, replications, cv, 0, executor.map, report)
        session.workspace.results.save(KIND, _subject(current), risk_summary(risk))


def _subject(current: Snapshot) -> str:
    return f"plant {current.plant_id}, schedule {current.run_id}"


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
        note="The twin runs it many times, with the plant's breakdowns and uneven run times.",
        actions=[replications, spread, start],
    )


VIEW = View("risk", "Risk", layout, register)
