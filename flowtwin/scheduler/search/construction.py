"""Orders of the lots to start from: a planner's rules of thumb, or the order of a given schedule."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.costs import SETUPS, TARDINESS
from flowtwin.scheduler.evaluate.dispatching import Priorities, priorities_of
from flowtwin.scheduler.evaluate.sequences import Sequences
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, ints


def frozen_ranks(data: ProblemData) -> int:
    """Under `permutation`, lots that have begun stay at the front in the order that history gave them."""
    if not data.keeps_order:
        return 0
    return int(np.isin(data.lots_in_use(), list(data.begun_lots)).sum())


def dispatching_rules(data: ProblemData) -> Iterator[Priorities]:
    lots, in_use = data.lots, data.lots_in_use()
    load = data.stage_work() / np.diff(data.line.first_machine)
    # Johnson's rule around the bottleneck: soonest there first, and soonest away from there last.
    neck = int(load.sum(axis=0).argmax())
    before, after = load[:, : neck + 1].sum(axis=1), load[:, neck:].sum(axis=1)
    johnson = np.where(before <= after, before, 2 * load.sum(axis=1).max() - after)
    rules: list[tuple[Ints | Floats, ...]] = [(johnson,), (lots.release, johnson)]
    if data.line.setup.any():
        campaign = _campaign_ranks(data, neck)
        by_product = (np.bincount(lots.product, johnson) / np.bincount(lots.product).clip(1))[lots.product]
        rules += [(campaign, by_product, lots.product), (lots.release, campaign, lots.product)]
    if data.goal.objective == TARDINESS:
        urgency = load.sum(axis=1) / data.goal.weight[lots.order].clip(1e-9)
        rules += [(lots.due, lots.release), (lots.due == NEVER, urgency)]
    if not lots.release.any():
        rules = [rule for rule in rules if rule[0] is not lots.release]
    front = _begun_first(data)
    for rule in rules:
        order = in_use[np.lexsort([key[in_use] for key in reversed(rule)])]
        priorities = priorities_of(lots, np.concatenate([front, order[~np.isin(order, front)]]))
        if data.start is not None:
            _pin(data, priorities, data.start, front)
        yield priorities
        if data.line.setup.any():
            setup_weight = 64 if data.goal.objective == SETUPS else 3
            yield priorities._replace(
                setup_weight=priorities.setup_weight + setup_weight, lookahead=priorities.lookahead + 3
            )


def priorities_behind(data: ProblemData, sequences: Sequences) -> Priorities:
    """They decode to these very sequences if all machines follow one order, and to similar ones if not."""
    order = _common_order(data, sequences)
    if data.keeps_order:
        order = order[np.argsort(~np.isin(order, list(data.begun_lots)), kind="stable")]
    priorities = priorities_of(data.lots, order)
    if data.keeps_order or data.blocking is not None:
        _pin(data, priorities, sequences, order)
    return priorities


def _begun_first(data: ProblemData) -> Ints:
    if data.start is None or not data.begun_lots:
        return ints([])
    order = _common_order(data, data.start)
    return order[np.isin(order, list(data.begun_lots))]


def _pin(data: ProblemData, priorities: Priorities, sequences: Sequences, lots: Ints) -> None:
    if data.keeps_order or data.blocking is not None:
        chosen = set(lots.tolist())
        for lot, machine in sequences.placed():
            if lot in chosen:
                priorities.pinned[data.line.stage_of[machine], lot] = machine + 1


def _common_order(data: ProblemData, sequences: Sequences) -> Ints:
    """The lots in use, in an order that history and the sequences follow as far as they agree."""
    chains: defaultdict[int, list[int]] = defaultdict(list)
    for lot, machine in (*data.ran, *sequences.placed()):
        chains[machine].append(lot)
    lateness: dict[int, float] = {}
    followers, leaders = defaultdict(list), defaultdict[int, int](int)
    for _, chain in sorted(chains.items()):
        for position, lot in enumerate(chain):
            lateness.setdefault(lot, position / len(chain))
        for lot, follower in pairwise(chain):
            followers[lot].append(follower)
            leaders[follower] += 1
    heap = sorted((leaders[lot] > 0, late, lot) for lot, late in lateness.items())
    order: dict[int, None] = {}
    while heap:
        lot = heapq.heappop(heap)[2]
        if lot not in order:
            order[lot] = None
            for follower in followers[lot]:
                leaders[follower] -= 1
                if not leaders[follower]:
                    heapq.heappush(heap, (False, lateness[follower], follower))
    ranked = ints(list(order))
    return ranked[np.isin(ranked, data.lots_in_use())]


def _campaign_ranks(data: ProblemData, neck: int) -> Ints:
    """[lot]: kinds of product in a nearest-neighbour tour of the setups where they weigh most."""
    line, products = data.line, data.lots.product
    tours = []
    for stage, machine in enumerate(line.first_machine[:-1].tolist()):
        kinds, examples, kind_of = np.unique(
            line.setup_kind[stage, products], return_index=True, return_inverse=True
        )
        rows = line.setup_row[machine, products[examples]]
        weight = line.setup[rows[:50, None] + kinds].mean() / (line.first_machine[stage + 1] - machine)
        tours.append((weight * (2 if stage == neck else 1), stage, rows, kinds, kind_of))
    _, stage, rows, kinds, kind_of = max(tours, key=lambda tour: tour[:2])
    machine = line.first_machine[stage]
    rank, row = np.full(len(kinds), NONE), line.setup_row[machine, line.initial_product[machine]]
    for position in range(len(kinds)):
        nearest = int(np.where(rank == NONE, line.setup[row + kinds], NEVER).argmin())
        rank[nearest], row = position, rows[nearest]
    return ints(rank[kind_of])
