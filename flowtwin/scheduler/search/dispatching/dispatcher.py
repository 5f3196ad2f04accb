"""One thread's dispatcher, as Python sees it."""

from copy import deepcopy

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined, sequence_of
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, Ints, Records, ints
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE
from flowtwin.scheduler.search.dispatching.pools import queues_for
from flowtwin.scheduler.search.dispatching.priorities import Priorities, Traits, Weights
from flowtwin.scheduler.search.dispatching.queues import Queues
from flowtwin.scheduler.search.dispatching.trials import STATUS, PriorityWalk, dispatch

_NOTICE = 3  # in typical runs
_IDLE_WEIGHT = 0.05
_MOST_WORK_FOR_AN_OPERATION, _MOST_WORK_WITH_NEEDS = 100, 1000


class Dispatcher:
    """A dispatcher builds whole solutions behind `front`, with lots of the given sizes."""

    def __init__(
        self, traits: Traits, front: Records, quantities: Ints, queues: Queues | None = None
    ) -> None:
        self.traits, self.front, problem = traits, front, traits.profile.problem
        self.evaluator = Evaluator(problem)
        self.evaluator.resize(quantities)
        self.queues = queues or queues_for(problem, self.evaluator.state.runs, quantities)
        self.walk = PriorityWalk(
            seeded(0),
            np.zeros(1, STATUS),
            *(sequence_of(ints(np.arange(problem.size))) for _ in range(2)),
            np.zeros(problem.size, np.int64),
            np.zeros(problem.size, np.float64),
        )  # type: ignore[call-arg]
        operations = problem.data.operations
        # Where earlier work can be put off, a bad rule may set off one such chain after another.
        reaches_back = problem.data.rules["has_buffers"][0] or (problem.data.modes["max_wait"] < NEVER).any()
        most = _MOST_WORK_WITH_NEEDS if len(problem.data.needs) else _MOST_WORK_FOR_AN_OPERATION
        self._most_work = most * (problem.size + 100) if reaches_back else NEVER
        self.slices_for_a_pass = 0.0  # as the last one took
        self._firsts = np.sort(self.queues.releases)
        self._releases = problem.data.orders["release"][operations["order"][self._firsts]]

    def copy(self) -> "Dispatcher":
        """A dispatcher of the same kind for another thread."""
        queues = deepcopy(self.queues)
        return Dispatcher(self.traits, self.front, self.evaluator.state.quantities, queues)

    @property
    def work(self) -> int:
        return int(self.evaluator.state.cursor["work"][0])

    def run(
        self, weights: Weights, priorities: Priorities | None = None, given: Records | None = None
    ) -> Cost:
        """Dispatches what is not `given`, by the weights' own priorities unless there are others."""
        profile, state, tickets = self.traits.profile, self.evaluator.state, self.queues.tickets
        tickets["priority"], tickets["due"] = priorities or self.traits.priorities(weights)
        # The least urgent come first, so that none has to make room in its queue.
        turns = np.lexsort([-tickets["priority"][self._firsts], self._releases])
        self.queues.releases[:] = self._firsts[turns]
        self.queues.rule[0] = (
            weights.arrival,
            weights.setup,
            weights.idle,
            weights.delay,
            weights.load_wait * profile.typical_run,
            _NOTICE * profile.typical_run + profile.typical_setups.max(),
            profile.clock_machine,
            self._most_work,
            profile.problem.plant.settings.permutation,
            weights.reserving,
        )
        if len(uses := profile.problem.data.uses):
            self.queues.claims[:] = np.lexsort([tickets["priority"][uses["operation"]], uses["material"]])
        state.machines["work_weight"] = weights.sparing
        state.weights["idle"], state.weights["patience"] = _IDLE_WEIGHT * bool(weights.sparing), 1
        given = self.front if given is None else given
        self.walk.trial.view(np.int64)[: given.nbytes // 8] = joined(given).view(np.int64)
        before, flows = self.work, self._call(len(given), 0)
        if given is self.front:
            self.slices_for_a_pass = (self.work - before) / WORK_IN_A_SLICE
        return self.cost if flows else INFEASIBLE

    def anneal(self, work: int) -> None:
        """Goes on from the last `run`, as the walk's status says."""
        self._call(0, work)

    def _call(self, given: int, work: int) -> bool:
        return dispatch(self.evaluator.data, self.evaluator.state, self.queues, self.walk, given, work)

    @property
    def cost(self) -> Cost:
        return Cost(*self.walk.status[0].tolist()[-len(Cost._fields) :])

    def solution(self) -> Solution:
        """The last solution that did not jam."""
        return Solution(self.cost, joined(self.walk.kept), self.evaluator.state.quantities.copy())

    def solved(self, weights: Weights) -> Solution:
        cost = self.run(weights)
        return self.solution()._replace(cost=cost)
