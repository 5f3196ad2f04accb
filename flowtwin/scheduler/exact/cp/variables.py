"""The model's variables. What has only one possible value is a plain number."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExprT

from flowtwin.model.network import Mode
from flowtwin.scheduler.exact.cp.shop import Lot, Operation, Pool, PooledShop

Successions = dict[tuple[Operation | None, Operation | None], IntVar]  # None is a machine's first or last


class Timing(NamedTuple):
    """The moments of an operation, in the order of time. `setup` and `run` are lengths without pauses."""

    taken: LinearExprT  # the machine is no longer free for another lot
    setup_start: LinearExprT
    setup: LinearExprT
    setup_end: LinearExprT
    start: IntVar
    run: LinearExprT
    end: LinearExprT
    left: LinearExprT  # the lot is off the machine
    freed: LinearExprT  # and so are the others of its load

    def arrived_by(self, pool: Pool) -> LinearExprT:
        """The moment by which the lot must be at the pool."""
        return self.setup_start if pool.attached else self.start


class Variables:
    """An operation `leads` a load, which outside an oven is just itself, or `joins` that of another."""

    def __init__(self, shop: PooledShop) -> None:
        self.model = CpModel()
        self.shop = shop
        self.horizon = shop.horizon
        self.largest = 0  # of the values that a variable or an objective may take
        self.always = self.model.new_constant(1)
        self.makespan = self.moment()
        self.made = {lot: self.choice() if lot.optional else self.always for lot in shop.lots}
        self.quantity = {lot: self._quantity(lot) for lot in shop.lots}
        self.on = {
            (operation, pool): self.choice() if len(operation.runs) > 1 else self.made[operation.lot]
            for operation in shop.operations
            for pool in operation.runs
        }
        self.staff = {
            (operation, pool): {
                mode: self.choice() if len(modes) > 1 else self.on[operation, pool] for mode in modes
            }
            for operation in shop.operations
            for pool, modes in operation.staffed_runs.items()
        }
        self.joins = {place: self.choice() for place in shop.may_share}
        self.members: defaultdict[tuple[Operation, Pool], dict[Operation, IntVar]] = defaultdict(dict)
        for (operation, leader, pool), joins in self.joins.items():
            self.members[leader, pool][operation] = joins
        may_join = dict.fromkeys((operation, pool) for operation, _, pool in self.joins)
        self.leads = self.on | {place: self.choice() for place in may_join}
        self._in_ovens = {operation for place in self.joins for operation in place[:2]}
        self._blocked = set(shop.buffered.values())
        self.timing = {operation: self._timing(operation) for operation in shop.operations}
        # When the first transfer batch is through.
        self.sent = {operation: self.moment() for operation in shop.operations if operation.step.transfer}
        self.follows: dict[Pool, Successions] = {}  # where it matters which operation directly follows which
        self.rank: dict[Lot, IntVar] = {}  # under `permutation`
        self.turn = self._turns()
        self._at_least: dict[tuple[int, int], IntVar] = {}

    def choice(self) -> IntVar:
        return self.model.new_bool_var("")

    def number(self, least: int, most: int) -> IntVar:
        self.largest = max(self.largest, most)
        return self.model.new_int_var(least, most, "")

    def moment(self) -> IntVar:
        return self.number(0, self.horizon)

    def require(self, rule: Any, *when: IntVar) -> None:
        """Add a rule that holds if all of `when` do. One between plain numbers is already true or false."""
        if rule is not True:
            self.model.add(rule).only_enforce_if(when)

    def all_of(self, *choices: IntVar) -> IntVar:
        open_choices = [choice for choice in choices if choice is not self.always]
        if len(open_choices) <= 1:
            return open_choices[0] if open_choices else self.always
        both = self.choice()
        self.model.add_bool_and(open_choices).only_enforce_if(both)
        self.model.add_bool_or(both, *(~choice for choice in open_choices))
        return both

    def any_of(self, choices: Iterable[IntVar]) -> IntVar:
        return ~self.all_of(*(~choice for choice in choices))

    def at_least(self, value: LinearExprT, least: int) -> IntVar:
        """A choice that is true just if `value >= least`. The value is a number or a single variable."""
        if isinstance(value, int):
            return self.always if value >= least else ~self.always
        if (key := (value.index, least)) not in self._at_least:
            self._at_least[key] = self.choice()
            self.require(value >= least, self._at_least[key])
            self.require(value < least, ~self._at_least[key])
        return self._at_least[key]

    def by_size(self, lot: Lot, value: Callable[[int], int]) -> LinearExprT:
        """A value that is listed for each size that the lot may have. It is 0 if the lot is not made."""
        if isinstance(quantity := self.quantity[lot], int):
            return value(quantity)
        table = [(size, value(size)) for size in lot.sizes] + [(0, 0)] * lot.optional
        self.largest = max(self.largest, *(each for _, each in table))
        listed = self._one_of({each for _, each in table})
        if not isinstance(listed, int):
            self.model.add_allowed_assignments([quantity, listed], table)
        return listed

    def processed(self, operation: Operation) -> LinearExprT:
        lot, step = operation.lot, operation.step
        return self.by_size(lot, step.processed) if step.losses else self.quantity[lot]

    def ways(self, operation: Operation) -> list[tuple[Mode, IntVar]]:
        """Each mode with its staff, and the choice to do the operation in that way."""
        return [way for pool in operation.runs for way in self.staff[operation, pool].items()]

    def led_ways(self, operation: Operation, pool: Pool) -> dict[Mode, IntVar]:
        """The choices to lead a load at the pool with each staff. No oven has a choice of staff."""
        mode = operation.modes[pool]
        return self.staff[operation, pool] if mode.skills else {mode: self.leads[operation, pool]}

    def takes_time(self, length: LinearExprT) -> IntVar:
        return self.at_least(length, 1)

    def interval(self, start: LinearExprT, end: LinearExprT, present: IntVar) -> Any:
        return self.model.new_optional_interval_var(start, self.moment(), end, present, "")

    def in_turn(self, earlier: Operation, later: Operation, *when: IntVar) -> None:
        if self.turn:
            self.require(self.turn[earlier] < self.turn[later], *when)

    def on_one_machine(self, earlier: Operation, later: Operation, *when: IntVar) -> None:
        self.require(self.timing[earlier].freed <= self.timing[later].taken, *when)
        self.in_turn(earlier, later, *when)

    def _quantity(self, lot: Lot) -> LinearExprT:
        if len(lot.sizes) == 1 and not lot.optional:
            return lot.sizes[0]
        sizes = [[lot.sizes[0], lot.sizes[-1]]] + [[0, 0]] * lot.optional
        return self.model.new_int_var_from_domain(Domain.from_intervals(sizes), "")

    def _timing(self, operation: Operation) -> Timing:
        shop, pools = self.shop, operation.runs
        setup = self._one_of(set().union(*operation.setups.values()))
        runs = {run for pool in pools for run in (operation.shortest_run(pool), operation.longest_run(pool))}
        runs |= {
            run.at(operation.lot.sizes[0]) for own in operation.staffed_runs.values() for run in own.values()
        }
        run = self._one_of(runs) if len(operation.lot.sizes) == 1 else self.number(min(runs), max(runs))
        start = self.moment()
        stretched = shop.pauses(operation) or operation in self._in_ovens
        # Otherwise it never pays to set up earlier than just before the run.
        may_wait = (
            stretched
            or operation in shop.buffered
            or any(pool.downtime or mode.needs or mode.skills for pool, mode in operation.modes.items())
        )
        if isinstance(setup, int) and not (may_wait and (setup or operation in self._in_ovens)):
            setup_start, setup_end = start - setup, start
        else:
            setup_start, setup_end = self.moment(), self.moment() if may_wait else start
        end = start + run if isinstance(run, int) and not stretched else self.moment()
        taken = self.moment() if operation in shop.buffered else setup_start
        left = self.moment() if operation in self._blocked else end
        freed = self.moment() if operation in self._in_ovens and shop.buffered else left
        return Timing(taken, setup_start, setup, setup_end, start, run, end, left, freed)

    def _turns(self) -> dict[Operation, IntVar]:
        """Number the operations, so that runs of no length cannot wait for each other in a ring."""
        shop = self.shop
        instant = any(operation.shortest_run(pool) == 0 for operation, pool in self.on)
        crossing = (
            shop.plant.network.arcs_between_orders
            or shop.plant.uses
            or any(row.step is not None or row.after is not None for row in shop.plant.times)
        )
        count = len(shop.operations)
        return {operation: self.number(0, count) for operation in shop.operations if instant and crossing}

    def _one_of(self, values: Collection[int]) -> LinearExprT:
        if len(values) == 1:
            return min(values)
        return self.model.new_int_var_from_domain(Domain.from_values(sorted(values)), "")
