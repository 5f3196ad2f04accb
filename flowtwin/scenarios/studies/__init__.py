"""Studies: change the plant in several ways, plan each anew, and say which change is worth making."""

from flowtwin.scenarios.studies.report.study import Study
from flowtwin.scenarios.studies.results import Result
from flowtwin.scenarios.studies.studying import study

__all__ = ["Result", "Study", "study"]
