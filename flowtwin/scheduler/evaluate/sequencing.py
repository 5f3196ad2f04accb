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
from flowtwin.scheduler.data.solution import ANY_STAFF, ENTRY
from flowtwin.scheduler.evaluate.decoder import extend
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.ledger import Ledger
from flowtwin.scheduler.evaluate.links import last_source
from flowtwin.scheduler.evaluate.overtaking import forced_arcs, tangles
from flowtwin.scheduler.evaluate.placing import place
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, Records, ints
from flowtwin.scheduler.kernels.compiling import tight_kernel
from flowtwin.scheduler.kernels.references import by_reference


def entries_of(problem: SearchProblem, rows: Sequence[Operation]) -> Records:
    """The entries of the open rows, in each machine's sequence. Row numbers stand in for unstated starts."""
    rows = [row for row in rows if row.begun != "run"]
    is_timed = all(row.start_ticks is not None for row in rows)
    numbers = {id(row): number for number, row in enumerate(rows)}
    sequences = []
    for machine, loads in loads_by_machine(
        problem.plant, sorted(rows, key=lambda row: not row.begun)
    ).items():
        sequences.append(found := list[tuple[tuple[int, ...], Operation]]())
        for load in loads:
            for row in load:
                if (operation := problem.operation_of(row)) is not None:
                    choice = _choice_of(problem, operation, row)
                    start = (row.start_ticks or 0) if is_timed else numbers[id(row)]
                    entry = operation, choice, row is not load[0], problem.routes.machines[machine], start, 0
                    found.append((entry, load[0]))
    if is_timed and any(need.during == "setup" for need in problem.plant.needs):
        sequences = [list(heapq.merge(*sequences, key=lambda pair: _tightest_setup_first(pair[1])))]
    return np.array([entry for found in sequences for entry, _ in found], dtype=ENTRY)


def _tightest_setup_first(row: Operation) -> tuple[int, int]:
    """Of runs that start together, the one whose setup began last can least afford to lose its setter."""
    start, setup_start = row.start_ticks or 0, row.setup_start_ticks
    return start, NEVER if setup_start is None or setup_start == start else -setup_start


def _choice_of(problem: SearchProblem, operation: int, row: Operation) -> int:
    """The mode that the row names. If its staff cannot do the work, the decoder chooses others."""
    step = problem.steps[operation]
    choices = [choice for choice, machine in enumerate(step.machines) if machine.name == row.machine]
    if len(choices) < 2:
        return choices[0] if choices else NONE
    first, mode = problem.data.operations["first_run"][operation], problem.plant.network.mode_of(row)
    usable = [choice for choice in choices if problem.data.runs[first + choice] != NONE] or choices
    return next((choice for choice in usable if step.modes[choice] is mode), ANY_STAFF - usable[0])


def mode_in(choices: Ints) -> Ints:
    """The choices, with a mode on the same machine for each that leaves the staff open."""
    return np.where(choices <= ANY_STAFF, ANY_STAFF - choices, choices)


def _queues_of(problem: SearchProblem, entries: Records) -> Ints:
    """The machine of each entry, or NONE if it stands in no machine's sequence."""
    return np.where(problem.data.machines["unlimited"][entries["machine"]], NONE, entries["machine"])


def in_order(problem: SearchProblem, entries: Records, urgency: Floats | Ints) -> Records | None:
    """The entries by urgency, as far as routes, `after`, materials and machines allow. None is a circle."""
    operations = problem.data.operations[entries["operation"]]
    at = {operation: index for index, operation in enumerate(entries["operation"].tolist())}
    arcs = [(index, at[later]) for index, later in enumerate(operations["following"].tolist()) if later in at]
    links = problem.data.links[["source", "target"]].tolist()
    arcs += [(at[source], at[target]) for source, target in links if source in at and target in at]
    on = _queues_of(problem, entries)
    by_machine = np.argsort(on, kind="stable")[np.count_nonzero(on == NONE) :].tolist()
    arcs += [(one, other) for one, other in pairwise(by_machine) if on[one] == on[other]]
    ends, starts = defaultdict(list), defaultdict(list)
    for index, (order, is_first, is_last) in enumerate(operations[["order", "is_first", "is_last"]].tolist()):
        if is_last:
            ends[order].append(index)
        if is_first:
            starts[order].append(index)
    arcs += [
        (end, start) for one, other in order_arcs(problem) for end in ends[one] for start in starts[other]
    ]
    ledger = _ledger(problem, entries, np.arange(len(entries)), entries["start"])
    found = topological(urgency.tolist(), arcs, ledger=ledger)
    return entries[found] if len(found) == len(entries) else None


