"""What each machine and each crew still has to do, in order, and how that differs from the last release."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from flowtwin.dashboards.reports.release_changes import Change, ReleaseChanges
from flowtwin.model.schedule import Schedule
from flowtwin.planning.replanning.old_plan import OperationKey, key_of_row
from flowtwin.twin.replay import Replay, TimedOperation


class Line(NamedTuple):
    position: int  # the lots of one load share it
    operation: TimedOperation
    start_ticks: int
    end_ticks: int
    due_ticks: int | None
    comes_from: str | None
    goes_to: str | None
    change: Change
    task: str = ""  # on a resource's list
    amount: float | None = None


@dataclass(frozen=True)
class DispatchList:
    name: str
    stage: str | None  # None for a shared resource
    lines: list[Line]
    removed: list[str]  # what the last release had here, and where it went


_TASKS = {"setup": "setup", "run": "run", "both": "setup and run"}


def dispatch_lists(
    replay: Replay, previous: Schedule | None = None, finished: Collection[OperationKey] = ()
) -> list[DispatchList]:
    """`finished` is what the floor has done since the schedule was made."""
    plant, changes = replay.plant, ReleaseChanges(replay, previous)
    done = {*finished, *finished_in(replay)}
    machine_of = {(each.order, each.batch, each.position): each.machine for each in replay.operations}

    def line(position: int, operation: TimedOperation) -> Line:
        neighbours = (
            machine_of.get((operation.order, operation.batch, operation.position + by)) for by in (-1, 1)
        )
        due = plant.order_named[operation.order].due_ticks
        times = operation.start_ticks, operation.end_ticks
        return Line(
            position, operation, *times, due, next(neighbours), next(neighbours), changes.of(operation)
        )

    on_machine = defaultdict[str, list[Line]](list)
    for operation in replay.operations:
        if key_of_row(operation) not in done:
            lines = on_machine[operation.machine]
            shares = lines and operation.load is not None and operation.load == lines[-1].operation.load
            lines.append(line((lines[-1].position if lines else 0) + (not shares), operation))
    for_resource = defaultdict[str, list[Line]](list)
    for resource, index, during, amount, start, end in _tasks(replay):
        lines = for_resource[resource]
        position = lines[-1].position + 1 if lines else 1
        for operation in (replay.operations[each] for each in replay.load_of(index)):
            if key_of_row(operation) not in done:
                timed = line(position, operation)._replace(start_ticks=start, end_ticks=end)
                lines.append(timed._replace(task=_TASKS[during], amount=amount))
    return [
        *(
            DispatchList(each.name, each.stage, on_machine[each.name], changes.removed_from(each.name, done))
            for each in plant.machines
        ),
        *(DispatchList(each.name, None, for_resource[each.name], []) for each in plant.resources),
    ]


def finished_in(replay: Replay) -> set[OperationKey]:
    now = replay.now_ticks or 0
    return {key_of_row(each) for each in replay.operations if each.begun == "run" and each.end_ticks <= now}


def _tasks(replay: Replay) -> list[tuple[str, int, str, float, int, int]]:
    """A task that pauses is still one line."""
    spans: dict[tuple[str, int, str, float], tuple[int, int]] = {}
    for use in sorted(replay.resource_uses, key=lambda use: use.start_ticks):
        task = use.resource, use.operation, use.during, float(use.amount)
        spans[task] = spans.get(task, (use.start_ticks,))[0], use.end_ticks
    now = replay.now_ticks
    return [(*task, start, end) for task, (start, end) in spans.items() if now is None or end > now]
