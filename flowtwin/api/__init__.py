"""The public API, which `flowtwin` hands on. It holds no logic."""

from flowtwin.api.charts import (
    gantt_chart,
    stock_chart,
    utilisation_chart,
    work_in_progress_chart,
    write_report,
)
from flowtwin.api.files import (
    InputWarning,
    example_plant,
    export,
    plant_tables,
    read_plant,
    read_schedule,
    write_plant,
    write_schedule,
)
from flowtwin.api.materials import if_late, receipts
from flowtwin.api.outcomes import Outcome, SavedQuote
from flowtwin.api.verbs import calibrate, methods, plan, simulate, study, validate
from flowtwin.api.week import explain, quote, replan
from flowtwin.api.workspace import Workspace, open_workspace
from flowtwin.model.errors import FlowtwinError, InputError, NoScheduleError, UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.explaining import Explanation
from flowtwin.planning.merging import ConflictError
from flowtwin.planning.quoting import Quote
from flowtwin.planning.replanning import Replan
from flowtwin.scenarios.studies import Study
from flowtwin.twin.replay import Replay
from flowtwin.twin.risk import InvalidScheduleError, Risk
from flowtwin.twin.validation import Validation
from flowtwin.workspace.commands import ConfirmationError, Effects
from flowtwin.workspace.job_runner import BusyError

__all__ = [
    "BusyError",
    "Calibration",
    "ConfirmationError",
    "ConflictError",
    "Effects",
    "Explanation",
    "FlowtwinError",
    "InputError",
    "InputWarning",
    "InvalidScheduleError",
    "NoScheduleError",
    "Operation",
    "Outcome",
    "Plant",
    "Quote",
    "Replan",
    "Replay",
    "Risk",
    "SavedQuote",
    "Schedule",
    "Study",
    "UnsupportedError",
    "Validation",
    "Workspace",
    "calibrate",
    "example_plant",
    "explain",
    "export",
    "gantt_chart",
    "if_late",
    "methods",
    "open_workspace",
    "plan",
    "plant_tables",
    "quote",
    "read_plant",
    "read_schedule",
    "receipts",
    "replan",
    "simulate",
    "stock_chart",
    "study",
    "utilisation_chart",
    "validate",
    "work_in_progress_chart",
    "write_plant",
    "write_report",
    "write_schedule",
]
