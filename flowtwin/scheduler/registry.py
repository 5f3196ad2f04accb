"""Every method by name. The command line, the dashboard and the benchmarks all read this."""

from flowtwin.model.errors import InputError, UnsupportedError
from flowtwin.model.objective import OBJECTIVES, Objective
from flowtwin.model.plant import Plant
from flowtwin.model.wording import did_you_mean
from flowtwin.scheduler.entry import Entry
from flowtwin.scheduler.exact.entries import ENTRIES as EXACT_METHODS
from flowtwin.scheduler.features import DATA_FEATURES, FLOW_LINE_FEATURES, SHOP_FEATURES, Feature, features_of
from flowtwin.scheduler.papers.entries import ENTRIES as PAPER_METHODS
from flowtwin.scheduler.params import SolveParams

_NETWORK_FEATURES = {Feature.MATERIALS, Feature.OVERLAP, Feature.BRANCHES, Feature.UNLIMITED, Feature.SKILLS}
_EVERY_RULE = SHOP_FEATURES | DATA_FEATURES | _NETWORK_FEATURES
_DISPATCHING_RULES = {
    "edd": "Earliest due date first, each lot on the machine where it ends soonest",
    "atcs": "Apparent tardiness cost with setups, the best of nine look-aheads",
    "family": "A sort by family, and within each by due date",
    "fifo": "A free machine takes the lot that came first",
    "slack": "A free machine takes the lot with the least slack to its due date",
    "most-work": "A free machine takes the lot with the most work left",
}

METHODS: dict[str, Entry] = {
    "auto": Entry(
        "flowtwin.scheduler.search.auto:auto",
        "The best that we have, chosen from the plant's shape and size",
        _EVERY_RULE | {Feature.HISTORY, Feature.FROZEN, Feature.MAX_MOVES, Feature.DEADLINES},
        OBJECTIVES,
    ),
    "neh": Entry(
        "flowtwin.scheduler.search.construction.neh:neh",
        "Nawaz, Enscore and Ham's insertion of the longest lots first",
        (FLOW_LINE_FEATURES | DATA_FEATURES) - {Feature.HISTORY},
        OBJECTIVES,
    ),
    **{
        name: Entry(
            f"flowtwin.scheduler.search.baselines:{name.replace('-', '_')}",
            summary,
            _EVERY_RULE - {Feature.PINS},
            OBJECTIVES,
        )
        for name, summary in _DISPATCHING_RULES.items()
    },
    **PAPER_METHODS,
    **EXACT_METHODS,
}

# The searches keep tables of lots × machines, several on each thread.
MAX_LOTS_TIMES_MACHINES = 5_000_000


def methods_for(plant: Plant, objective: str | None = None) -> list[str]:
    return _able(features_of(plant), Objective.parse(objective))


def _able(features: frozenset[Feature], objective: Objective) -> list[str]:
    return [
        name for name, entry in METHODS.items() if not entry.refused(features) and entry.aims_at(objective)
    ]


def entry_for(plant: Plant, method: str, params: SolveParams) -> Entry:
    """The method's entry. What the method cannot honour is refused, naming the methods that can."""
    if method not in METHODS:
        hint = did_you_mean(str(method), list(METHODS))
        raise InputError(f'There is no method "{method}".{hint} Choose from: {", ".join(METHODS)}.')
    entry, objective = METHODS[method], params.weights
    features = features_of(plant) | params.features
    refused = entry.refused(features)
    refused += [f'the objective "{term}"' for term in objective.terms if term not in entry.objectives]
    if refused:
        able = ", ".join(_able(features, objective))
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
