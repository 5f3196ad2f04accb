"""CP-SAT itself, kept to a search's budget."""

from ortools.sat.python import cp_model

from flowtwin.model.objective import Objective
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.exact.cp.objective import Total
from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.exact.solver_thread import run_interruptibly
from flowtwin.scheduler.params import SolveParams

_DETERMINISTIC_SECONDS_PER_ITERATION = 0.01
_SMALL_MODEL_VARIABLES = 1200
_MANY_LOT_SIZES = 100
# The presolve of OR-Tools 9.15 was seen to cut off solutions once values reach a few thousand million.
_LARGEST_TO_PRESOLVE = 2**30


class BestSoFar(cp_model.CpSolverSolutionCallback):
    def __init__(self, v: Variables, objective: Total) -> None:
        super().__init__()
        self._makespan, self._objective = v.makespan * v.shop.grain, objective
        self.figures: tuple[int | None, float | None] = None, None  # as the listener hears them

    def on_solution_callback(self) -> None:
        expression, ticks = self._objective
        value = float(self.value(expression) * ticks / TICKS_PER_UNIT) if ticks else None
        self.figures = self.value(self._makespan), value


class Solver:
    """CP-SAT for several models in turn, which share one budget."""

    def __init__(self, params: SolveParams) -> None:
        self._params = params
        self._effort = 0.0  # in the solver's deterministic seconds

    @property
    def budget_left(self) -> float:
        stop = self._params.stop
        if stop.cancelled.is_set():
            return 0.0
        if stop.iterations is None:
            return stop.seconds_left or 0.0
        return max(0.0, stop.iterations * _DETERMINISTIC_SECONDS_PER_ITERATION - self._effort)

    def any_solution(self, v: Variables, model: cp_model.CpModel) -> list[int] | None:
        """The value of every variable, for a model that leaves nothing to search for."""
        solver = self._limited(v, 1.0)
        solver.parameters.num_workers = 1
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        solver.parameters.linearization_level = 0
        solver.parameters.max_presolve_iterations = 1
        status = self._solve(solver, model, None)
        return list(solver.response_proto.solution) if status == cp_model.OPTIMAL else None

    def minimise(
        self, v: Variables, aim: Objective, share: float, best: BestSoFar
    ) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        """Solve the model within that share of the budget that is left."""
        solver = self._limited(v, share)
        _tune(solver.parameters, self._params, v, bool(aim.setups))
        return solver, self._solve(solver, v.model, best)

    def _limited(self, v: Variables, share: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.parameters.random_seed = self._params.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        solver.parameters.cp_model_presolve = v.largest <= _LARGEST_TO_PRESOLVE
        if self._params.stop.iterations is None:
            solver.parameters.max_time_in_seconds = share * self.budget_left
        else:
            solver.parameters.max_deterministic_time = share * self.budget_left
        return solver

    def _solve(
        self, solver: cp_model.CpSolver, model: cp_model.CpModel, best: BestSoFar | None
    ) -> cp_model.CpSolverStatus:
        status = run_interruptibly(
            self._params,
            lambda: solver.solve(model, best),
            solver.stop_search,
            lambda: best.figures if best else (None, None),
        )
        self._effort += solver.response_proto.deterministic_time
        return status


def _tune(parameters: cp_model.SatParameters, params: SolveParams, v: Variables, by_setups: bool) -> None:
    small = len(v.model.proto.variables) <= _SMALL_MODEL_VARIABLES
    parameters.num_workers = params.threads
    # Taking turns is what makes several threads repeatable, and what gives a single one neighbourhood search.
    parameters.interleave_search = params.stop.iterations is not None if params.threads > 1 else not small
    # The LP knows little about sequences and makes proofs several times slower, but it does bound setups.
    lead = "default_lp" if by_setups else "no_lp"
    parameters.linearization_level = int(by_setups)
    if any(len(lot.sizes) > _MANY_LOT_SIZES for lot in v.shop.lots):
        # Or else each new solution is better by one unit moved between two lots, thousands of times over.
        parameters.binary_search_num_conflicts = 100
        lead, parameters.linearization_level = "max_lp", 2
    if small:
        # The start is nearly always optimal already, so every thread works on the proof.
        parameters.use_lns = parameters.use_feasibility_jump = parameters.use_feasibility_pump = False
        parameters.num_full_subsolvers = params.threads
        parameters.subsolvers.extend([lead, lead, "max_lp", "pseudo_costs"][: params.threads])
    else:
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
        parameters.subsolvers.extend([lead, "quick_restart_no_lp", "max_lp"][: max(1, params.threads // 2)])
