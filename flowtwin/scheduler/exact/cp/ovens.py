"""Loads: lots join the one with the longest run, which stands for them all on the machine."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ortools.sat.python.cp_model import IntVar, LinearExprT

from flowtwin.scheduler.exact.cp.shop import Operation, Pool
from flowtwin.scheduler.exact.cp.variables import Variables


def lots_lead_or_join_a_load(v: Variables) -> None:
    choices = defaultdict(list)
    for (operation, leader, pool), joins in v.joins.items():
        choices[operation, pool].append(joins)
        v.model.add_implication(joins, v.leads[leader, pool])
        own, shared = v.timing[operation], v.timing[leader]
        # Between equal runs the lower number leads, so that a load has only one form.
        v.require(own.run + (operation.number < leader.number) <= shared.run, joins)
        for moment in "setup_start", "setup_end", "start", "end":
            v.require(getattr(own, moment) == getattr(shared, moment), joins)
        if v.shop.buffered:
            v.require(own.taken == shared.taken, joins)
            v.require(own.left <= shared.freed, joins)
        if v.turn:
            v.require(v.turn[operation] == v.turn[leader], joins)
        if not _have_one_calendar(v, operation, leader, pool):
            v.model.add_bool_and(~joins)
    for place, joins in choices.items():
        v.model.add_exactly_one(~v.on[place], v.leads[place], *joins)


def loads_fit_their_oven(v: Variables) -> None:
    for pool in v.shop.pools:
        for leader in pool.operations if pool.machine.max_load else ():
            units = [_units(v, operation, joins) for operation, joins in v.members[leader, pool].items()]
            v.require(v.processed(leader) + sum(units) <= pool.machine.max_load, v.leads[leader, pool])


def setups_are_the_longest_between_two_loads(v: Variables) -> None:
    for pool in (pool for pool in v.shop.pools if pool.mixes_products and pool in v.follows):
        holds = {leader: _products_in(v, leader, pool) for leader in pool.operations}
        initial = {pool.machine.initial_product: v.always}
        sources = list(dict.fromkeys([*initial, *(operation.product for operation in pool.operations)]))
        before = {leader: {source: v.choice() for source in sources} for leader in pool.operations}
        for (previous, leader), arc in v.follows[pool].items():
            held: Mapping[Any, IntVar] = initial if previous is None else holds[previous]
            for source, was_there in before[leader].items() if leader else ():
                v.require(was_there == held.get(source, 0), arc)
        for leader in pool.operations:
            setup, leads, longest = v.timing[leader].setup, v.leads[leader, pool], []
            for source, was_there in before[leader].items():
                for product, is_there in holds[leader].items():
                    time = v.shop.setup(pool, source, product)
                    longest.append(v.choice())
                    v.require(setup >= time, leads, was_there, is_there)
                    v.require(setup == time, longest[-1])
                    v.model.add_bool_and(was_there, is_there).only_enforce_if(longest[-1])
            v.model.add_bool_or(~leads, *longest)


def have_unlike_calendars(v: Variables) -> bool:
    """Whether the model keeps lots apart for their crews' calendars, although they may share a load."""
    return not all(_have_one_calendar(v, *place) for place in v.joins)


def _have_one_calendar(v: Variables, operation: Operation, leader: Operation, pool: Pool) -> bool:
    windows = v.shop.windows
    return all(
        windows.of(pool.machine, operation.modes[pool].needs, during)
        == windows.of(pool.machine, leader.modes[pool].needs, during)
        for during in ("setup", "run")
    )


def _units(v: Variables, operation: Operation, joins: IntVar) -> LinearExprT:
    sizes = operation.lot.sizes
    if len(sizes) == 1:
        return operation.step.processed(sizes[0]) * joins
    units = v.number(0, operation.step.processed(sizes[-1]))
    v.require(units >= v.processed(operation), joins)
    return units


def _products_in(v: Variables, leader: Operation, pool: Pool) -> dict[str, IntVar]:
    ways = defaultdict(list)
    for operation, joins in v.members[leader, pool].items():
        ways[operation.product].append(joins)
    return {product: v.any_of(joins) for product, joins in ways.items()} | {leader.product: v.always}
