"""Operations and schedules in which nothing is left blank, as all are that flowtwin makes itself.

The two classes exist only for the type checker. At run time they are `Operation` and `Schedule`, so users
meet no other class, and `isinstance` cannot tell them apart: ask `is_complete`.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self, TypeGuard, TypeVar

from flowtwin.model.schedule import Begun, Operation, Schedule

if TYPE_CHECKING:

    class CompleteOperation(Operation):
        """An operation with its lot and its times. Only `begun`, `step` and `load` may be None."""

        stage: str
        batch: int
        quantity: int
        setup_start_ticks: int
        start_ticks: int
        end_ticks: int

        def __new__(
            cls,
            order: str,
            machine: str,
            stage: str,
            batch: int,
            quantity: int,
            setup_start_ticks: int,
            start_ticks: int,
            end_ticks: int,
            begun: Begun | None = None,
            step: int | None = None,
            load: int | None = None,
            staff: tuple[str, ...] = (),
        ) -> Self: ...

    @dataclass(frozen=True)
    class CompleteSchedule(Schedule):
        """A schedule that has a makespan, and whose operations are all complete."""

        operations: tuple[CompleteOperation, ...]
        makespan_ticks: int

else:
    CompleteOperation, CompleteSchedule = Operation, Schedule

AnySchedule = TypeVar("AnySchedule", bound=Schedule)  # for a function that keeps a complete one complete
_STATED = Operation._fields.index("begun")  # so many leading fields are never None in a complete operation


def is_complete_operation(row: Operation) -> TypeGuard[CompleteOperation]:
    return None not in row[:_STATED]


def is_complete(schedule: Schedule) -> TypeGuard[CompleteSchedule]:
    return schedule.makespan_ticks is not None and all(map(is_complete_operation, schedule.operations))


def as_complete(schedule: Schedule) -> CompleteSchedule:
    """The same schedule, which must be one of our own. A user's schedule is completed by the twin."""
    if not is_complete(schedule):
        raise ValueError("The schedule leaves a lot, a time or its makespan blank.")
    return schedule
