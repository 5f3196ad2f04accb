"""Redundant limits that show the solver early that a pool's work cannot fit into the makespan."""

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from flowtwin.scheduler.exact.cp.problem import Operation, Pool, Problem
from flowtwin.scheduler.exact.cp.variables import Variables


def work_fits_the_makespan(v: Variables) -> None:
    problem = v.problem
    head, tail = _heads(problem), _tails(problem)
    work = {(op, pool): run for op in problem.operations for pool, run in _runs_by_pool(v, op).items()}
    for pool in (pool for pool in problem.pools if pool.operations):
        terms = [work[operation, pool] for operation in pool.operations]
        for (previous, operation), arc in v.arcs.get(pool, {}).items():
            time = problem.setup_between(pool, previous, operation) if operation else tail[previous]
            if previous is None and operation is not None:
                time = _first_start(pool, head[operation], time)
            terms.append(time * arc)
        if pool not in v.arcs:
            terms += [min(operation.setups[pool]) * v.leads[operation, pool] for operation in pool.operations]
        v.require(LinearExpr.sum(terms) <= len(pool.machines) * v.makespan)


def _first_start(pool: Pool, arrival: int, setup: int) -> int:
    return max(arrival, pool.ready) + setup if pool.attached else max(arrival, pool.ready + setup)


def _transport(operation: Operation) -> int:
    return min(pool.transport for pool in operation.runs) if operation.previous else 0


def _heads(problem: Problem) -> dict[Operation, int]:
    head = {}
    for lot in problem.lots:
        clock = lot.order.release_ticks // problem.grain
        for operation in lot.operations:
            head[operation] = clock + _transport(operation)
            clock = min(
                _first_start(pool, head[operation], min(operation.setups[pool]))
                + operation.shortest_run(pool)
                for pool in operation.runs
            )
    return head


def _tails(problem: Problem) -> dict[Operation | None, int]:
    tail: dict[Operation | None, int] = {}
    for lot in problem.lots:
        ahead = 0
        for operation in reversed(lot.operations):
            tail[operation] = ahead
            ahead += _transport(operation) + min(
                pool.attached * min(operation.setups[pool]) + operation.shortest_run(pool)
                for pool in operation.runs
            )
    return tail


def _runs_by_pool(v: Variables, operation: Operation) -> dict[Pool, LinearExprT]:
    """Linear, at most the run where the operation leads a load, and 0 elsewhere."""
    sizes, quantity, pools = operation.lot.sizes, v.quantity[operation.lot], operation.runs
    if len(sizes) == 1 or any(pool.machine.max_load for pool in pools):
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
        for pool, line in pools.items()
    }