def _ledger(
    problem: SearchProblem, entries: Records, nodes: Ints, times: Ints | None = None
) -> Ledger | None:
    is_needed = problem.data.materials["made"].any()
    return Ledger(problem.data, entries["operation"], nodes, times) if is_needed else None


def order_arcs(problem: SearchProblem, *, with_suppliers: bool = False) -> Iterator[tuple[int, int]]:
    """The pairs of orders of which the second comes `after` the first, or is likely to take its lots."""
    predecessors, last = problem.data.predecessors.tolist(), "supplier" if with_suppliers else "predecessor"
    spans = problem.data.orders[["first_predecessor", f"end_{last}"]].tolist() if predecessors else []
    for order, (first, end) in enumerate(spans):
        yield from ((predecessor, order) for predecessor in predecessors[first:end])


def topological(
    urgency: Sequence[float],
    arcs: Sequence[tuple[int, int]],
    *,
    breaks_circles: bool = False,
    ledger: Ledger | None = None,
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
    while heap or (ledger and ledger.held):
        if ledger and not heap:
            node = ledger.way_on(urgency)
        elif (node := heapq.heappop(heap)[2]) in found or (ledger and ledger.holds_back(node)):
            continue
        found[node] = None
        for freed in ledger.enter(node) if ledger else ():
            heapq.heappush(heap, (False, urgency[freed], freed))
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
        if row.begun == "run" and lots.size and not problem.plant.machine_named[row.machine].unlimited:
            chains[problem.routes.machines[row.machine]].append(int(operations["lot"][number]))
    for machine, lot in zip(_queues_of(problem, entries).tolist(), lots.tolist(), strict=True):
        chains[machine].append(lot)
    arcs = [
        arc
        for machine, chain in chains.items()
        if machine != NONE
        for arc in pairwise(chain)
        if arc[0] != arc[1]
    ]
    ledger = _ledger(problem, entries, lots)
    rank = np.argsort(topological(urgency.tolist(), arcs, breaks_circles=True, ledger=ledger))
    if problem.plant.settings.permutation and problem.history:
        rank = _as_history_demands(problem, entries, rank)
    waits = np.bincount(operations["lot"][: problem.size], operations["is_first"][: problem.size], lot_count)
    lots_of = defaultdict(list)
    for lot, order in enumerate(problem.data.lots["order"].tolist()):
        lots_of[order].append(lot)
    arcs = [
        (a, b)
        for one, other in order_arcs(problem)
        for a in lots_of[one]
        for b in lots_of[other]
        if waits[b]  # A lot whose first steps have run is past `after`.
    ]
    rank = np.argsort(topological(rank.tolist(), arcs, ledger=_ledger(problem, entries, lots)))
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
    on = _queues_of(evaluator.problem, entries)
    bounds = ints([*np.flatnonzero((np.diff(on, prepend=NONE) != 0) | (on == NONE)), len(entries)])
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
            if last_source(data, state, data.operations[entry.operation]) == UNPLACED:
                continue
            call, choice = -NEVER, entry.choice if entry.choice > ANY_STAFF else ANY_STAFF - entry.choice
            if not entry.joins:
                call = state.timings[entry.operation].call if place(data, state, entry, choice) else NEVER
            if call < soonest:
                chosen, soonest = machine, call
        if chosen == NONE:
            return False
        sequence[position] = entries[heads[chosen]]
        heads[chosen] += 1
        if not extend(data, state, sequence, False):
            return False
    return True
