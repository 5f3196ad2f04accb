"""A workspace to begin a test with, and the commands that most tests need, in few words."""

from flowtwin.planning.replanning.live.events import record_of
from flowtwin.workspace.commands import OpenPlant, Report, Source, UploadSchedule
from flowtwin.workspace.workspace import Workspace


def workspace_with(path, plant=None, schedule=None):
    """The plant is command 1, and the schedule command 2."""
    workspace = Workspace(path)
    if plant is not None:
        workspace.carry_out(OpenPlant(plant), "planner")
    if schedule is not None:
        workspace.carry_out(UploadSchedule(Source(schedule)), "planner", confirmed=True)
    return workspace


def report_of(*actuals):
    return Report(Source([record_of(each) for each in actuals]))
