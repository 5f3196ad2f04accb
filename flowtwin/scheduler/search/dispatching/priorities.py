"""The priority of each operation, from a few weights that hold for the whole plant.

With due dates this is the apparent tardiness cost of Vepsalainen and Morton, in logarithms: an operation
gains on the others until its own due date, and from then on ranks by its weight over its work.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.kernels.arrays import NEVER, Floats, Ints, Records
from flowtwin.scheduler.search.profile import Profile


class Weights(NamedTuple):
    """A dispatching rule. Each weight is in ticks for a tick, or in typical runs for a plain number."""

    # What makes an operation more urgent:
    date: float = 0.0  # an early due date; 1 or 0
    work_ahead: float = 0.0  # the runs after it on the lot's route
    waits_ahead: float = 0.0  # the steps after it, each by the load of its stage
    share_ahead: float = 0.0  # the share of the lot's route that is left, as if every route were the longest
    shortness: float = 0.0  # a short run
    resource_load: float = 0.0  # a need for the most loaded people and tools
    stage_load: float = 0.0  # a loaded stage
    rank: float = 0.0  # an early place in the order of the lots by Johnson's rule
    arrival: float = 0.0  # having come early
    # And in logarithms, which is all that counts once it is late:
    importance: float = 0.0  # its order's weight
    quickness: float = 0.0  # a short run
    cheapness: float = 0.0  # little work left on the loaded stages
    margin: float = 0.0  # by how much sooner it counts as late
    sharpness: float = 4.0  # how much more the loaded stages count
    # How a machine chooses:
    setup: float = 0.0
    idle: float = 1e6  # waiting for a lot
    delay: float = 0.0  # leaving what it shares to machines with more urgent lots, which can only start later
    load_wait: float = 0.0  # an oven's, for a further lot
    sparing: float = 0.0  # in the choice among machines, a tick of work beside a tick of the end
    reserving: float = 0.0  # scarce materials are kept for the most urgent, not for the first to come; 1 or 0


FIFO = Weights(arrival=1)
SLACK = Weights(date=1, work_ahead=1, shortness=-1)
MOST_WORK = Weights(work_ahead=1, shortness=-1)
RULES = FIFO, SLACK, MOST_WORK


class Priorities(NamedTuple):
    """The columns `priority` and `due` of the tickets."""

    priority: Floats
    due: Floats


@dataclass(frozen=True)
class Traits:
    """What the weights are applied to, for each operation."""

    profile: Profile

    def priorities(self, weights: Weights, measured: Floats | None = None) -> Priorities:
        """`measured` is the time from each operation to the end in some schedule, to go by instead."""
        profile, runs, typical = self.profile, self.profile.operation_runs, self.profile.typical_run
        ahead = profile.work_ahead if measured is None else measured
        loads = profile.loads**weights.sharpness
        due = weights.date * self._dates - weights.work_ahead * ahead + weights.shortness * runs
        due -= weights.waits_ahead * typical * self._ahead(loads[self._stages])
        due -= weights.share_ahead * self._share_ahead * (ahead + runs).max() + weights.margin * typical
        priority = due + self._leaning(weights)
        if not (weights.importance or weights.quickness or weights.cheapness):
            return Priorities(priority, np.full(len(due), np.inf))
        priced = (loads / profile.machine_counts)[self._stages] * runs
        left = np.log(priced + self._ahead(priced) + priced.mean() / 5 + 1e-9)
        logarithms = weights.quickness * self._log_runs + weights.cheapness * (left - left.mean())
        priority += typical * (logarithms - weights.importance * self._log_weights)
        return Priorities(priority, due if weights.date else np.full(len(due), np.inf))

    def _leaning(self, weights: Weights) -> Floats:
        """The part of the priorities that has nothing to do with time."""
        in_runs = weights.rank * self._ranks - weights.resource_load * self._resource_loads
        return self.profile.typical_run * (in_runs - weights.stage_load * self.profile.loads[self._stages])

    @cached_property
    def _operations(self) -> Records:
        return self.profile.problem.data.operations[: self.profile.problem.size]

    @cached_property
    def _stages(self) -> Ints:
        data = self.profile.problem.data
        return data.machines["stage"][data.modes["machine"][self._operations["first_mode"]]]

    @cached_property
    def _lasts(self) -> Ints:
        return self.profile.problem.data.lots["end_operation"][self._operations["lot"]] - 1

    def _ahead(self, values: Floats) -> Floats:
        """The sum of the values of the operations after each one on its lot's route."""
        so_far = np.cumsum(values)
        return so_far[self._lasts] - so_far

    @cached_property
    def _share_ahead(self) -> Floats:
        runs, lots = self.profile.operation_runs, self._operations["lot"]
        whole = np.bincount(lots, runs) + 1
        return np.asarray((self.profile.work_ahead + runs / 2) / whole[lots])

    @cached_property
    def _dates(self) -> Floats:
        """The orders' dates in staffed time. An order without one comes after all the others."""
        due = self.profile.urgencies[0]
        staffed = self.profile.staffed(due)
        never = staffed[due < NEVER].max(initial=0) + self.profile.work.sum()
        return np.where(due < NEVER, staffed, never)[self._operations["order"]]

    @cached_property
    def _log_runs(self) -> Floats:
        return np.log(self.profile.operation_runs / self.profile.typical_run + 0.02)

    @cached_property
    def _log_weights(self) -> Floats:
        logarithms = np.log(self.profile.urgencies[1].clip(1e-6))[self._operations["order"]]
        return np.asarray(logarithms - logarithms.mean())

    @cached_property
    def _ranks(self) -> Floats:
        """Each lot's place by Johnson's rule, counted in rounds of a stage's machines."""
        ranks = np.argsort(np.argsort(self.profile.johnson_keys, kind="stable"))
        return np.asarray(ranks[self._operations["lot"]] / self.profile.machine_counts.mean())

    @cached_property
    def _resource_loads(self) -> Floats:
        """The sum of the loads of the resources that each operation needs, the highest load being 1."""
        data, runs = self.profile.problem.data, self.profile.operation_runs
        if not len(data.needs):
            return np.zeros(len(runs))
        modes = data.modes[self._operations["first_mode"]]
        counts = modes["end_need"] - modes["first_need"]
        owners = np.repeat(np.arange(len(runs)), counts)
        needs = data.needs[np.arange(len(owners)) + (modes["end_need"] - np.cumsum(counts))[owners]]
        most = np.maximum.reduceat(data.capacities["capacity"], data.resources["first_window"]).clip(1)
        loads = np.bincount(needs["resource"], needs["amount"] * runs[owners], len(most)) / most
        return np.bincount(owners, loads[needs["resource"]] / (loads.max() + 1), len(runs)).astype(float)
