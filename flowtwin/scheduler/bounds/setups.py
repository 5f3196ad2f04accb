"""The least time that a stage must spend on setups.

Every kind of product is entered a first time, from a kind that was entered before it or by starting a
machine. Those entries form a tree, whose cheapest form Edmonds's algorithm finds. That a lot has only one
successor, and a machine only one start, is brought in by prices (a Lagrangian assignment relaxation).
"""

import numpy as np

from flowtwin.scheduler.bounds.working_time import Mask, Times
from flowtwin.scheduler.data.setup_arrays import Ints, SetupArrays

_PRICE_ROUNDS = 40
_CELLS_TO_PRICE = 2_000_000
_CONTRACTIONS = 10
_MOST_KINDS_IN_A_TREE = 250


class LeastSetups:
    """The least setups of the jobs that visit one stage. Arrays are [visitor] or [visitor, machine]."""

    def __init__(
        self,
        setups: SetupArrays,
        stage: int,
        machines: range,
        last_product: list[int | None],
        product: Ints,
        eligible: Mask,
        lots: tuple[Ints, Ints],
    ) -> None:
        """`last_product` is -1 for a machine that has made nothing, and None if its next setup has begun."""
        self._product = product
        self._fewest_lots, self._most_lots = lots
        kinds, example, self._kind = np.unique(
            setups.kind[stage, product], return_index=True, return_inverse=True
        )
        self._into = np.full((len(kinds), len(kinds)), np.inf)  # [to, from], on the best machine for both
        self.first = np.zeros(eligible.shape)
        repeat = setups.repeat[machines][:, product].T
        for column, (machine, last) in enumerate(zip(machines, last_product, strict=True)):
            if last is not None:
                from_last = setups.matrices[setups.row[machine, last] + kinds[self._kind]]
                self.first[:, column] = np.where(product == last, repeat[:, column], from_last)
        alike = {(setups.row[m, -1], eligible[:, at].tobytes()): (m, at) for at, m in enumerate(machines)}
        for machine, column in alike.values():
            made = np.bincount(self._kind, eligible[:, column]) > 0
            matrix = setups.matrices[setups.row[machine, product[example]] + kinds[:, None]]
            np.minimum(self._into, matrix, out=self._into, where=made & made[:, None])
        self.first[~eligible] = np.inf
        self._repeat = np.where(eligible, repeat, np.inf).min(axis=1)
        self._known: dict[bytes, float] = {}

        way_in = self._between_kinds(np.arange(len(product))).min(axis=1)[self._kind]
        repeated = np.bincount(product, self._most_lots)[product] > 1
        # The least setup of any lot of the job, wherever it comes.
        self.entry = np.min(
            [self.first.min(axis=1), way_in, np.where(repeated, self._repeat, np.inf)], axis=0
        )
        self.any = bool(
            self.first[eligible].any() or self._into[np.isfinite(self._into)].any() or repeat.any()
        )

    def least_between(self, jobs: Mask, machine_count: int) -> float:
        """The least setups on so many machines that run only these jobs, without each machine's first."""
        key = jobs.tobytes() + str(machine_count).encode()
        if key not in self._known:
            self._known[key] = self._least_between(np.flatnonzero(jobs), machine_count) if self.any else 0.0
        return self._known[key]

    def _between_kinds(self, jobs: Ints) -> Times:
        """The setups [to, from] between these jobs' kinds. A changeover within a kind takes two products."""
        _, example = np.unique(self._product[jobs], return_index=True)
        kinds, products = np.unique(self._kind[jobs[example]], return_counts=True)
        into = self._into[np.ix_(kinds, kinds)]
        alone = np.flatnonzero(products == 1)
        into[alone, alone] = np.inf
        return into

    def _least_between(self, jobs: Ints, machine_count: int) -> float:
        into = self._between_kinds(jobs)
        _, first_of_kind, kind = np.unique(self._kind[jobs], return_index=True, return_inverse=True)
        _, first_of_product = np.unique(self._product[jobs], return_index=True)
        way_in = into.min(axis=1)[kind]
        again = self._fewest_lots[jobs].copy()
        again[first_of_product] -= 1
        # No more lots than there are machines can be first, so the others need not be listed one by one.
        listed = np.minimum(again, machine_count)
        cheapest = np.minimum(way_in, self._repeat[jobs])
        others = np.concatenate(
            [way_in[np.setdiff1d(first_of_product, first_of_kind)], cheapest.repeat(listed)]
        )
        np.fill_diagonal(into, np.inf)
        successors = np.bincount(kind, self._most_lots[jobs]).astype(np.float64)
        return float(cheapest @ (again - listed)) + _cheapest_entries(into, successors, others, machine_count)


