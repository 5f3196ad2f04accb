"""Plan a flexible flow line, and prove the plan in a simulation of it.

    plant = flowtwin.read_plant("week12.xlsx")
    schedule = flowtwin.plan(plant, time_limit=5)
    flowtwin.validate(plant, schedule).replay.event_log()

The names here are the public API. The subpackages may change in any release.
"""

import importlib
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flowtwin.api import *  # noqa: F403


def __getattr__(name: str) -> object:
    # On first use, so that the command line starts without it.
    if name == "__version__":
        return importlib.import_module("flowtwin.version").version()
    is_subpackage = Path(__file__).with_name(name).is_dir() if name.isidentifier() else False
    if not is_subpackage and (name == "__all__" or name in _api().__all__):
        return getattr(_api(), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*_api().__all__, "__version__"]


def _api() -> ModuleType:
    return importlib.import_module("flowtwin.api")
