"""CP-SAT itself, kept to a search's budget."""

from collections.abc import Callable

from ortools.sat.python import cp_model

from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.exact.solver_thread import run_interruptibly
from flowtwin.scheduler.params import SolveParams

_DETERMINISTIC_SECONDS_PER_ITERATION = 0.01
_SMALL_MODEL_VARIABLES = 1200
_MANY_LOT_SIZES = 100


class Solver:
    """Serves one model after another from the same budget."""

    def __init__(self, search: SolveParams) -> None:
        self._search = search
        self._effort = 0.0  # in the solver's deterministic seconds

    @property
    def budget_left(self) -> float:
        stop = self._search.stop
        if stop.cancelled.is_set():
            return 0.0
        if stop.iterations is None:
            return stop.seconds_left or 0.0
        return max(0.0, stop.iterations * _DETERMINISTIC_SECONDS_PER_ITERATION - self._effort)

    def any_solution(self, model: cp_model.CpModel) -> list[int] | None:
        """The value of every variable, for a model that leaves nothing to search for."""
        solver = self._limited(1.0)
        solver.parameters.num_workers = 1
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        solver.parameters.linearization_level = 0
        solver.parameters.max_presolve_iterations = 1
        status = self._solve(solver, model, None, lambda: None)
        return list(solver.response_proto.solution) if status == cp_model.OPTIMAL else None

    def minimise(
        self, v: Variables, share: float, known_ticks: int
    ) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        """With a share of the budget that is left."""
        solver = self._limited(share)
        _tune(solver.parameters, self._search, v)
        best = _Best(v.makespan * v.problem.grain, known_ticks)
        return solver, self._solve(solver, v.model, best, lambda: best.ticks)

    def _limited(self, share: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.parameters.random_seed = self._search.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        if self._search.stop.iterations is None:
            solver.parameters.max_time_in_seconds = share * self.budget_left
        else:
            solver.parameters.max_deterministic_time = share * self.budget_left
        return solver

    def _solve(
        self,
        solver: cp_model.CpSolver,
        model: cp_model.CpModel,
        callback: "_Best | None",
        best: Callable[[], int | None],
    ) -> cp_model.CpSolverStatus:
        status = run_interruptibly(
            self._search, lambda: solver.solve(model, callback), solver.stop_search, best
        )
        self._effort += solver.response_proto.deterministic_time
        return status


class _Best(cp_model.CpSolverSolutionCallback):
    def __init__(self, makespan: cp_model.LinearExprT, ticks: int) -> None:
        super().__init__()
        self._makespan = makespan
        self.ticks = ticks

    def on_solution_callback(self) -> None:
        self.ticks = self.value(self._makespan)


def _tune(parameters: cp_model.SatParameters, search: SolveParams, v: Variables) -> None:
    small = len(v.model.proto.variables) <= _SMALL_MODEL_VARIABLES
    parameters.num_workers = search.threads
    # Taking turns is what makes several threads repeatable, and what gives a single one neighbourhood search.
    parameters.interleave_search = search.stop.iterations is not None if search.threads > 1 else not small
    # The LP knows little about sequences and makes proofs several times slower, but it does bound setups.
    lead = "default_lp" if search.objective == "setups" else "no_lp"
    parameters.linearization_level = int(search.objective == "setups")
    if any(len(lot.sizes) > _MANY_LOT_SIZES for lot in v.problem.lots):
        # Or else each new solution is better by one unit moved between two lots, thousands of times over.
        parameters.binary_search_num_conflicts = 100
        lead, parameters.linearization_level = "max_lp", 2
    if small:
        # The start is nearly always optimal already, so every thread works on the proof.
        parameters.use_lns = parameters.use_feasibility_jump = parameters.use_feasibility_pump = False
        parameters.num_full_subsolvers = search.threads
        parameters.subsolvers.extend([lead, lead, "max_lp", "pseudo_costs"][: search.threads])
    else:
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
        parameters.subsolvers.extend([lead, "quick_restart_no_lp", "max_lp"][: max(1, search.threads // 2)])
