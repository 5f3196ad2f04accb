"""Which task follows which: routes through each pool for the setups, and one job order for all of them."""

from functools import cache
from itertools import combinations, pairwise, permutations

from ortools.sat.python.cp_model import IntVar, LinearExpr

from flowtwin.scheduler.exact.cp.problem import Lot, Pool, Task
from flowtwin.scheduler.exact.cp.variables import Arcs, Variables


def setups_follow_the_sequence(v: Variables) -> None:
    shared: dict[object, dict[tuple[Lot | None, Lot | None], IntVar]] = {}
    for pool in v.problem.pools:
        if not _needs_arcs(v, pool):
            continue
        ends = [(None, task) for task in pool.nodes] + [
            (task, None) for task in pool.closing[:1] or pool.tasks
        ]
        pairs = [*ends, *permutations(pool.tasks, 2), *((a, b) for a in pool.tasks for b in pool.closing[:1])]
        key = tuple(task.lot for task in pool.tasks) if _takes_the_job_order(v, pool) else pool
        if is_new := key not in shared:
            shared[key] = {(_lot(a), _lot(b)): v.choice() for a, b in pairs}
        v.arcs[pool] = {(a, b): shared[key][_lot(a), _lot(b)] for a, b in pairs}
        if is_new:
            _arcs_form_routes(v, pool, v.arcs[pool])
        for (previous, task), arc in v.arcs[pool].items():
            if task is not None:
                v.model.add(v.timing[task].setup == v.problem.setup(pool, previous, task)).only_enforce_if(
                    arc
                )
                if previous is not None:
                    v.model.add(v.timing[previous].end <= v.timing[task].begin).only_enforce_if(arc)


def _lot(task: Task | None) -> Lot | None:
    return None if task is None else task.lot


def _needs_arcs(v: Variables, pool: Pool) -> bool:
    if any(len(task.setups[pool]) > 1 for task in pool.nodes):
        return True
    # Counting busy machines neither orders the lots, nor finds a gap for a task that takes no time.
    instant = any(task.runs[pool].at(task.lot.sizes[0]) == 0 for task in pool.tasks)
    return len(pool.machines) > 1 and bool(pool.tasks) and (instant or v.problem.plant.settings.permutation)


def _takes_the_job_order(v: Variables, pool: Pool) -> bool:
    """Then any other such machine with the same lots has the same sequence."""
    alone = len(pool.machines) == 1 and all(len(task.runs) == 1 for task in pool.tasks)
    return alone and v.problem.whole and v.problem.plant.settings.permutation


def _arcs_form_routes(v: Variables, pool: Pool, arcs: Arcs) -> None:
    node: dict[Task | None, int] = {task: number for number, task in enumerate([None, *pool.nodes])}
    edges = [(node[a], node[b], arc) for (a, b), arc in arcs.items()]
    avoidable = [task for task in pool.tasks if v.chosen[task, pool] is not v.always]
    edges += [(node[task], node[task], ~v.chosen[task, pool]) for task in avoidable]
    if len(pool.machines) > 1:
        if len(avoidable) == len(pool.nodes):
            # The solver insists on at least one route, and the pool may stay unused.
            edges += [(0, len(node), v.always), (len(node), 0, v.always)]
        v.model.add_multiple_circuit(edges)
        v.model.add(LinearExpr.sum([arcs[None, task] for task in pool.tasks]) <= len(pool.machines))
        return
    if len(avoidable) == len(pool.nodes):
        unused = v.choice()
        edges.append((0, 0, unused))
        for task in pool.tasks:
            v.model.add_implication(unused, ~v.chosen[task, pool])
    v.model.add_circuit(edges)


def lots_keep_one_order(v: Variables) -> None:
    pools = v.problem.pools
    earlier = [[(operation.order, operation.batch) for operation in pool.opening] for pool in pools]
    names = dict.fromkeys([*map(name_of, v.problem.lots), *(name for lots in earlier for name in lots)])
    v.rank = {name: v.number(0, len(names) - 1) for name in names}

    @cache
    def before(lot: Lot, other: Lot) -> IntVar:
        if name_of(lot) > name_of(other):
            return ~before(other, lot)
        choice = v.choice()
        v.model.add(v.rank[name_of(lot)] < v.rank[name_of(other)]).only_enforce_if(choice)
        v.model.add(v.rank[name_of(lot)] > v.rank[name_of(other)]).only_enforce_if(~choice)
        return choice

    for pool, opening in zip(pools, earlier, strict=True):
        _ranks_rise(v, pool, opening, [name_of(task.lot) for task in pool.closing])
        for (previous, task), arc in v.arcs.get(pool, {}).items():
            if previous is not None and task is not None:
                v.model.add_implication(arc, before(previous.lot, task.lot))
        for pair in combinations(pool.tasks, 2) if len(pool.machines) == 1 else ():
            for first, second in pair, pair[::-1]:
                in_turn = v.timing[first].end <= v.timing[second].begin
                both = v.chosen[first, pool], v.chosen[second, pool]
                v.model.add(in_turn).only_enforce_if(before(first.lot, second.lot), *both)


def _ranks_rise(
    v: Variables, pool: Pool, opening: list[tuple[str, int | None]], closing: list[tuple[str, int | None]]
) -> None:
    for name, following in pairwise(opening + closing):
        v.model.add(v.rank[name] < v.rank[following])
    for task in pool.tasks:
        for name, following in pairwise([*opening[-1:], name_of(task.lot), *closing[:1]]):
            v.model.add(v.rank[name] < v.rank[following]).only_enforce_if(v.chosen[task, pool])


def name_of(lot: Lot) -> tuple[str, int]:
    return lot.order.name, lot.batch
