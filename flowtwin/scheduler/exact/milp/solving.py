"""Solve a built MILP with SCIP, and believe its bound only as far as its tolerances carry."""

import ctypes
import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta

from ortools.math_opt.core.python import solver
from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter

from flowtwin.model.errors import NoScheduleError
from flowtwin.scheduler.exact.solver_thread import run_interruptibly
from flowtwin.scheduler.params import SolveParams

TOLERANCE = 1e-6  # SCIP's, for whole numbers and for rows
# A binary that is off by the tolerance must be worth less than a step, also in a row with several big Ms.
MOST_STEPS = 300_000
_LARGEST_COEFFICIENT = 1 / TOLERANCE
_LONGEST_SECONDS = 10**9


def solve_milp(
    model: mathopt.Model, params: SolveParams
) -> tuple[Mapping[mathopt.Variable, float], int | None]:
    """The best values found, and a lower bound on the whole-numbered objective if one can be trusted."""
    # SCIP rather than HiGHS, which cannot be interrupted through MathOpt.
    _silence_scip_errors()
    interrupter = SolveInterrupter()
    result = run_interruptibly(
        params,
        lambda: mathopt.solve(
            model, mathopt.SolverType.GSCIP, params=_parameters(params), interrupter=interrupter
        ),
        interrupter.interrupt,
    )
    if not result.has_primal_feasible_solution():
        raise NoScheduleError(_why_none(model.name, result.termination))
    coefficients = model.export_model().linear_constraint_matrix.coefficients
    if max(map(abs, coefficients), default=0) > _LARGEST_COEFFICIENT:
        return result.variable_values(), None
    bound = max(result.termination.objective_bounds.dual_bound, 0)
    return result.variable_values(), math.ceil(bound * (1 - TOLERANCE) - 100 * TOLERANCE)


def _silence_scip_errors() -> None:
    """Keep SCIP 10 from printing a harmless error about an event that OR-Tools 9.15 asks it for.

    No parameter reaches that printer. A failure that matters still comes back as the solve's result.
    """
    with suppress(OSError, AttributeError):
        ctypes.CDLL(solver.__file__).SCIPmessageSetErrorPrinting(None, None)


def _parameters(params: SolveParams) -> mathopt.SolveParameters:
    seconds = params.stop.seconds_left
    parameters = mathopt.SolveParameters(
        time_limit=None if seconds is None else timedelta(seconds=min(seconds, _LONGEST_SECONDS)),
        node_limit=params.stop.iterations,
        random_seed=params.seed % 2**31,
        relative_gap_tolerance=0,
    )
    parameters.gscip.silence_output = True
    parameters.gscip.bool_params["misc/catchctrlc"] = False
    return parameters


def _why_none(name: str, termination: mathopt.Termination) -> str:
    if termination.reason == mathopt.TerminationReason.NO_SOLUTION_FOUND:
        return f'The search ended before "{name}" had found a schedule. Give it more time, or use "auto".'
    return f'The solver failed on "{name}" ({termination.reason.name.lower()}). Use "auto".'
