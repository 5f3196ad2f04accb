"""What is on the desk when the dashboard starts, and when another plant is brought to it."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flowtwin.dashboards import searching
from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.desk import Desk
from flowtwin.dashboards.workspace.versions import StaleError
from flowtwin.scenarios.examples import example_plant
from flowtwin.scheduler.interrupting import wait_until
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule

_FIRST_PLAN = searching.Request(seconds=2)


def open_desk(desk: Desk, plant: Plant | None, path: Path | None, tell: Callable[[str], None]) -> None:
    """Carry on with the workspace, unless the file is new to it: a restart must not undo edits."""
    results = desk.workspace.results
    if plant is not None and path is not None:
        opened = {"name": plant.settings.name, "fingerprint": plant.fingerprint}
        if results.load("start", "plant file") == opened:
            tell(f"{path} has not changed since it was last opened. Carrying on with {desk.workspace.path}.")
        else:
            with suppress(StaleError):  # another server, started in the same moment, was first
                open_plant(desk, desk.versions.head().revision, plant, f"Opened {path.name}")
            results.save("start", "plant file", opened)
    elif (head := desk.versions.head()).plant_id is None:
        with suppress(StaleError):
            open_plant(desk, head.revision, example_plant(), "The example")
    current = desk.current()
    if current.showing is None:
        tell("Making a first plan. The first time after installing, this takes a minute or so.")
        job = searching.start(desk, current.revision, _FIRST_PLAN)
        wait_until(job.finished.wait)
        if job.error:
            tell(job.error)
    if showing := desk.current().showing:
        _ = overview(showing), showing.scene_json  # slow the first time, and nobody is waiting yet


def open_plant(desk: Desk, seen: int, plant: Plant, note: str) -> None:
    """The open schedule stays if the twin still passes it, or if it holds the history of this plant."""
    run_id = desk.versions.head().run_id
    schedule = None if run_id is None else desk.versions.schedule(run_id)
    stays = schedule and (_holds_history(schedule, plant) or desk.show(plant, schedule).validation.valid)
    desk.adopt(seen, plant, schedule if stays else None, note)


def _holds_history(schedule: Schedule, plant: Plant) -> bool:
    begun = [operation for operation in schedule.operations if operation.begun]
    known = sum(each.order in plant.order_named and each.machine in plant.machine_named for each in begun)
    return 2 * known > len(begun)
