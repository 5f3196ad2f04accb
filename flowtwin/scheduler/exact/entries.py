"""The exact methods as the registry knows them. Nothing here imports a solver."""

from flowtwin.scheduler.entry import Entry
from flowtwin.scheduler.features import Feature
from flowtwin.scheduler.search import OBJECTIVES

ENTRIES: dict[str, Entry] = {
    "cpsat": Entry(
        "flowtwin.scheduler.exact.cpsat:cpsat",
        "A constraint model on CP-SAT, which proves small plants optimal",
        frozenset(Feature) - {Feature.SHIFTS, Feature.BUFFERS, Feature.HISTORY},
        OBJECTIVES,
    ),
}
