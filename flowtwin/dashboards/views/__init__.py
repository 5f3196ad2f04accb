"""The pages of the dashboard, one module each, in the order of the menu."""

import importlib

from flowtwin.dashboards.views.view import View

_NAMES = (
    "overview",
    "orders",
    "materials",
    "gantt",
    "playback",
    "optimise",
    "risk",
    "floor",
    "calibrate",
    "studies",
    "data",
    "release",
    "history",
)


def all_views() -> list[View]:
    return [importlib.import_module(f"{__name__}.{name}").VIEW for name in _NAMES]
