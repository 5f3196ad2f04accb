"""Which load follows which: tours through each pool for the setups, and one sequence under `permutation`."""

from functools import cache
from itertools import combinations, permutations

from ortools.sat.python.cp_model import IntVar, LinearExpr

from flowtwin.scheduler.exact.cp.shop import Lot, Operation, Pool
from flowtwin.scheduler.exact.cp.variables import Successions, Variables


def setups_follow_the_sequence(v: Variables) -> None:
    shared: dict[object, list[IntVar]] = {}
    for pool in (pool for pool in v.shop.pools if _needs_arcs(v, pool)):
        here: list[Operation | None] = list(pool.operations)
        pairs = [*((None, one) for one in here), *((one, None) for one in here), *permutations(here, 2)]
        key = tuple(op.lot for op in pool.operations) if _follows_the_permutation(v, pool) else pool
        if is_new := key not in shared:
            shared[key] = [v.choice() for _ in pairs]
        v.follows[pool] = dict(zip(pairs, shared[key], strict=True))
        if is_new:
            _arcs_form_tours(v, pool, v.follows[pool])
        for (previous, operation), arc in v.follows[pool].items():
            if operation is not None and not pool.mixes_products:
                v.require(v.timing[operation].setup == v.shop.setup_between(pool, previous, operation), arc)
            if operation is not None and previous is not None:
                v.on_one_machine(previous, operation, arc)


def _needs_arcs(v: Variables, pool: Pool) -> bool:
    if any(len(operation.setups[pool]) > 1 for operation in pool.operations):
        return True
    # Counting busy machines neither orders the lots, nor finds a gap for a run that takes no time.
    instant = any(operation.shortest_run(pool) == 0 for operation in pool.operations)
    return len(pool.machines) > 1 and bool(pool.operations) and (instant or v.shop.plant.settings.permutation)


def _follows_the_permutation(v: Variables, pool: Pool) -> bool:
    """Whether the pool is one machine that takes its lots in the permutation, and so can share a tour."""
    alone = len(pool.machines) == 1 and all(len(operation.runs) == 1 for operation in pool.operations)
    return alone and not pool.machine.max_load and v.shop.plant.settings.permutation


def _arcs_form_tours(v: Variables, pool: Pool, arcs: Successions) -> None:
    node: dict[Operation | None, int] = {one: number for number, one in enumerate([None, *pool.operations])}
    edges = [(node[a], node[b], arc) for (a, b), arc in arcs.items()]
    avoidable = [operation for operation in pool.operations if v.leads[operation, pool] is not v.always]
    edges += [(node[operation], node[operation], ~v.leads[operation, pool]) for operation in avoidable]
    may_stay_unused = len(avoidable) == len(pool.operations)
    if len(pool.machines) > 1:
        if may_stay_unused:  # The solver insists on at least one tour.
            edges += [(0, len(node), v.always), (len(node), 0, v.always)]
        v.model.add_multiple_circuit(edges)
        v.require(LinearExpr.sum([arcs[None, one] for one in pool.operations]) <= len(pool.machines))
        return
    if may_stay_unused:
        unused = v.choice()
        edges.append((0, 0, unused))
        for operation in pool.operations:
            v.model.add_implication(unused, ~v.leads[operation, pool])
    v.model.add_circuit(edges)


def lots_keep_one_sequence(v: Variables) -> None:
    if not v.shop.plant.settings.permutation:
        return
    lots = v.shop.lots
    v.rank = {lot: v.number(0, len(lots) - 1) for lot in lots}

    @cache
    def before(lot: Lot, other: Lot) -> IntVar:
        if lot.operations[0].number > other.operations[0].number:
            return ~before(other, lot)
        choice = v.choice()
        v.require(v.rank[lot] < v.rank[other], choice)
        v.require(v.rank[lot] > v.rank[other], ~choice)
        return choice

    for pool in v.shop.limited_pools:
        for (previous, operation), arc in v.follows.get(pool, {}).items():
            if previous is not None and operation is not None and previous.lot is not operation.lot:
                v.model.add_implication(arc, before(previous.lot, operation.lot))
        load_rank = _load_ranks(v, pool)
        for pair in combinations(pool.operations, 2) if len(pool.machines) == 1 else ():
            for first, second in (pair, pair[::-1]) if pair[0].lot is not pair[1].lot else ():
                earlier = before(first.lot, second.lot)
                v.on_one_machine(first, second, earlier, v.leads[first, pool], v.leads[second, pool])
                if load_rank:
                    v.require(
                        load_rank[first] <= load_rank[second], earlier, v.on[first, pool], v.on[second, pool]
                    )


def _load_ranks(v: Variables, pool: Pool) -> dict[Operation, IntVar]:
    """The rank of each operation in an oven, which is that of its load's leader."""
    if not pool.machine.max_load:
        return {}
    ranks = {operation: v.number(0, len(v.rank) - 1) for operation in pool.operations}
    for leader in pool.operations:
        for operation, joins in {leader: v.leads[leader, pool], **v.members[leader, pool]}.items():
            v.require(ranks[operation] == v.rank[leader.lot], joins)
    return ranks
