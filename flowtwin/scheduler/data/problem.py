"""A plant's open work as a search sees it: the tables, and the names that lead back to the plant."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.lots import Lot, LotName
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.calendars import Calendars, calendars_of
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.resources import ResourceTables
from flowtwin.scheduler.data.routes import Routes, StepModes


@dataclass(frozen=True)
class SearchProblem:
    """The operations that are left to plan, numbered lot by lot, and the history that they follow."""

    plant: Plant
    objective: Objective
    now_ticks: int | None
    data: ProblemData
    routes: Routes
    resources: ResourceTables
    lots: list[Lot]
    steps: list[StepModes]  # [operation], of those that are left to plan
    open_operations: Mapping[LotName, range]  # of the lots that have a number
    history: Mapping[int, CompleteOperation]  # by operation; each machine's facts are numbered in sequence
    leaders: Mapping[int, int]  # of each fact's load
    horizon: int = 0  # up to which calendars are exact

    @property
    def size(self) -> int:
        """How many operations are left to plan."""
        return len(self.steps)

    @cached_property
    def calendars(self) -> Calendars:
        return calendars_of(self.plant, self.horizon)

    def with_horizon(self, horizon: int) -> "SearchProblem":
        resources, capacities = self.resources.capacities(horizon)
        return replace(
            self, data=self.data._replace(resources=resources, capacities=capacities), horizon=horizon
        )

    def operation_of(self, row: Operation) -> int | None:
        """The number of the row's operation, or None if that is not left to plan."""
        operations = self.open_operations.get((row.order, row.batch), range(0))
        return operation_at(self.steps, operations, position_of(self.plant, row))


def operation_at(steps: Sequence[StepModes], operations: range, position: int) -> int | None:
    """Which of a lot's open operations is at that position of its route, if any."""
    at = bisect_left(operations, position, key=lambda number: steps[number].step.position)
    return (
        operations[at] if at < len(operations) and steps[operations[at]].step.position == position else None
    )


def position_of(plant: Plant, row: Operation) -> int:
    """The position of the row's step along its route, or -1 if it is not on it."""
    step = plant.network.step_of(row)
    return step.position if step else -1
