"""What the dashboard keeps between starts, in one SQLite file."""

from pathlib import Path

from flowtwin.dashboards.workspace.actuals import Actuals
from flowtwin.dashboards.workspace.archive import Archive
from flowtwin.dashboards.workspace.database import Database
from flowtwin.dashboards.workspace.migrations import MIGRATIONS
from flowtwin.dashboards.workspace.results import Results
from flowtwin.dashboards.workspace.timelines import Timelines
from flowtwin.dashboards.workspace.versions import Versions


class Workspace:
    def __init__(self, path: Path) -> None:
        database = Database(path, MIGRATIONS)
        self.path = path
        self.versions = Versions(database)
        self.actuals = Actuals(database)
        self.timelines = Timelines(database)
        self.archive = Archive(database)
        self.results = Results(database)
