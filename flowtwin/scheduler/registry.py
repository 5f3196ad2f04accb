"""Every method by name. The command line, the dashboard and the benchmarks all read this."""

import difflib

from flowtwin.model.errors import InputError, UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.scheduler.entry import Entry
from flowtwin.scheduler.exact.entries import ENTRIES as EXACT_METHODS
from flowtwin.scheduler.features import FLOW_LINE_FEATURES, Feature, features_of
from flowtwin.scheduler.papers.entries import ENTRIES as PAPER_METHODS
from flowtwin.scheduler.params import OBJECTIVES, SolveParams

METHODS: dict[str, Entry] = {
    "auto": Entry(
        "flowtwin.scheduler.search.auto:auto",
        "The best that we have, chosen from the plant's shape and size",
        FLOW_LINE_FEATURES,
        OBJECTIVES,
    ),
    "neh": Entry(
        "flowtwin.scheduler.search.neh:neh",
        "Nawaz, Enscore and Ham's insertion of the longest lots first",
        FLOW_LINE_FEATURES - {Feature.HISTORY},
        OBJECTIVES,
    ),
    **PAPER_METHODS,
    **EXACT_METHODS,
}

# The searches keep tables of lots × machines, several on each thread.
MAX_LOTS_TIMES_MACHINES = 5_000_000


def methods_for(plant: Plant, objective: str = "makespan") -> list[str]:
    return _able(features_of(plant), objective)


def _able(features: frozenset[Feature], objective: str) -> list[str]:
    return [
        name for name, entry in METHODS.items() if features <= entry.accepts and objective in entry.objectives
    ]


def entry_for(plant: Plant, method: str, params: SolveParams) -> Entry:
    """Refuses what the method cannot honour, and names the methods that can."""
    if method not in METHODS:
        raise InputError(_unknown("method", method, list(METHODS)))
    if params.objective not in OBJECTIVES:
        raise InputError(_unknown("objective", params.objective, list(OBJECTIVES)))
    entry = METHODS[method]
    features = features_of(plant)
    if params.start is not None and params.start.now_ticks is not None:
        features |= {Feature.HISTORY}
    refused = [feature.value for feature in Feature if feature in features - entry.accepts]
    if params.objective not in entry.objectives:
        refused.append(f'the objective "{params.objective}"')
    if refused:
        able = ", ".join(_able(features, params.objective))
        raise UnsupportedError(f'Method "{method}" cannot honour: {"; ".join(refused)}. These can: {able}.')
    lots, machines = sum(order.lot_counts[0] for order in plant.orders), len(plant.machines)
    if lots * machines > MAX_LOTS_TIMES_MACHINES:
        raise UnsupportedError(
            f"The plant is too large to plan: it has {lots:,} lots and {machines:,} machines, and the limit "
            f"on their product is {MAX_LOTS_TIMES_MACHINES:,}. Plan fewer weeks at a time."
        )
    if params.parameters and not entry.has_parameters:
        raise InputError(f'Method "{method}" has no parameters.')
    return entry


def _unknown(what: str, name: str, known: list[str]) -> str:
    near = difflib.get_close_matches(str(name).lower(), known, n=1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    return f'There is no {what} "{name}".{hint} Choose from: {", ".join(known)}.'
