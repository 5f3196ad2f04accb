"""The one signature of every method: a plant and a `SolveParams` go in, a schedule comes out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.stopping import StopRule

ObjectiveName = Literal["makespan", "tardiness", "setups"]
OBJECTIVES: tuple[ObjectiveName, ...] = get_args(ObjectiveName)


class Progress(NamedTuple):
    seconds: float
    spent: float  # the share of the budget that is gone
    makespan_ticks: int | None  # of the best schedule so far
    lower_bound_ticks: int


class Listener:
    """Hears how a search is going, possibly from several threads. This one ignores it all."""

    def compiling(self) -> None:
        """Kernels are being compiled, which happens once for an installation and stops the clock."""

    def progress(self, progress: Progress) -> None:
        """Called many times a second."""


@dataclass(frozen=True)
class SolveParams:
    stop: StopRule = field(default_factory=StopRule)
    objective: ObjectiveName = "makespan"
    seed: int = 0
    threads: int = 1
    listener: Listener = field(default_factory=Listener)
    parameters: Mapping[str, float] = field(default_factory=dict)  # overrides of the method's defaults
    # Decisions to start from. If it has a `now`, what has `begun` in it is history and stays.
    start: Schedule | None = None
    lower_bound_ticks: int = 0  # filled in by `solve`

    def report(self, iterations: int, makespan_ticks: int | None) -> None:
        spent = self.stop.spent(iterations)
        self.listener.progress(Progress(self.stop.elapsed, spent, makespan_ticks, self.lower_bound_ticks))


# A method fills in the operations and the makespan, and a bound, status or notes if it has any.
Method = Callable[[Plant, SolveParams], Schedule]
