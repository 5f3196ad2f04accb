"""Charts as pure functions from a replay to a Plotly figure."""

from flowtwin.dashboards.figures.gantt import gantt
from flowtwin.dashboards.figures.over_time import utilisation_over_time, work_in_progress
from flowtwin.dashboards.figures.utilisation import utilisation

__all__ = ["gantt", "utilisation", "utilisation_over_time", "work_in_progress"]
