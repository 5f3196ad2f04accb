"""Redundant limits that show the solver early that a pool's work cannot fit into the makespan."""

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from flowtwin.scheduler.exact.cp.shop import Operation, Pool, PooledShop
from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.exact.linear_runs import LinearRun


def work_fits_the_makespan(v: Variables) -> None:
    shop = v.shop
    head, tail = _heads_and_tails(shop)
    work = {(op, pool): run for op in shop.operations for pool, run in _runs_by_pool(v, op).items()}
    for pool in (pool for pool in shop.limited_pools if pool.operations):
        terms = [work[operation, pool] for operation in pool.operations]
        for (previous, operation), arc in v.follows.get(pool, {}).items():
            time = shop.setup_between(pool, previous, operation) if operation else tail[previous]
            if previous is None and operation is not None:
                time = _first_start(pool, head[operation], time)
            terms.append(time * arc)
        if pool not in v.follows:
            terms += [min(operation.setups[pool]) * v.leads[operation, pool] for operation in pool.operations]
        v.require(LinearExpr.sum(terms) <= len(pool.machines) * v.makespan)


def _first_start(pool: Pool, arrival: int, setup: int) -> int:
    return max(arrival, pool.ready) + setup if pool.attached else max(arrival, pool.ready + setup)


def _heads_and_tails(shop: PooledShop) -> tuple[dict[Operation, int], dict[Operation | None, int]]:
    """Each operation's earliest arrival, and the least time from its end to the end of its lot."""
    transport = {
        op: min(mode.arcs.transport for mode in op.modes.values()) // shop.grain for op in shop.operations
    }
    head: dict[Operation, int] = {}
    end: dict[Operation, int] = {}
    for op in shop.operations:
        release = op.lot.order.release_ticks // shop.grain
        sent = (head[source] if source.step.transfer else end[source] for source in op.sources)
        head[op] = max(sent, default=release) + transport[op]
        end[op] = min(
            _first_start(pool, head[op], min(op.setups[pool])) + op.shortest_run(pool) for pool in op.runs
        )
    tail: dict[Operation | None, int] = dict.fromkeys(shop.operations, 0)
    for op in reversed(shop.operations):
        work = min(pool.attached * min(op.setups[pool]) + op.shortest_run(pool) for pool in op.runs)
        for source in op.sources:
            tail[source] = max(tail[source], transport[op] + (0 if source.step.transfer else work) + tail[op])
    return head, tail


def _runs_by_pool(v: Variables, operation: Operation) -> dict[Pool, LinearExprT]:
    """The operation's work for each pool: linear, at most its run where it leads a load, and else 0."""
    sizes, quantity, pools = operation.lot.sizes, v.quantity[operation.lot], operation.runs
    lines = {pool: run for pool, run in pools.items() if isinstance(run, LinearRun)}
    if len(sizes) == 1 or len(lines) < len(pools) or any(pool.machine.max_load for pool in pools):
        return {pool: operation.shortest_run(pool) * v.leads[operation, pool] for pool in pools}
    share = dict.fromkeys(pools, quantity)
    if len(pools) > 1:
        share = {pool: v.number(0, sizes[-1]) for pool in pools}
        v.require(sum(share.values()) == quantity)
        for pool, units in share.items():
            v.require(units <= sizes[-1] * v.on[operation, pool])
            v.require(units >= sizes[0] * v.on[operation, pool])
    return {
        pool: line.per_lot // line.divisor * v.on[operation, pool]
        + line.per_unit // line.divisor * share[pool]
        for pool, line in lines.items()
    }
