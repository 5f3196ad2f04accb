"""Orders in which to place the operations of a schedule whose machines and sequences are given."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.history import loads_by_machine
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import ENTRY
from flowtwin.scheduler.evaluate.decoder import extend
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.overtaking import forced_arcs, tangles
from flowtwin.scheduler.evaluate.placing import place
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, Records, ints
from flowtwin.scheduler.kernels.compiling import tight_kernel
from flowtwin.scheduler.kernels.references import by_reference


def entries_of(problem: SearchProblem, rows: Sequence[Operation]) -> Records:
    """The entries of the open rows, machine by machine. Without stated starts, row numbers stand in."""
    rows = [row for row in rows if row.begun != "run"]
    is_timed = all(row.start_ticks is not None for row in rows)
    numbers = {id(row): number for number, row in enumerate(rows)}
    found = []
    for machine, loads in loads_by_machine(
        problem.plant, sorted(rows, key=lambda row: not row.begun)
    ).items():
        for load in loads:
            for row in load:
                if (operation := problem.operation_of(row)) is not None:
                    names = [each.name for each in problem.steps[operation].machines]
                    choice = names.index(machine) if machine in names else NONE
                    start = row.start_ticks if is_timed else numbers[id(row)]
                    found.append(
                        (operation, choice, row is not load[0], problem.routes.machines[machine], start, 0)
                    )
    return np.array(found, dtype=ENTRY)


def in_order(problem: SearchProblem, entries: Records, urgency: Floats | Ints) -> Records | None:
    """The entries by urgency, as far as routes, `after` and the machines allow, or None for a circle."""
    operations = problem.data.operations[entries["operation"]]
    at = {operation: index for index, operation in enumerate(entries["operation"].tolist())}
    arcs = [(index, at[later]) for index, later in enumerate(operations["following"].tolist()) if later in at]
    on = entries["machine"]
    by_machine = np.argsort(on, kind="stable")[np.count_nonzero(on == NONE) :].tolist()
    arcs += [(one, other) for one, other in pairwise(by_machine) if on[one] == on[other]]
    ends, starts = defaultdict(list), defaultdict(list)
    for index, (order, previous, following) in enumerate(
        operations[["order", "previous", "following"]].tolist()
    ):
        if following == NONE:
            ends[order].append(index)
        if previous == NONE:
            starts[order].append(index)
    arcs += [
        (end, start) for one, other in order_arcs(problem) for end in ends[one] for start in starts[other]
    ]
    found = topological(urgency.tolist(), arcs)
    return entries[found] if len(found) == len(entries) else None


def order_arcs(problem: SearchProblem) -> Iterator[tuple[int, int]]:
    """The pairs of orders of which the second comes `after` the first."""
    predecessors = problem.data.predecessors.tolist()
    spans = problem.data.orders[["first_predecessor", "end_predecessor"]].tolist() if predecessors else []
    for order, (first, end) in enumerate(spans):
        yield from ((predecessor, order) for predecessor in predecessors[first:end])


def topological(
    urgency: Sequence[float], arcs: Sequence[tuple[int, int]], *, breaks_circles: bool = False
) -> list[int]:
    followers, leaders = defaultdict(list), [0] * len(urgency)
    for one, other in arcs:
        followers[one].append(other)
        leaders[other] += 1
    heap = [
        (leaders[node] > 0, key, node)
        for node, key in enumerate(urgency)
        if breaks_circles or not leaders[node]
    ]
    heapq.heapify(heap)
    found: dict[int, None] = {}
    while heap:
        node = heapq.heappop(heap)[2]
        if node not in found:
            found[node] = None
            for follower in followers[node]:
                leaders[follower] -= 1
                if not leaders[follower]:
                    heapq.heappush(heap, (False, urgency[follower], follower))
    return list(found)


def lot_starts(problem: SearchProblem, entries: Records) -> Floats:
    """The mean start of each entry's lot."""
    lots = problem.data.operations["lot"][entries["operation"]]
    return (np.bincount(lots, entries["start"].astype(np.float64)) / np.bincount(lots).clip(1))[lots]


