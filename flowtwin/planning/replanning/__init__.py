"""Replanning in mid-run: keep what has begun, and plan the rest against the plant as it now is."""

from flowtwin.planning.replanning.drift import Drift
from flowtwin.planning.replanning.history.reports import read_actuals_for
from flowtwin.planning.replanning.projection import Projection, project
from flowtwin.planning.replanning.replanning import Replan, replan, replan_choices

__all__ = [
    "Drift",
    "Projection",
    "Replan",
    "project",
    "read_actuals_for",
    "replan",
    "replan_choices",
]