def _cheapest_entries(into: Times, successors: Times, others: Times, starts: int) -> float:
    """The least cost of entering each kind once and all `others`, when `starts` entries are free."""
    if len(into) + len(others) <= starts:
        return 0.0
    # A finite cost for the impossible only relaxes, and keeps the sums finite.
    dearest = max(into[np.isfinite(into)].max(initial=0), others[np.isfinite(others)].max(initial=0))
    into, others = np.minimum(into, 2 * dearest), np.minimum(others, 2 * dearest)
    np.fill_diagonal(into, np.inf if len(into) > 1 else 2 * dearest)
    kinds = np.arange(len(into))
    prices = best_prices = np.zeros(len(into))
    best, best_start = 0.0, 0.0
    scale = np.partition(into, 1, axis=1)[:, 1].mean() if len(into) > 2 else dearest / 4
    rounds = min(_PRICE_ROUNDS, 1 + _CELLS_TO_PRICE // into.size)
    for step in np.geomspace(0.5, 0.02, rounds) * scale:
        priced = into + prices
        source = priced.argmin(axis=1)
        costs = np.concatenate([priced[kinds, source], others])
        ranked = np.argpartition(costs, -starts)
        paid = ranked[:-starts]
        total = costs[paid].sum() - prices @ successors
        if total >= best:
            best, best_prices, best_start = total, prices, costs[ranked[-starts]]
        overuse = np.bincount(source[paid[paid < len(into)]], minlength=len(into)) - successors
        prices = np.maximum(prices + step * np.clip(overuse, -1, 2), 0)
    if 1 < len(into) <= _MOST_KINDS_IN_A_TREE:
        for start in {best_start, max(best_start, dearest / 2), max(best_start, dearest)}:
            tree = _cheapest_tree(into + best_prices, start) + np.minimum(others, start).sum()
            best = max(best, tree - best_prices @ successors - start * starts)
    # The sums above cancel, so their rounding errors are relative to the terms and not to the result.
    return max(0.0, best - 1e-12 * dearest * (len(into) + len(others) + starts))


def _cheapest_tree(into: Times, start: float) -> float:
    """The cost of the cheapest tree of entries by Edmonds's algorithm, or a bound if it ends early."""
    costs = np.full((len(into) + 1, len(into) + 1), np.inf)  # the root is last
    costs[:-1, :-1], costs[:-1, -1], costs[-1, -1] = into, start, 0
    total = 0.0
    for _ in range(_CONTRACTIONS):
        source = costs.argmin(axis=1)
        cheapest = costs.min(axis=1)
        total += cheapest.sum()
        node = _cycles_merged(source.tolist())
        if len(set(node)) == len(node):
            break
        by_node = np.argsort(node)
        groups = np.flatnonzero(np.diff(np.sort(node), prepend=-1))
        costs = (costs - cheapest[:, None])[np.ix_(by_node, by_node)]
        costs = np.minimum.reduceat(np.minimum.reduceat(costs, groups, axis=0), groups, axis=1)
        np.fill_diagonal(costs[:-1, :-1], np.inf)
    return total


def _cycles_merged(source: list[int]) -> list[int]:
    """Each node's own number, except that the nodes of a cycle share one."""
    node = list(range(len(source)))
    reached_from = [-1] * len(source)
    for origin in range(len(source)):
        here = origin
        while reached_from[here] < 0:
            reached_from[here], here = origin, source[here]
        if reached_from[here] == origin:
            member = source[here]
            while member != here:
                node[member], member = here, source[member]
    return node
