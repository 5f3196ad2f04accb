"""Solve a built MILP with SCIP, and say no more about the plant than the model proves."""

import ctypes
import math
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING

from ortools.math_opt.core.python import solver
from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter

from flowtwin.scheduler.exact.watching import watched
from flowtwin.scheduler.search import Search
from flowtwin.scheduler.timetable import timetable
from flowtwin.twin.errors import NoScheduleError
from flowtwin.twin.schedule import Schedule
from flowtwin.twin.ticks import TICKS_PER_UNIT, to_units

if TYPE_CHECKING:
    from flowtwin.scheduler.exact.milp.formulation import Formulation

_LONGEST_SECONDS = 10**9


def solve_milp(formulation: "Formulation", search: Search) -> Schedule:
    # SCIP rather than HiGHS, which cannot be interrupted through MathOpt.
    _silence_scip_errors()
    interrupter = SolveInterrupter()
    result = watched(
        search,
        lambda: mathopt.solve(
            formulation.model, mathopt.SolverType.GSCIP, params=_parameters(search), interrupter=interrupter
        ),
        interrupter.interrupt,
        lambda: None,
    )
    if not result.has_primal_feasible_solution():
        raise NoScheduleError(_why_none(formulation.name, result.termination))
    # The solver's own times are floats. Its decisions are exact, and are timed afresh.
    schedule = timetable(formulation.shop.plant, formulation.decisions(result.variable_values()))
    makespan = schedule.makespan_ticks or 0
    bound = min(
        makespan, _bound_ticks(result.termination.objective_bounds.dual_bound, formulation.shop.grain)
    )
    if restriction := formulation.restriction():
        verdict = "this schedule is optimal" if bound == makespan else f"the lower bound is {to_units(bound)}"
        return replace(schedule, notes=(f"The model {restriction}. Under that restriction {verdict}.",))
    return replace(schedule, lower_bound_ticks=bound, status="optimal" if bound == makespan else None)


def _silence_scip_errors() -> None:
    """With an interrupter, OR-Tools 9.15 asks SCIP 10 for an event that it refuses, loudly and harmlessly.

    No parameter reaches that printer. A failure that matters still comes back as the solve's result.
    """
    with suppress(OSError, AttributeError):
        ctypes.CDLL(solver.__file__).SCIPmessageSetErrorPrinting(None, None)


def _parameters(search: Search) -> mathopt.SolveParameters:
    seconds = search.stop.seconds_left
    parameters = mathopt.SolveParameters(
        time_limit=None if seconds is None else timedelta(seconds=min(seconds, _LONGEST_SECONDS)),
        node_limit=search.stop.iterations,
        random_seed=search.seed % 2**31,
        relative_gap_tolerance=0,
    )
    parameters.gscip.silence_output = True
    parameters.gscip.bool_params["misc/catchctrlc"] = False
    return parameters


def _bound_ticks(dual_bound: float, grain: int) -> int:
    grains = max(dual_bound, 0) * TICKS_PER_UNIT / grain
    return math.ceil(grains * (1 - 1e-9) - 1e-4) * grain


def _why_none(name: str, termination: mathopt.Termination) -> str:
    if termination.reason == mathopt.TerminationReason.NO_SOLUTION_FOUND:
        return f'The search ended before "{name}" had found a schedule. Give it more time, or use "auto".'
    return f'The solver failed on "{name}" ({termination.reason.name.lower()}). Use "auto".'
