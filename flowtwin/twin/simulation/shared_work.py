"""A setup or a run that needs people or tools, and the record of what it used and waited for."""

from collections.abc import Callable
from typing import NamedTuple

from simpy import Event

from flowtwin.twin.simulation.entities import Demand, SimOperation


class Use(NamedTuple):
    operation: SimOperation
    demand: Demand
    start: int
    end: int


class Wait(NamedTuple):
    """A stretch in which the machine could have started or gone on, but for the resource."""

    operation: SimOperation
    resource: str
    start: int
    end: int


class Milestone(NamedTuple):
    """A point in a run's progress that others wait for."""

    left: int  # the work that remains after it
    reached: Callable[[int], None]  # hears the time


class SharedWork:
    start: int
    end: int  # while it proceeds, the end that it is heading for
    settled_until: int  # while it proceeds, when one of its calendars next changes
    done: Event

    def __init__(self, operation: SimOperation, is_setup: bool, takes: int, planned: int) -> None:
        self.operation = operation
        self.is_setup = is_setup
        self.length = operation.setup_ticks if is_setup else operation.run_ticks
        self.left = takes
        self.planned = planned
        other = "run" if is_setup else "setup"
        needed = self.length or operation.begun == "run"
        self.demands = [demand for demand in operation.demands if needed and demand.during != other]
        self.held = False  # it could have started before `planned`
        self.imposed = False  # it goes on whatever the calendars and capacities say
        self.milestone: Milestone | None = None
        self.proceeding_since: int | None = None
        self.waiting_since: tuple[str, int] | None = None  # for which resource

    @property
    def stated_start(self) -> int | None:
        first = self.operation
        return first.stated_setup_start if self.is_setup else first.stated_start

    @property
    def takes_tools(self) -> bool:
        """Whether this work takes the load's tools. A run finds them in place if a setup came before it."""
        return self.is_setup or not (self.operation.setup_ticks or self.operation.begun)
