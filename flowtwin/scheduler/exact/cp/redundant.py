"""Redundant limits that show the solver early that a pool's work cannot fit into the makespan."""

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from flowtwin.scheduler.exact.cp.problem import Pool, Problem, Task
from flowtwin.scheduler.exact.cp.variables import Variables


def work_fits_the_makespan(v: Variables) -> None:
    head, tail = _heads_and_tails(v.problem)
    work = {(task, pool): run for task in v.problem.tasks for pool, run in _runs_by_pool(v, task).items()}
    for pool in v.problem.pools:
        tasks = pool.tasks + pool.closing
        if not pool.tasks:
            continue
        terms = [work[task, pool] for task in tasks]
        if pool in v.arcs and not pool.closing:
            for (previous, task), arc in v.arcs[pool].items():
                setup = v.problem.setup(pool, previous, task) if task else tail[previous]
                if previous is None and task is not None:
                    setup = _first_start(v.problem, pool, task, head[task], setup)
                terms.append(setup * arc)
        else:
            terms += [min(task.setups[pool]) * v.chosen[task, pool] for task in tasks]
        v.model.add(LinearExpr.sum(terms) <= len(pool.machines) * v.makespan)


def _first_start(problem: Problem, pool: Pool, task: Task, arrival: int, setup: int) -> int:
    return max(arrival, pool.ready) + setup if problem.attached(task) else max(arrival, pool.ready + setup)


def _heads_and_tails(problem: Problem) -> tuple[dict[Task | None, int], dict[Task | None, int]]:
    head: dict[Task | None, int] = {}
    tail: dict[Task | None, int] = {}
    for lot in problem.lots:
        clock = lot.release
        for task in lot.tasks:
            head[task] = clock = clock + (problem.transport(task) if task is not lot.tasks[0] else 0)
            clock = min(
                _first_start(problem, pool, task, clock, min(task.setups[pool])) + line.at(lot.sizes[0])
                for pool, line in task.runs.items()
            )
        ahead = 0
        for task in reversed(lot.tasks):
            tail[task] = ahead
            ahead += problem.transport(task) + min(
                problem.attached(task) * min(task.setups[pool]) + line.at(lot.sizes[0])
                for pool, line in task.runs.items()
            )
    return head, tail


def _runs_by_pool(v: Variables, task: Task) -> dict[Pool, LinearExprT]:
    """Linear, at most the run where the task goes, and 0 elsewhere."""
    sizes, quantity = task.lot.sizes, v.quantity[task.lot]
    share = dict.fromkeys(task.runs, quantity)
    if len(sizes) > 1 and len(task.runs) > 1:
        share = {pool: v.number(0, sizes[-1]) for pool in task.runs}
        v.model.add(sum(share.values()) == quantity)
        for pool, units in share.items():
            v.model.add(units <= sizes[-1] * v.chosen[task, pool])
            v.model.add(units >= sizes[0] * v.chosen[task, pool])
    return {
        pool: line.per_lot // line.divisor * v.chosen[task, pool]
        + line.per_unit // line.divisor * share[pool]
        for pool, line in task.runs.items()
    }
