"""The one signature of every method: a plant and a `SolveParams` go in, a schedule comes out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from flowtwin.model.keys import OperationKey
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.features import Feature
from flowtwin.scheduler.stopping import StopRule


class Progress(NamedTuple):
    seconds: float
    spent: float  # the share of the budget that is gone
    makespan_ticks: int | None  # of the best schedule so far
    lower_bound_ticks: int
    objective: float | None = None  # in the plant's time unit; None from a method that does not tell
    late_orders: int | None = None


class Listener:
    """A listener hears how a search is going, possibly from several threads. This one ignores it all."""

    def compiling(self) -> None:
        """Kernels are being compiled, which happens once for an installation and stops the clock."""

    def progress(self, progress: Progress) -> None:
        """A search calls this many times a second."""


@dataclass(frozen=True)
class SolveParams:
    stop: StopRule = field(default_factory=StopRule)
    objective: str | None = None  # None is the plant's own; `solve` fills it in
    seed: int = 0
    threads: int = 1
    listener: Listener = field(default_factory=Listener)
    parameters: Mapping[str, float] = field(default_factory=dict)  # overrides of the method's defaults
    # Decisions to start from. If it has a `now`, what has `begun` in it is history and stays.
    start: Schedule | None = None
    lower_bound_ticks: int = 0  # filled in by `solve`, unless the caller knows one
    # Operations of `start` that keep their machines, and come first there.
    frozen: frozenset[OperationKey] = frozenset()
    max_moves: int | None = None  # how many operations of `start` may change their machine or their place
    new: frozenset[OperationKey] = frozenset()  # of `start`: they may go anywhere without counting as moved
    deadlines: Mapping[str, int] = field(default_factory=dict)  # hard limits on the ends of orders, in ticks

    @cached_property
    def weights(self) -> Objective:
        return Objective.parse(self.objective)

    @property
    def features(self) -> frozenset[Feature]:
        """The features that these parameters ask of a method, beside those of the plant."""
        asked = {
            Feature.HISTORY: self.start is not None and self.start.now_ticks is not None,
            Feature.FROZEN: self.frozen,
            Feature.MAX_MOVES: self.max_moves is not None,
            Feature.DEADLINES: self.deadlines,
        }
        return frozenset(feature for feature, is_asked in asked.items() if is_asked)

    def part(self, begin: float, end: float) -> "SolveParams":
        """The parameters of a phase that has this stretch of the budget. On a clock it begins at once."""
        if (begin, end) == (0, 1):
            return self
        return replace(self, stop=self.stop.part(begin, end), listener=_PhaseListener(self, begin, end))

    def report(self, iterations: int, makespan_ticks: int | None) -> None:
        spent = self.stop.spent(iterations)
        self.listener.progress(Progress(self.stop.elapsed, spent, makespan_ticks, self.lower_bound_ticks))

    def report_cost(self, iterations: int, cost: Any) -> None:
        """Tells the listener the best cost so far. A fast search's may hold no more than the makespan."""
        progress = Progress(
            self.stop.elapsed, self.stop.spent(iterations), int(cost.makespan), self.lower_bound_ticks
        )
        if self.weights.terms == ("makespan",):
            progress = progress._replace(
                objective=float(self.weights.makespan) * cost.makespan / TICKS_PER_UNIT
            )
        if hasattr(cost, "late_orders"):
            progress = progress._replace(
                objective=cost.objective / TICKS_PER_UNIT, late_orders=int(cost.late_orders)
            )
        self.listener.progress(progress)


class _PhaseListener(Listener):
    """A listener that passes on a phase's progress in terms of the whole search."""

    def __init__(self, whole: SolveParams, begin: float, end: float) -> None:
        self._whole, self._begin, self._end = whole, begin, end

    def progress(self, progress: Progress) -> None:
        spent = self._begin + progress.spent * (self._end - self._begin)
        self._whole.listener.progress(progress._replace(seconds=self._whole.stop.elapsed, spent=spent))


# A method fills in the operations and the makespan, and a bound, status or notes if it has any.
Method = Callable[[Plant, SolveParams], Schedule]
