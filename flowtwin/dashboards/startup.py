"""What is open when the dashboard starts."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.session import search_job
from flowtwin.dashboards.session.plant_changes import open_plant
from flowtwin.dashboards.session.session import Session
from flowtwin.workspace.storage.versions import StaleError
from flowtwin.model.errors import FlowtwinError
from flowtwin.model.plant import Plant
from flowtwin.planning.plans import retimed
from flowtwin.scenarios.examples import example_plant
from flowtwin.scheduler.interrupting import wait_until

_FIRST_PLAN = search_job.SearchOptions(seconds=2)


def open_session(
    session: Session, plant: Plant | None, path: Path | None, tell: Callable[[str], None]
) -> None:
    """Carry on with the workspace, unless the file is new to it: a restart must not undo edits."""
    results = session.workspace.results
    if plant is not None and path is not None:
        opened = {"name": plant.settings.name, "fingerprint": plant.fingerprint}
        if results.load("start", "plant file") == opened:
            tell(
                f"{path} has not changed since it was last opened. Carrying on with {session.workspace.path}."
            )
        else:
            with suppress(StaleError):  # another server, started in the same moment, was first
                for remark in open_plant(
                    session, session.versions.head().revision, plant, f"Opened {path.name}"
                ):
                    tell(remark)
            results.save("start", "plant file", opened)
    elif (head := session.versions.head()).plant_id is None:
        with suppress(StaleError):
            open_plant(session, head.revision, example_plant(), "The example")
    for killed in session.jobs.interrupted.values():
        tell(f"“{killed.title}” was interrupted when the server last stopped. It has changed nothing.")
    current = session.current()
    if current.view_model is None:
        tell("Making a first plan. The first time after installing, this takes a minute or so.")
        job = search_job.start(session, current.revision, _FIRST_PLAN)
        wait_until(job.finished.wait)
        if job.error:
            tell(job.error)
    if view_model := session.current().view_model:
        _ = overview(view_model), view_model.scene_json  # slow the first time, and nobody is waiting yet
        if view_model.validation.valid:  # else the floor's first report makes every page wait for a compiler
            with suppress(FlowtwinError):
                retimed(view_model.plant, view_model.validation.completed(view_model.schedule))
