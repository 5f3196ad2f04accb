"""Put the model together around a known schedule, solve it, and keep the better of the two."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python import cp_model

from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.exact.cp import constraints, objective, sequences
from flowtwin.scheduler.exact.cp import redundant as loads
from flowtwin.scheduler.exact.cp.decisions import decisions_of, pinned_to
from flowtwin.scheduler.exact.cp.problem import Problem
from flowtwin.scheduler.exact.cp.solver import Solver
from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.params import SolveParams

_FIRST_OBJECTIVE_SHARE = 0.8
_TOTALS = {"tardiness": objective.tardiness_total, "setups": objective.setup_total}


class Outcome(NamedTuple):
    schedule: Schedule
    proven: bool = False  # the best that the problem allows
    bound_ticks: int = 0  # on the makespan; only where nothing counts before it


def improve(problem_around: Callable[[Schedule], Problem], known: Schedule, search: SolveParams) -> Outcome:
    solver = Solver(search)
    if search.objective == "makespan":
        return _minimise(problem_around, known, search, solver, makespan=True)
    first = _minimise(problem_around, known, search, solver, makespan=False)
    second = _minimise(problem_around, first.schedule, search, solver, makespan=True)
    return Outcome(second.schedule, first.proven and second.proven)


def _minimise(
    problem_around: Callable[[Schedule], Problem],
    known: Schedule,
    search: SolveParams,
    solver: Solver,
    makespan: bool,
) -> Outcome:
    """Either the makespan, with what counts before it kept as good as it is; or that first objective."""
    if not solver.budget_left:
        return Outcome(known)
    problem = problem_around(known)
    known_ticks = known.makespan_ticks or 0
    v = Variables(problem, known_ticks // problem.grain if makespan else _longest_makespan(problem))
    for add_rule in _rules(problem):
        add_rule(v)
        if not solver.budget_left:
            return Outcome(known)
    total = _TOTALS[search.objective](v) if search.objective in _TOTALS else objective.Total(0)
    total_value = v.number(0, 2**53)
    v.model.add(total_value == total.expression)
    if (values := solver.any_solution(pinned_to(v, known))) is None:
        return Outcome(known)
    v.model.proto.solution_hint.vars.extend(range(len(values)))
    v.model.proto.solution_hint.values.extend(values)
    v.model.add(total.expression <= values[total_value.index])
    v.model.add(v.makespan >= -(-search.lower_bound_ticks // problem.grain))
    v.model.minimize(v.makespan if makespan else total.expression)

    share = 1.0 if makespan else _FIRST_OBJECTIVE_SHARE
    solved, status = solver.minimise(v, share, known_ticks)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome(known)
    found = timetable(problem.plant, decisions_of(v, solved.value))
    best = min(known, found, key=lambda schedule: cost_of(problem.plant, schedule, search.objective))
    bound = math.ceil(solved.best_objective_bound - 1e-6) * problem.grain if makespan else 0
    return Outcome(best, status == cp_model.OPTIMAL and total.exact, bound)


def _rules(problem: Problem) -> list[Callable[[Variables], None]]:
    return [
        *([constraints.lots_make_up_their_order] if problem.whole else []),
        constraints.lots_follow_their_route,
        constraints.tasks_take_one_pool,
        constraints.machines_hold_one_lot,
        constraints.later_work_keeps_its_sequence,
        constraints.work_avoids_downtime,
        sequences.setups_follow_the_sequence,
        *([sequences.lots_keep_one_order] if problem.plant.settings.permutation else []),
        loads.work_fits_the_makespan,
    ]


def _longest_makespan(problem: Problem) -> int:
    """No schedule without needless waits is longer than doing one task at a time once everything is there."""
    moments = [lot.release for lot in problem.lots] + [pool.ready for pool in problem.pools]
    moments += [pool.downtime[-1][1] for pool in problem.pools if pool.downtime]
    return max(moments) + sum(
        problem.transport(task)
        + max(max(task.setups[pool]) + line.at(task.lot.sizes[-1]) for pool, line in task.runs.items())
        for task in problem.tasks
    )
