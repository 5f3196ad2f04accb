"""Asadi Gangraj and Nahavandi's model: lot sizes, unrelated machines and the order of each pair of lots."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import combinations, groupby, pairwise, permutations
from typing import Any

import numpy as np
from ortools.math_opt.python.mathopt import fast_sum

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.exact.milp.completions import ByCompletions
from flowtwin.scheduler.exact.milp.formulation import MAX_CONSTRAINTS, Rows, Values, chosen

Change = tuple[int | None, int, int, int]  # previous lot or None, lot, stage, machine


class LotSizes(ByCompletions):
    name = "milp-batch"

    def declare(self) -> None:
        super().declare()
        largest = max(order.quantity for order in self.shop.plant.orders)
        self.made = self.binaries("Z")  # [lot]
        self.quantity = self.numbers("q", lambda: largest, whole=True)  # [lot]
        self.on = self.binaries("X")  # [lot, stage, machine]
        self.units = self.numbers("W", lambda: largest)  # [lot, stage, machine]
        self.rounded_run = self.numbers("P", lambda: self.shop.horizon, whole=True)  # [lot, stage, machine]
        self.earlier = self.binaries("y")  # [lot, lot with a higher number, stage]
        self.between = self.numbers("V", lambda: 1)  # [*change, a lot that comes between]

    def size(self) -> int:
        pairs = sum(lots * (lots + 5) * machines for lots, machines in self.shop.counts())
        if pairs > MAX_CONSTRAINTS:
            return pairs
        return pairs + sum(3 * len(self.shop.visitors[stage]) for _, _, stage, _ in self._find_avoidable())

    def constraints(self) -> list[Callable[[], Rows]]:
        return [
            self.lot_that_is_made_takes_one_machine,
            self.lots_make_up_their_order,
            self.lot_keeps_to_its_limits,
            self.units_are_on_the_chosen_machine,
            self.run_is_rounded_up,
            self.job_follows_its_route,
            self.lot_waits_for_earlier_lots_and_its_setup,
            self.setup_is_spared_only_by_a_lot_between,
            self.instant_lots_have_an_order,
            self.makespan_covers_every_job,
        ]

    def lot_that_is_made_takes_one_machine(self) -> Rows:
        """The paper's (2), (3) and (4), which as printed force every possible lot to be made."""
        for lot, stage in self.shop.visits:
            yield fast_sum(self.on[lot, stage, on] for on in self.shop.eligible(lot, stage)) == self.made[lot]

    def lots_make_up_their_order(self) -> Rows:
        """The paper's (10). An order's lots could swap numbers, so we also number them by size."""
        for order, group in groupby(self.shop.jobs, lambda lot: self.shop.lots[lot].order):
            quantities = [self.quantity[lot] for lot in group]
            yield fast_sum(quantities) == order.quantity
            yield from (larger >= smaller for larger, smaller in pairwise(quantities))

    def lot_keeps_to_its_limits(self) -> Rows:
        """The paper's (11)."""
        for lot in self.shop.jobs:
            yield self.quantity[lot] >= self.shop.sizes(lot)[0] * self.made[lot]
            yield self.quantity[lot] <= self.shop.sizes(lot)[-1] * self.made[lot]

    def units_are_on_the_chosen_machine(self) -> Rows:
        """The paper's (14), (15) and (16), which make W the product of X and q."""
        for place in self._places():
            quantity, largest = self.quantity[place[0]], self.shop.sizes(place[0])[-1]
            yield self.units[place] <= quantity
            yield self.units[place] <= largest * self.on[place]
            yield self.units[place] >= quantity - largest * (1 - self.on[place])

    def run_is_rounded_up(self) -> Rows:
        """Each lot's run is rounded up to a whole tick, as the plant's rules have it."""
        for place in self._places():
            per_lot, per_unit, divisor = self.shop.line(*place)
            if divisor > 1:
                # Whole numbers round exactly, but only small ones are safe with the solver.
                scale = 1 if self.shop.step == self.shop.grain else divisor
                exact = per_lot / scale * self.on[place] + per_unit / scale * self.units[place]
                yield divisor / scale * self.rounded_run[place] >= exact

    def time_taken(self, job: int, stage: int) -> Any:
        """The paper's (5) and (6)."""
        return fast_sum(self._run(job, stage, machine) for machine in self.shop.eligible(job, stage))

    def lot_waits_for_earlier_lots_and_its_setup(self) -> Rows:
        """The paper's (7) and (8), with (9) for w and the later lot's own quantity; and the first setup."""
        for change in self._changes():
            previous, lot, stage, machine = change
            setup = self.shop.setup(*change)
            if change in self._avoidable:
                setup *= 1 - self._spared(change)
            free, otherwise = 0, 1 - self.on[lot, stage, machine]
            if previous is not None:
                free = self.end[previous, stage]
                otherwise += 2 - self.on[previous, stage, machine] - self._before(previous, lot, stage)
            start = self.end[lot, stage] - self._run(lot, stage, machine)
            yield start >= free + setup - self.shop.big * otherwise

    def setup_is_spared_only_by_a_lot_between(self) -> Rows:
        """The paper charges the setup between any two lots of a machine, even where a third comes between.

        That is harmless unless the way through other lots is quicker, and for those pairs we waive it.
        """
        for change in self._avoidable:
            previous, lot, stage, machine = change
            yield self._spared(change) <= 1
            for middle in self._middles(change):
                between = self.between[*change, middle]
                yield between <= self.on[middle, stage, machine]
                yield between <= self._before(middle, lot, stage)
                if previous is not None:
                    yield between <= self._before(previous, middle, stage)

    def instant_lots_have_an_order(self) -> Rows:
        for stage in {place[1] for place in self._places() if self.is_instant(self.shop.run(*place))}:
            for first, second in permutations(self.shop.visitors[stage], 2):
                yield self.in_turn(first, second, stage, self._before(first, second, stage))

    def _places(self) -> Iterator[tuple[int, int, int]]:
        return ((lot, stage, on) for lot, stage in self.shop.visits for on in self.shop.eligible(lot, stage))

    def _changes(self) -> Iterator[Change]:
        for lot, stage, machine in self._places():
            others = [other for other in self.shop.users(stage, machine) if other != lot]
            yield from ((previous, lot, stage, machine) for previous in [None, *others])

    def _run(self, *place: int) -> Any:
        per_lot, per_unit, divisor = self.shop.line(*place)
        return (
            self.rounded_run[place]
            if divisor > 1
            else per_lot * self.on[place] + per_unit * self.units[place]
        )

    def _before(self, first: int, second: int, stage: int) -> Any:
        return (
            self.earlier[first, second, stage] if first < second else 1 - self.earlier[second, first, stage]
        )

    def _middles(self, change: Change) -> list[int]:
        return [lot for lot in self.shop.users(*change[2:]) if lot not in change[:2]]

    def _spared(self, change: Change) -> Any:
        return fast_sum(self.between[*change, middle] for middle in self._middles(change))

    @cached_property
    def _avoidable(self) -> dict[Change, None]:
        return self._find_avoidable()

    def _find_avoidable(self) -> dict[Change, None]:
        """The setups that take longer than some way through other lots (Floyd and Warshall)."""
        changes: dict[Change, None] = {}
        for stage in self.shop.stages:
            for machine in self.shop.machines[stage]:
                lots = self.shop.users(stage, machine)
                sources = [*lots, None]
                direct = np.array([[self.shop.setup(a, b, stage, machine) for b in lots] for a in sources])
                quickest = direct
                for via, lot in enumerate(lots):
                    detour = quickest[:, [via]] + self.shop.run(lot, stage, machine) + quickest[via]
                    quickest = np.minimum(quickest, detour)
                pairs = [(sources[a], lots[b]) for a, b in np.argwhere(quickest < direct) if a != b]
                changes |= dict.fromkeys((previous, lot, stage, machine) for previous, lot in pairs)
        return changes

    def decisions(self, values: Values) -> list[Operation]:
        places = chosen(self.on, values)
        lots_before = dict.fromkeys(places, 0)
        for place, other in combinations(sorted(places), 2):
            if place[1:] == other[1:]:
                lots_before[other if values[self.earlier[place[0], other[0], place[1]]] > 0.5 else place] += 1
        return [
            self.shop.operation(lot, stage, machine, round(values[self.quantity[lot]]))
            for lot, stage, machine in sorted(places, key=lots_before.__getitem__)
        ]
