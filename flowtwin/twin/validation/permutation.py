"""Under `permutation`, there must be one sequence of all lots that every machine follows."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product

from flowtwin.model.wording import listed
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.replay import Problem
from flowtwin.twin.simulation.entities import Lot, SimOperation

Succession = tuple[SimOperation, SimOperation]  # one after the other on a machine


def permutation_problems(decisions: Decisions) -> Iterator[Problem]:
    """A problem for each group of lots whose sequences contradict each other."""
    if not decisions.plant.settings.permutation:
        return
    pairs = [
        (one, other)
        for machine in decisions.machines
        for load, next_load in pairwise(filter(None, map(_with_work_left, machine.loads)))
        for one, other in product(load, next_load)
        if one.lot is not other.lot
    ]
    if not _circle(pairs):
        return
    # Where lots have overtaken each other on the floor, no schedule can undo it.
    forced = [pair for pair in pairs if pair[0].begun]
    for machine in decisions.machines:
        begun = [load for first in machine.loads if first.begun and (load := _with_work_left(first))]
        forced += product(begun[-1] if begun else (), (each for each in machine.sequence if not each.begun))
    overtaken = {pair for tangle in _tangles(forced) for pair in tangle}
    for tangle in _tangles([pair for pair in pairs if pair not in overtaken]):
        yield _described(_circle(tangle))


def _with_work_left(first: SimOperation) -> list[SimOperation]:
    return [each for each in first.load if any(last.begun != "run" for last in each.lot.lasts)]


def _circle(pairs: Sequence[Succession]) -> list[Succession]:
    """The pairs that lead from a lot back to itself, if any do."""
    between = {(pair[0].lot, pair[1].lot): pair for pair in pairs}
    sorter: TopologicalSorter[Lot] = TopologicalSorter()
    for first, second in between:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except CycleError as error:
        return [between[lots] for lots in pairwise(error.args[1])]
    return []


def _tangles(pairs: Sequence[Succession]) -> list[list[Succession]]:
    """The pairs within each strongly connected group of lots."""
    if not pairs:
        return []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    index: dict[Lot, int] = {}
    firsts, seconds = ([index.setdefault(pair[side].lot, len(index)) for pair in pairs] for side in (0, 1))
    graph = coo_array(([1] * len(pairs), (firsts, seconds)), shape=(len(index), len(index)))
    _, group = connected_components(graph, connection="strong")
    tangles: dict[int, list[Succession]] = {}
    for pair, first, second in zip(pairs, firsts, seconds, strict=True):
        if group[first] == group[second]:
            tangles.setdefault(group[first], []).append(pair)
    return list(tangles.values())


def _described(circle: list[Succession]) -> Problem:
    stretches: list[Succession] = []
    for first, second in circle:
        if stretches and stretches[-1][0].machine is first.machine:
            stretches[-1] = stretches[-1][0], second
        else:
            stretches.append((first, second))
    if len(stretches) > 2 and stretches[0][0].machine is stretches[-1][0].machine:
        stretches[0] = stretches.pop()[0], stretches[0][1]
    stretches.sort(key=lambda pair: pair[0].machine.rank)
    facts = (
        f"{one.lot.name} comes before {other.lot.name} on {one.machine.name}" for one, other in stretches
    )
    message = f"Lots must keep one order through the line (permutation), but {listed(facts)}."
    return stretches[-1][0].problem("permutation", message)
