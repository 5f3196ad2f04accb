"""The papers' searches, as the registry knows them."""

from flowtwin.scheduler.entry import Entry
from flowtwin.scheduler.features import DATA_FEATURES, FLOW_LINE_FEATURES, Feature

# Their decoder finishes one stage before it looks at the next, so it cannot see a machine being blocked.
_ACCEPTED = (FLOW_LINE_FEATURES - {Feature.BUFFERS, Feature.HISTORY}) | DATA_FEATURES

_SUMMARIES = {
    "ig": "Ruiz and Stützle's iterated greedy",
    "ils": "Iterated local search after Naderi, Ruiz and Zandieh",
    "pso": "Naderi, Gohari and Yazdani's particle swarm",
    "ga": "The genetic algorithm that msga is measured against",
    "msga": "Asadi Gangraj and Nahavandi's genetic algorithm with annealing, which also sizes lots",
    "hem": "Zandieh, Jolai, Fatemi Ghomi and Mirabi's electromagnetism-like search",
    "fcga": "Shirazi, Steinhaus, Agostinelli and Sodhi's fuzzy cell genetic algorithm",
}


def _function(name: str) -> str:
    folder = "genetic." if name.endswith("ga") else ""
    return f"flowtwin.scheduler.papers.{folder}{name}:{name}"


ENTRIES: dict[str, Entry] = {
    name: Entry(_function(name), summary, _ACCEPTED, has_parameters=True)
    for name, summary in _SUMMARIES.items()
}
