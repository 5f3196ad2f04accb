"""Which of many combinations are worth searching, and whose schedules are worth trying on a scenario."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from flowtwin.scenarios.studies.alternatives.scenario import BASELINE, Scenario
from flowtwin.scenarios.studies.results import Finding, Pruned
from flowtwin.scenarios.studies.search.effort import MOST_CONTENDERS, MOST_LOOKS

Findings = Mapping[Scenario, Finding]

_BEST_OF_EACH_SIZE = 2
_MOST_DONORS = 5


def prune(bounds: Mapping[Scenario, int], found: Findings) -> list[Pruned]:
    """Drops what cannot beat something no dearer, and then, if too many are left, the least promising."""
    rivals = [rival for rival in _best_first(found, found) if not rival.demand]
    pruned, left = [], []
    for scenario, bound in bounds.items():
        rival = next(rival for rival in rivals if rival is BASELINE or rival.no_dearer_than(scenario))
        if found[rival].value_ticks <= bound and not found[rival].falls_short:
            pruned.append(Pruned(scenario, bound, rival.name))
        else:
            left.append(scenario)
    return pruned + [
        Pruned(each, bounds[each], None) for each in _by_promise(left, bounds, found)[MOST_LOOKS:]
    ]


def _by_promise(scenarios: list[Scenario], bounds: Mapping[Scenario, int], found: Findings) -> list[Scenario]:
    """Sorts by the lowest bound and the best parts in turn. Bounds see machines that help only together."""
    singles = {each.changes[0]: found[each].value_ticks for each in found if len(each.changes) == 1}
    as_it_is = found[BASELINE].value_ticks

    def parts(scenario: Scenario) -> float:
        return fmean(singles.get(change, as_it_is) for change in scenario.changes)

    by_bound = sorted(scenarios, key=lambda scenario: (bounds[scenario], parts(scenario)))
    by_parts = sorted(scenarios, key=lambda scenario: (parts(scenario), bounds[scenario]))
    return list(dict.fromkeys(each for pair in zip(by_bound, by_parts, strict=True) for each in pair))


def contenders(combinations: Iterable[Scenario], found: Findings) -> list[Scenario]:
    """The scenarios for a full search: the best of each size, those on the front, then the next best."""
    ranked = _best_first(combinations, found)
    by_size = [[each for each in ranked if len(each.changes) == size] for size in _sizes(ranked)]
    leaders = [each[place] for place in range(_BEST_OF_EACH_SIZE) for each in by_size if place < len(each)]
    ranked_findings = {scenario: found[scenario] for scenario in [BASELINE, *ranked]}
    efficient = [scenario for scenario in front_of(ranked_findings) if scenario is not BASELINE]
    return list(dict.fromkeys([*leaders, *efficient, *ranked]))[:MOST_CONTENDERS]


def front_of(found: Findings) -> list[Scenario]:
    """The scenarios that nothing as cheap matches, best first. Without costs, things bought are counted."""
    same_orders = [scenario for scenario in found if not (scenario.demand or found[scenario].falls_short)]
    prices = {each: each.cost for each in same_orders if each.cost is not None}
    if not any(scenario.changes for scenario in prices):
        prices = {each: len(each.changes) for each in same_orders if each.only_buys}
    front: list[Scenario] = []
    for scenario in sorted(
        prices, key=lambda each: (found[each].value_ticks, prices[each], len(each.changes))
    ):
        if not front or prices[scenario] < prices[front[-1]]:
            front.append(scenario)
    return front


def best_parent(scenario: Scenario, found: Findings) -> Scenario:
    """The best of the scenarios with the same orders that this one builds on."""
    parents = [each for each in found if scenario.builds_on(each) and each.demand == scenario.demand]
    return next(iter(_best_first(parents, found)), BASELINE)


def donors(scenario: Scenario, found: Findings, contender: bool) -> list[Scenario]:
    """Whose schedules to try: the best parent's if it leads, and for a contender also those just ahead."""
    own = found[scenario]
    ahead = [
        each
        for each in _best_first(found, found)
        if each.demand == scenario.demand and found[each].rank < own.rank
    ]
    parent = best_parent(scenario, found)
    chosen = [*([parent] if parent in ahead else []), *(ahead[-_MOST_DONORS:] if contender else [])]
    return list(dict.fromkeys(chosen)) if own.gap_ticks else []


def _best_first(scenarios: Iterable[Scenario], found: Findings) -> list[Scenario]:
    return sorted(scenarios, key=lambda each: (found[each].rank, each.cost or 0, len(each.changes)))


def _sizes(scenarios: Sequence[Scenario]) -> list[int]:
    return list(dict.fromkeys(len(scenario.changes) for scenario in scenarios))
