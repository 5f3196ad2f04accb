"""What is open when the dashboard starts."""

from collections.abc import Callable
from contextlib import suppress

from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.figures.scene import scene_json
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import FlowtwinError
from flowtwin.planning.plans import retimed
from flowtwin.scenarios.examples import example_plant
from flowtwin.scheduler.interrupting import wait_until
from flowtwin.workspace.commands import ConfirmationError, OpenPlant, Source
from flowtwin.workspace.job_runner import BusyError
from flowtwin.workspace.jobs import search
from flowtwin.workspace.workspace import Workspace

_AUTHOR = "flowtwin serve"
_FIRST_PLAN = search.SearchOptions(seconds=2)


def prepare(workspace: Workspace, source: Source | None, tell: Callable[[str], None]) -> None:
    """Opens the files, or else what was open last time or an example, and makes sure of a schedule."""
    if source is not None:
        _open_files(workspace, source, tell)
    elif workspace.current_if_any() is None:
        workspace.carry_out(OpenPlant(example_plant(), "The example"), _AUTHOR)
    for killed in workspace.jobs.interrupted().values():
        tell(f"“{killed.title}” was interrupted when its program stopped. It has changed nothing.")
    if workspace.current().forecast is None:
        tell("Making a first plan. The first time after installing, this takes a minute or so.")
        with suppress(BusyError):  # another process is making it
            job = search.start(workspace, _FIRST_PLAN, _AUTHOR)
            wait_until(job.finished.wait)
            if job.error:
                tell(job.error)
    if checked := workspace.current().forecast:
        _ = overview(checked), scene_json(checked)  # slow the first time, and nobody is waiting yet
        if checked.validation.valid:  # else the floor's first report makes every page wait for a compiler
            with suppress(FlowtwinError):
                retimed(checked.plant, checked.validation.completed(checked.schedule))


def _open_files(workspace: Workspace, source: Source, tell: Callable[[str], None]) -> None:
    """Opens the files that are new to the workspace. Others are left, as a restart must not undo edits."""
    plant = source.read(read_plant, [])
    opened = {"name": plant.settings.name, "fingerprint": plant.fingerprint}
    if workspace.results.load("start", "plant file") == opened:
        tell(f"{source} has not changed since it was last opened. Carrying on with {workspace.path}.")
        return
    try:
        outcome = workspace.carry_out(OpenPlant(source), _AUTHOR)
    except ConfirmationError as error:
        tell(f"{source} was not opened. {' '.join(error.effects.questions)} If so, upload it under Data.")
        return
    for line in outcome.effects.in_words() if outcome.after.forecast else outcome.effects.remarks:
        tell(line)
    workspace.results.save("start", "plant file", opened)
