"""One order of the lots for every machine to follow.

That is what `permutation` asks for. It also cannot deadlock: the first lot is next on all of its machines,
so it never needs a place in a buffer, provided that lots which stand in its way have been put before it.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from flowtwin.model.calendars import FOREVER
from flowtwin.scenarios.replanning.old_plan import KnownOperation, Lot, OldPlan

Pair = tuple[Lot, Lot]  # the first comes before the second


def as_permutation(
    old: OldPlan, runs: Sequence[KnownOperation], ahead: Sequence[KnownOperation]
) -> list[KnownOperation]:
    """As close to the order of `ahead` as history allows. A setup that stands in the way is given up."""
    due = {operation.lot: operation.start for operation in reversed(ahead)}
    past, future = _by_machine(run for run in runs if run.lot in due), _by_machine(ahead)
    # A lot may still be on the machine that ran it last. Such lots are further down the line than those
    # that wait for the machine, so these pairs never form a circle.
    standing = {(lots[-1], lot) for machine, lots in past.items() for lot in future[machine]}
    ran = (
        {pair for lots in past.values() for pair in pairwise(lots)}
        if old.plant.settings.permutation
        else set()
    )
    prepared = {
        operation.machine: {(operation.lot, lot) for lot in future[operation.machine] if lot != operation.lot}
        for operation in ahead
        if operation.begun
    }
    stages = {stage.name: place for place, stage in enumerate(old.plant.stages)}
    progress = {run.lot: (stages[run.stage], -run.start) for run in runs}
    while circle := _circle(standing | ran):
        # Lots have overtaken each other. The one that is now further on stays ahead.
        ran.remove(
            min(set(circle) - standing, key=lambda pair: (progress[pair[0]] > progress[pair[1]], pair))
        )
    while circle := _circle(standing.union(ran, *prepared.values())):
        del prepared[next(machine for machine, pairs in prepared.items() if not pairs.isdisjoint(circle))]
    kept = _by_machine(
        operation for operation in ahead if operation.start < FOREVER and _stays(old, operation)
    )
    wishes = {pair for lots in kept.values() for pair in pairwise(lots)}
    ranks = _ranks(due, standing.union(ran, *prepared.values()), wishes)
    rest = (
        operation if operation.machine in prepared else replace(operation, begun=None) for operation in ahead
    )
    return sorted(rest, key=lambda operation: ranks[operation.lot])


def _stays(old: OldPlan, operation: KnownOperation) -> bool:
    return old.operations[operation.key].machine == operation.machine


def _by_machine(operations: Iterable[KnownOperation]) -> defaultdict[str, list[Lot]]:
    lots = defaultdict(list)
    for operation in operations:
        lots[operation.machine].append(operation.lot)
    return lots


def _circle(pairs: set[Pair]) -> list[Pair]:
    sorter: TopologicalSorter[Lot] = TopologicalSorter()
    for first, second in sorted(pairs):
        sorter.add(second, first)
    try:
        sorter.prepare()
    except CycleError as error:
        return list(pairwise(error.args[1]))
    return []


def _ranks(due: dict[Lot, int], musts: set[Pair], wishes: set[Pair]) -> dict[Lot, int]:
    """All `musts` hold, and so do all `wishes` if they can."""
    followers: defaultdict[Lot, list[tuple[Lot, Counter[Lot]]]] = defaultdict(list)
    barred, waiting = Counter[Lot](), Counter[Lot]()
    for pairs, leaders in (musts, barred), (wishes, waiting):
        for first, second in pairs:
            followers[first].append((second, leaders))
            leaders[second] += 1

    def claim(lot: Lot) -> tuple[bool, bool, int, Lot]:
        return due[lot] == FOREVER, waiting[lot] > 0, due[lot], lot

    heap = sorted(claim(lot) for lot in due if not barred[lot])
    ranks: dict[Lot, int] = {}
    while heap:
        lot = heapq.heappop(heap)[-1]
        if lot not in ranks:
            ranks[lot] = len(ranks)
            for follower, leaders in followers[lot]:
                leaders[follower] -= 1
                if not barred[follower]:
                    heapq.heappush(heap, claim(follower))
    return ranks