def lot_by_lot(problem: SearchProblem, entries: Records) -> Records:
    """The entries in one order of the lots, which cannot jam, as near to the given sequences as may be."""
    operations, lot_count = problem.data.operations, len(problem.lots)
    lots = operations["lot"][entries["operation"]]
    urgency = np.zeros(lot_count)
    urgency[lots] = lot_starts(problem, entries)
    has_begun = np.isin(np.arange(lot_count), operations["lot"][list(problem.history)])
    urgency -= has_begun * (2 * urgency.max(initial=0) + 1)
    chains = defaultdict(list)
    for number, row in problem.history.items():
        if row.begun == "run" and lots.size:
            chains[problem.routes.machines[row.machine]].append(int(operations["lot"][number]))
    for machine, lot in zip(entries["machine"].tolist(), lots.tolist(), strict=True):
        chains[machine].append(lot)
    arcs = [
        arc
        for machine, chain in chains.items()
        if machine != NONE
        for arc in pairwise(chain)
        if arc[0] != arc[1]
    ]
    rank = np.argsort(topological(urgency.tolist(), arcs, breaks_circles=True))
    if problem.plant.settings.permutation and problem.history:
        rank = _as_history_demands(problem, entries, rank)
    has_run = np.isin(np.arange(lot_count), operations["lot"][problem.size :])  # and so is past `after`
    lots_of = defaultdict(list)
    for lot, order in enumerate(problem.data.lots["order"].tolist()):
        lots_of[order].append(lot)
    arcs = [
        (a, b)
        for one, other in order_arcs(problem)
        for a in lots_of[one]
        for b in lots_of[other]
        if not has_run[b]
    ]
    rank = np.argsort(topological(rank.tolist(), arcs))
    return entries[np.lexsort([entries["operation"], rank[lots]])]


def _as_history_demands(problem: SearchProblem, entries: Records, rank: Ints) -> Ints:
    """Ranks the lots to suit history. Of those in a tangle the furthest is first, as it may block."""
    arcs, operations = forced_arcs(problem, entries), problem.data.operations
    if all(rank[one] < rank[other] for one, other in arcs):
        return rank
    tangle, reached = tangles(len(rank), arcs), np.zeros(len(rank), dtype=np.int64)
    for number, row in problem.history.items():
        lot = operations["lot"][number]
        reached[lot] = max(reached[lot], problem.routes.machines[row.machine])
    urgency = np.full(tangle.max() + 1, len(rank))
    np.minimum.at(urgency, tangle, rank)
    between = [(tangle[one], tangle[other]) for one, other in arcs if tangle[one] != tangle[other]]
    place = np.argsort(topological(urgency.tolist(), between))
    return ints(np.argsort(np.lexsort([rank, -reached, place[tangle]])))


def by_the_clock(evaluator: Evaluator, entries: Records) -> Records | None:
    """The entries in the order in which machines call their lots, which times finite buffers exactly.

    None if the line deadlocks.
    """
    entries = entries[np.argsort(entries["machine"], kind="stable")]
    bounds = ints(np.searchsorted(entries["machine"], np.arange(len(evaluator.data.machines) + 1)))
    sequence = entries.copy()
    flows = _follow_the_clock(
        evaluator.data, evaluator.state, entries, bounds[:-1].copy(), bounds[1:], sequence
    )
    return sequence if flows else None


@tight_kernel
def _follow_the_clock(
    whole_data: ProblemData,
    whole_state: DecoderState,
    entries: Records,
    heads: Ints,
    ends: Ints,
    sequence: Records,
) -> bool:
    data, state = by_reference(whole_data), by_reference(whole_state)
    for position in range(len(sequence)):
        chosen, soonest = NONE, NEVER
        for machine in range(len(heads)):
            if heads[machine] == ends[machine]:
                continue
            entry = entries[heads[machine]]
            previous, call = data.operations[entry.operation].previous, -NEVER
            if previous != NONE and state.timings[previous].position == UNPLACED:
                continue
            if not entry.joins:
                call = (
                    state.timings[entry.operation].call if place(data, state, entry, entry.choice) else NEVER
                )
            if call < soonest:
                chosen, soonest = machine, call
        if chosen == NONE:
            return False
        sequence[position] = entries[heads[chosen]]
        heads[chosen] += 1
        if not extend(data, state, sequence, False):
            return False
    return True
