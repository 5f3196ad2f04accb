"""Under `permutation`, there must be one order of all lots that every machine follows."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from flowtwin.model.wording import listed
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.replay import Problem
from flowtwin.twin.simulation.entities import Lot, SimOperation

Succession = tuple[SimOperation, SimOperation]  # one after the other on a machine


def permutation_problems(decisions: Decisions) -> Iterator[Problem]:
    """One problem for each group of lots whose sequences contradict each other."""
    if not decisions.plant.settings.permutation:
        return
    steps = [
        step
        for station in decisions.stations
        for step in pairwise(visit for visit in station.sequence if visit.lot.route[-1].begun != "run")
    ]
    if not _circle(steps):
        return
    # Where lots have overtaken each other on the floor, no schedule can undo it.
    overtaken = {step for tangle in _tangles([step for step in steps if step[0].begun]) for step in tangle}
    for tangle in _tangles([step for step in steps if step not in overtaken]):
        yield _described(_circle(tangle))


def _circle(steps: Sequence[Succession]) -> list[Succession]:
    """Steps that lead from a lot back to itself; none if there are no such."""
    between = {(step[0].lot, step[1].lot): step for step in steps}
    order: TopologicalSorter[Lot] = TopologicalSorter()
    for first, second in between:
        order.add(second, first)
    try:
        order.prepare()
    except CycleError as error:
        return [between[pair] for pair in pairwise(error.args[1])]
    return []


def _tangles(steps: Sequence[Succession]) -> list[list[Succession]]:
    """The steps within each strongly connected group of lots."""
    if not steps:
        return []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    index: dict[Lot, int] = {}
    firsts, seconds = ([index.setdefault(step[side].lot, len(index)) for step in steps] for side in (0, 1))
    graph = coo_array(([1] * len(steps), (firsts, seconds)), shape=(len(index), len(index)))
    _, group = connected_components(graph, connection="strong")
    tangles: dict[int, list[Succession]] = {}
    for step, first, second in zip(steps, firsts, seconds, strict=True):
        if group[first] == group[second]:
            tangles.setdefault(group[first], []).append(step)
    return list(tangles.values())


def _described(circle: list[Succession]) -> Problem:
    stretches: list[Succession] = []
    for first, second in circle:
        if stretches and stretches[-1][0].station is first.station:
            stretches[-1] = stretches[-1][0], second
        else:
            stretches.append((first, second))
    if len(stretches) > 2 and stretches[0][0].station is stretches[-1][0].station:
        stretches[0] = stretches.pop()[0], stretches[0][1]
    stretches.sort(key=lambda step: step[0].station.rank)
    facts = (
        f"{one.lot.name} comes before {other.lot.name} on {one.station.machine.name}"
        for one, other in stretches
    )
    message = f"Lots must keep one order through the line (permutation), but {listed(facts)}."
    return stretches[-1][0].problem("permutation", message)
