"""Replanning in mid-run: keep what has begun, and plan the rest against the plant as it now is."""

from flowtwin.scenarios.replanning.drift import Drift
from flowtwin.scenarios.replanning.history.reports import read_actuals_for
from flowtwin.scenarios.replanning.projection import Projection, project
from flowtwin.scenarios.replanning.replanning import Replan, replan, replan_choices

__all__ = [
    "Drift",
    "Projection",
    "Replan",
    "project",
    "read_actuals_for",
    "replan",
    "replan_choices",
]
