"""A background job as the planner sees it: progress and a Stop button, or why it failed."""

import dash_mantine_components as dmc
from dash import MATCH, Dash, Input, ctx, dcc, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import redraw
from flowtwin.dashboards.components.time_text import local_time
from flowtwin.workspace.job_runner import Job
from flowtwin.workspace.workspace import Workspace

_POLL_MILLISECONDS = 500


def job_panel(workspace: Workspace, kind: str, *children: object) -> html.Section | html.Div | None:
    """The panel of a job, with `children` while it runs. The page is drawn anew when the job ends."""
    job = workspace.jobs.latest(kind)
    if not (job and job.running) and (note := workspace.jobs.alive().get(kind)):
        since = f"{note.author} started it on {local_time(note.started)}, outside this dashboard."
        return blocks.notice("plain", html.B(f"“{note.title}” is going on. "), since)
    if job is None or not (job.running or job.error):
        return None
    if job.error:
        dismiss = dmc.Button("Dismiss", id=_part("dismiss", kind), variant="default")
        return blocks.notice("bad", html.B(f"{job.title}: "), job.error, actions=[dismiss])
    return blocks.card(
        job.title,
        dmc.Progress(id=_part("bar", kind), value=100 * job.share, transitionDuration=_POLL_MILLISECONDS),
        *children,
        dcc.Interval(id=job_tick(kind), interval=_POLL_MILLISECONDS),
        note=html.Span(_status(job), id=_part("status", kind)),
        actions=[dmc.Button("Stop", id=_part("stop", kind), variant="default")],
    )


def interruptions(workspace: Workspace) -> list[html.Div]:
    """A notice for each job that was still running when its program stopped."""
    return [
        blocks.notice(
            "warn",
            html.B(f"“{job.title}” was interrupted. "),
            f"It began on {local_time(job.started)}, and its program stopped before it had a result. "
            "The plant and the schedule are as they were, so it can simply be started again.",
            actions=[dmc.Button("Dismiss", id=_part("dismiss", kind), variant="default")],
        )
        for kind, job in workspace.jobs.interrupted().items()
    ]


def job_tick(kind: str) -> dict[str, object]:
    """The id of the interval that ticks while the job runs, for callbacks that show more of it."""
    return _part("tick", kind)


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(Input(_part("tick", MATCH), "n_intervals"), prevent_initial_call=True)
    def follow(_: int) -> None:
        kind = _triggering_kind()
        if job := workspace.jobs.running(kind):
            set_props(_part("bar", kind), {"value": 100 * job.share})
            set_props(_part("status", kind), {"children": _status(job)})
        else:
            set_props(job_tick(kind), {"disabled": True})
            redraw()

    @app.callback(Input(_part("stop", MATCH), "n_clicks"), prevent_initial_call=True)
    def stop(clicks: int | None) -> None:
        if clicks and (job := workspace.jobs.running(_triggering_kind())):
            job.cancelled.set()

    @app.callback(Input(_part("dismiss", MATCH), "n_clicks"), prevent_initial_call=True)
    def dismiss(clicks: int | None) -> None:
        if clicks:
            workspace.jobs.dismiss(_triggering_kind())
            redraw()


def _triggering_kind() -> str:
    return ctx.inputs_list[0]["id"]["kind"]


def _part(name: str, kind: object) -> dict[str, object]:
    return {"job": name, "kind": kind}


def _status(job: Job) -> str:
    return "Stopping with what there is…" if job.cancelled.is_set() else job.text or "Starting…"
