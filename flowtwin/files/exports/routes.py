"""From the rows of a routing to each product's route, and from those to the order of the stages."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

Step = list[int]  # the rows that are alternatives to each other
Route = tuple[tuple[str, ...], ...]  # the stages of each step


def steps_of(
    rows: Sequence[int], ranks: Sequence[Any], labels: Sequence[Any], stages: Sequence[str]
) -> list[Step]:
    """Groups rows into steps: by their number and their name, or without either, by their stage."""
    steps: list[Step] = []
    last = None
    for row in sorted(rows, key=lambda row: ranks[row] or 0):
        key = (ranks[row], labels[row]) if (ranks[row], labels[row]) != (None, None) else stages[row]
        if key != last:
            steps.append([])
        steps[-1].append(row)
        last = key
    return steps


def flow_order(ordered: Collection[Route], others: Collection[Route], listed: Sequence[str]) -> list[str]:
    """An order of the stages that the routes follow as far as they agree, and otherwise the `listed` one."""
    for routes in ([*ordered, *others], ordered):
        if listed and all(follows(route, listed) for route in routes):
            found: list[str] | None = list(listed)
        else:
            found = _sorted(routes)
        if found is not None:
            break
    else:
        found = list(listed) or _by_mean_position(ordered)
    return list(dict.fromkeys([*found, *_by_mean_position([*ordered, *others]), *listed]))


def follows(route: Route, stages: Sequence[str]) -> bool:
    if any(len(step) > 1 or step[0] not in stages for step in route):
        return False
    return all(stages.index(one) < stages.index(other) for (one,), (other,) in pairwise(route))


def _sorted(routes: Iterable[Route]) -> list[str] | None:
    flow: TopologicalSorter[str] = TopologicalSorter()
    for route in routes:
        for before, step in pairwise(((), *route)):
            for stage in step:
                flow.add(stage, *before)
    try:
        return list(flow.static_order())
    except CycleError:
        return None


def _by_mean_position(routes: Iterable[Route]) -> list[str]:
    positions: defaultdict[str, list[float]] = defaultdict(list)
    for route in routes:
        for at, step in enumerate(route):
            for stage in step:
                positions[stage].append((at + 0.5) / len(route))
    return sorted(positions, key=lambda stage: sum(positions[stage]) / len(positions[stage]))
