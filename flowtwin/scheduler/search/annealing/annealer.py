"""One thread's annealer: which moves it may make, what guides it, and the window that it works on."""

import math

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE, Ints
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing import trials as kinds
from flowtwin.scheduler.search.annealing.guidance import Window, guide
from flowtwin.scheduler.search.annealing.trials import MOVE_KINDS, anneal
from flowtwin.scheduler.search.annealing.walk import MOVE, STATUS, Walk
from flowtwin.scheduler.search.construction.constructor import Habits, adopt
from flowtwin.scheduler.search.outset import Freedom
from flowtwin.scheduler.search.profile import Profile

WORK_IN_A_SLICE = 30_000
_LEAST_CHANCE = 0.02
_MEMORY = 0.9  # of what each kind of move has achieved, from slice to slice


class Annealer:
    def __init__(self, profile: Profile, habits: Habits, freedom: Freedom, start: Solution, rng: Rng) -> None:
        self._profile, self._habits, self._freedom = profile, habits, freedom
        self.evaluator = Evaluator(profile.problem)
        data, size = profile.problem.data, len(start.sequence)
        status, moves = np.zeros(1, STATUS), np.zeros(MOVE_KINDS, MOVE)
        status["most_moved"] = freedom.most_moved
        marked = data.orders, data.operations, data.lots, data.orders, data.machines
        longest = int(freedom.homes[:, 1].max(initial=0)) + 2
        self._walk = Walk(
            rng,
            status,
            moves,
            *(joined(start.sequence) for _ in range(4)),
            *(start.quantities.copy() for _ in range(2)),
            *np.zeros((2, size + 1), dtype=np.float64),
            profile.groups,
            *(np.zeros(len(rows), dtype=np.int64) for rows in marked),
            freedom.homes,
            np.zeros((len(data.machines), longest), dtype=np.int64),
        )  # type: ignore[call-arg]
        self._scale = 0.0
        self._decoded: Solution | None = None  # whose times the evaluator still has
        self.evaluator.state.orders["staffed_due"] = profile.staffed_dues

    def focus(self, solution: Solution, window: Window, progress: float, *, lots_only: bool) -> None:
        """Go on from this solution. `progress` fades the guidance out."""
        walk, status = self._walk, self._walk.status
        if solution is not self._decoded:
            solution = self.evaluator.decode(solution.sequence, solution.quantities)
        self._decoded = None
        for sequence in walk.current, walk.trial, walk.best:
            sequence.view(np.int64)[:] = solution.sequence.view(np.int64)
        walk.quantities[:] = walk.best_quantities[:] = solution.quantities
        status["first"], status["last"], status["end"] = window
        walk.is_late[:] = self.evaluator.state.orders["end"] > self.evaluator.data.orders["due"]
        status["anchor"] = window.last
        for name in Cost._fields:
            status[f"best_{name}"] = math.inf
        walk.moves["is_allowed"] = self._allowed(lots_only)
        adopt(self.evaluator, self._profile, self._habits)
        scale = guide(self.evaluator, self._profile, solution, window, progress) * self._profile.typical_run
        if self._scale:
            status["temperature"] *= scale / self._scale
            walk.moves["allowance"] *= scale / self._scale
        else:
            status["temperature"], walk.moves["allowance"] = scale / 300, scale / 5
        self._scale, status["hottest"], status["move_price"] = scale, 3 * scale, scale / 50
        anneal(self.evaluator.data, self.evaluator.state, walk, 0)

    def _allowed(self, lots_only: bool) -> Ints:
        problem, allowed = self._profile.problem, np.ones(MOVE_KINDS, dtype=np.int64)
        data = problem.data
        has_choice = (data.operations["mode_count"] > 1).any()
        allowed[: kinds.ADVANCE] = has_choice and self._freedom.most_moved == NONE
        allowed[[kinds.REASSIGN, kinds.EXCHANGE_TAILS]] = has_choice and not lots_only
        allowed[kinds.RESIZE] = data.lots["end_sibling"].any()
        allowed[kinds.TOGGLE_LOAD] = data.machines["max_load"].any()
        allowed[kinds.CHANGE_WAIT] = problem.objective.earliness > 0
        allowed[kinds.CHANGE_PRIORITY] = len(data.needs) or data.rules["has_buffers"][0]
        if lots_only or problem.plant.settings.permutation:
            allowed[kinds.REINSERT :] = False
        return allowed

    def work(self, uphill_share: float) -> None:
        """Anneals for one slice, steering towards this share of worse moves taken."""
        moves = self._walk.moves
        self._walk.status["uphill_share"] = uphill_share
        # Hustin's rule shares out the effort, and a cheap kind gets more tries for its share.
        merit = (moves["change"] / (moves["work"] + 1) + 1e-300) * moves["is_allowed"]
        share = merit / merit.sum() + _LEAST_CHANCE * moves["is_allowed"]
        tries = share * (moves["tries"] + 1) / (moves["work"] + 100)
        moves["chance"] = np.cumsum(tries) / np.cumsum(tries)[-1]
        for name in "change", "work", "tries":
            moves[name] *= _MEMORY
        anneal(self.evaluator.data, self.evaluator.state, self._walk, WORK_IN_A_SLICE)

    @property
    def cost(self) -> Cost:
        """The best cost since the last `focus`, or INFEASIBLE if the window does not reach the end."""
        status = self._walk.status[0]
        if status["end"] < len(self._walk.current):
            return INFEASIBLE
        return Cost(*(float(status[f"best_{name}"]) for name in Cost._fields))

    def best(self) -> Solution:
        return Solution(self.cost, joined(self._walk.best), self._walk.best_quantities.copy())

    def best_in_full(self) -> Solution:
        """The best solution, with the cost of its whole sequence. The walk then needs a new `focus`."""
        self._decoded = self.evaluator.decode(self._walk.best, self._walk.best_quantities)
        return self._decoded

    def current(self) -> Solution:
        return Solution(INFEASIBLE, joined(self._walk.current), self._walk.quantities.copy())

    @property
    def energy(self) -> float:
        return float(self._walk.status["energy"][0])
