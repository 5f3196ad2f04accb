"""For plants with shared people and tools: dispatch in the order of time, again and again.

An evolution strategy varies the priorities. At first each trial builds the whole schedule. Later ever more of
the best one stays, and only the rest is dispatched anew.
"""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, Floats, ints
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE
from flowtwin.scheduler.search.construction.constructor import EARLIEST_END, adopt
from flowtwin.scheduler.search.construction.non_delay import Priorities, dispatch_operations
from flowtwin.scheduler.search.evolution import EvolutionStrategy
from flowtwin.scheduler.search.profile import Profile

_WHOLE_UNTIL = 0.3  # of its life
_LONGEST_REACH, _WANTED_TRIALS = 20, 20
_MOST_SLICES_FOR_A_TRIAL = 1000  # as it cannot be interrupted
_WORK_FOR_A_MACHINE = 2
_STEPS = 0.005, 1.0  # each order of magnitude is as likely as any other
_LOTS_FOR_A_RUN = 20


class _Weights(NamedTuple):
    """The weights of the four traits, of three more priorities, and of work in the choice of a machine."""

    rank: float
    steps_to_come: float = 0.0
    resource_load: float = 0.0
    work_to_come: float = 0.0
    setup: float = 0.0
    run: float = 0.0
    idle: float = 0.0
    work: float = 0.0


# Whatever can start soonest, sparing setups a little, not at all, or much.
_GUESSES = _Weights(0.03, setup=0.3, work=2), _Weights(0.005), _Weights(0.01, setup=2, work=2)


def reach_for(profile: Profile, slices: float) -> int:
    """How many lots to look at before each stage, or 0 if rollouts do not suit the plant or the time."""
    problem, data = profile.problem, profile.problem.data
    # Lots queue in such a schedule, which a longest wait does not allow.
    if not len(data.needs) or problem.plant.settings.permutation or (data.modes["max_wait"] < NEVER).any():
        return 0
    slices_for_a_lot = _WORK_FOR_A_MACHINE * len(data.machines) * problem.size / WORK_IN_A_SLICE
    least = 2 * int(profile.machine_counts.max())
    if slices_for_a_lot * (least + len(data.lots) / 1000) > min(slices, _MOST_SLICES_FOR_A_TRIAL):
        return 0
    return max(least, min(_LONGEST_REACH, int(slices / slices_for_a_lot / _WANTED_TRIALS)))


class Rollout(EvolutionStrategy[Floats]):
    """A search that dispatches anew from entry `first` on, with the lot sizes and ranks of `start`."""

    def __init__(self, profile: Profile, start: Solution, first: int, reach: int, rng: Rng) -> None:
        self._profile, self._first, self._reach = profile, first, reach
        super().__init__(Evaluator(profile.problem), np.array(_GUESSES[0]), start._replace(cost=INFEASIBLE))
        self._random = np.random.default_rng(rng)
        self._evaluator.resize(start.quantities)
        operations = profile.problem.data.operations[: profile.problem.size]
        positions = np.full(len(start.quantities), len(operations))
        np.minimum.at(positions, operations["lot"], np.argsort(start.sequence["operation"]))
        self._ranks = np.argsort(np.argsort(positions, kind="stable"))[operations["lot"]]
        self._traits = _traits(profile, self._ranks / _LOTS_FOR_A_RUN)
        self._guesses = [np.array(guess) for guess in reversed(_GUESSES)]

    def _trial(self, progress: float) -> tuple[Floats, Solution]:
        weights, first = self._guesses.pop() if self._guesses else self._varied(), self._first
        if self.cost != INFEASIBLE:
            kept = max(0.0, progress - _WHOLE_UNTIL) / (1 - _WHOLE_UNTIL)
            first += int(math.sqrt(kept) * (len(self._ranks) - first - 1))
        return weights, self._dispatched(weights, first)

    def _varied(self) -> Floats:
        random, count = self._random, len(self.parameters)
        step = math.exp(random.uniform(*np.log(_STEPS)))
        changes = random.normal(0, step + np.abs(self.parameters) / 2) * (random.random(count) < 0.4)
        return np.asarray(self.parameters + changes)

    def _dispatched(self, weights: Floats, first: int) -> Solution:
        evaluator, sequence = self._evaluator, joined(self._best.sequence)
        *of_traits, setup, run, idle, work = weights.tolist()
        adopt(evaluator, self._profile, EARLIEST_END._replace(work_weight=abs(work)))
        priorities = Priorities(of_traits @ self._traits, setup, run, idle, self._reach)
        rest = sequence["operation"][first:]
        waiting = ints(rest[np.unique(self._ranks[rest], return_index=True)[1]])
        seen = np.zeros(len(self._profile.machine_counts), dtype=np.int64)
        if not dispatch_operations(
            evaluator.data, evaluator.state, sequence, first, waiting, priorities, seen
        ):
            return self._best._replace(cost=INFEASIBLE)
        return evaluator.decode(sequence)


def _traits(profile: Profile, ranks: Floats) -> Floats:
    """The traits [trait, operation] in ticks, in the order of `_Weights`."""
    data, runs = profile.problem.data, profile.operation_runs
    operations = data.operations[: len(runs)]
    ends, so_far = data.lots["end_operation"][operations["lot"]], np.cumsum(runs)
    modes = data.modes[operations["first_mode"]]
    counts = modes["end_need"] - modes["first_need"]
    owners = np.repeat(np.arange(len(runs)), counts)
    needs = data.needs[np.arange(len(owners)) + (modes["end_need"] - np.cumsum(counts))[owners]]
    capacities = np.maximum.reduceat(data.capacities["capacity"], data.resources["first_window"]).clip(1)
    loads = np.bincount(needs["resource"], needs["amount"] * runs[owners], len(capacities)) / capacities
    highest = np.zeros(len(runs))
    np.maximum.at(highest, owners, loads[needs["resource"]] / (loads.max() + 1))
    in_runs = np.array([ranks, ends - np.arange(len(runs)), highest])
    return np.vstack([profile.typical_run * in_runs, so_far[ends - 1] - so_far])
