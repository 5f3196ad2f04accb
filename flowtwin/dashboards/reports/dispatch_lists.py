"""What each machine and each crew still has to do, in order, and how that differs from the last release."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from flowtwin.dashboards.figures.run_facts import materials_of, staff_of, transfer_batch_of
from flowtwin.dashboards.reports.release_changes import Line, ListChanges
from flowtwin.model.calendars import Window
from flowtwin.model.keys import OperationKey, key_of
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.replay import Replay, TimedOperation
from flowtwin.twin.validation import validate


@dataclass(frozen=True)
class DispatchList:
    name: str
    stage: str | None  # None for a shared resource
    lines: list[Line]
    removed: list[str]  # what the last release had here, and where it went

    def is_outside(self, plant: Plant) -> bool:
        """Whether it is the list of an unlimited stage, to which lots go out and then come back."""
        stage = plant.stage_named.get(self.stage or "")
        return stage is not None and stage.unlimited


_TASKS = {"setup": "setup", "run": "run", "both": "setup and run"}


def dispatch_lists(
    replay: Replay,
    previous: Schedule | None = None,
    finished: Collection[OperationKey] = (),
    previous_plant: Plant | None = None,
) -> list[DispatchList]:
    """A list for each machine and each shared resource.

    `finished` is what the floor has done since the schedule was made. `previous` is the release before, and
    `previous_plant` the plant that it was issued for, if that was another. Both count time as `replay` does.
    """
    done, now_ticks = {*finished, *finished_in(replay)}, replay.now_ticks or 0
    lists = _lines(replay, done)
    if previous is None:
        return [DispatchList(*place, _to_do(lines, replay), []) for place, lines in lists.items()]
    earlier = validate(previous_plant or replay.plant, previous).replay
    before = _lines(earlier, done | finished_in(earlier))
    runs = [{key_of(each): each for each in one.operations} for one in (earlier, replay)]
    compared = []
    # A machine that has gone gets a last list, to replace the one that hangs on it.
    for place in lists | before:
        lines = lists.get(place, [])
        changes = ListChanges(replay.plant, before.get(place, []), lines, *runs)
        marked = [line._replace(change=changes.of(line)) for line in _to_do(lines, replay)]
        if (removed := changes.removed(now_ticks)) or place in lists:
            compared.append(DispatchList(*place, marked, removed))
    return compared


def _to_do(lines: list[Line], replay: Replay) -> list[Line]:
    """The lines that are still to be done. A crew's task can be over while its operation is not."""
    now = replay.now_ticks
    ahead = [line for line in lines if not line.task or now is None or line.end_ticks > now]
    positions = {old: new for new, old in enumerate(dict.fromkeys(line.position for line in ahead), 1)}
    return [line._replace(position=positions[line.position]) for line in ahead]


def _lines(replay: Replay, done: set[OperationKey]) -> dict[tuple[str, str | None], list[Line]]:
    """The lines of each list, by its name and its stage."""
    plant = replay.plant
    machine_of = {(each.order, each.batch, each.position): each.machine for each in replay.operations}
    ahead = (wait for wait in replay.material_waits.values() if wait.end_ticks > (replay.now_ticks or 0))
    waits = {replay.operations[wait.operation].row: wait for wait in ahead}

    def machines(run: TimedOperation, positions: tuple[int, ...]) -> str | None:
        names = (machine_of.get((run.order, run.batch, position)) for position in positions)
        return ", ".join(dict.fromkeys(filter(None, names))) or None

    def line(position: int, run: TimedOperation) -> Line:
        step, machine = plant.network.route(run.product)[run.position], plant.machine_named[run.machine]
        return Line(
            *(position, run, run.start_ticks, run.end_ticks, plant.order_named[run.order].due_ticks),
            comes_from=machines(run, step.predecessors),
            goes_to=machines(run, step.successors),
            staff=staff_of(plant, run),
            materials=materials_of(plant, run),
            awaits=waits.get(run.row),
            transfer=transfer_batch_of(plant, run),
            goes_out_ticks=run.arrival_ticks - step.arcs_on(machine).transport if machine.unlimited else None,
        )

    def turn(run: TimedOperation) -> Window:
        """An unlimited stage has no sequence, so its lots are listed as they go out."""
        return (run.arrival_ticks, run.start_ticks) if plant.machine_named[run.machine].unlimited else (0, 0)

    on_machine = defaultdict[str, list[Line]](list)
    for operation in sorted(replay.operations, key=turn):
        if key_of(operation) not in done:
            lines = on_machine[operation.machine]
            shares = lines and operation.load is not None and operation.load == lines[-1].operation.load
            lines.append(line((lines[-1].position if lines else 0) + (not shares), operation))
    for_resource = defaultdict[str, list[Line]](list)
    for resource, index, during, amount, start, end in _tasks(replay):
        lines = for_resource[resource]
        position = lines[-1].position + 1 if lines else 1
        for operation in (replay.operations[each] for each in replay.load_of(index)):
            if key_of(operation) not in done:
                timed = line(position, operation)._replace(start_ticks=start, end_ticks=end)
                lines.append(timed._replace(task=_TASKS[during], amount=amount))
    return {
        **{(each.name, each.stage): on_machine[each.name] for each in plant.machines},
        **{(each.name, None): for_resource[each.name] for each in plant.resources},
    }


def finished_in(replay: Replay) -> set[OperationKey]:
    now = replay.now_ticks or 0
    return {key_of(each) for each in replay.operations if each.begun == "run" and each.end_ticks <= now}


def _tasks(replay: Replay) -> list[tuple[str, int, str, float, int, int]]:
    """The tasks of the shared resources. One that pauses is still one task."""
    spans: dict[tuple[str, int, str, float], tuple[int, int]] = {}
    for use in sorted(replay.resource_uses, key=lambda use: use.start_ticks):
        task = use.resource, use.operation, use.during, float(use.amount)
        spans[task] = spans.get(task, (use.start_ticks,))[0], use.end_ticks
    return [(*task, start, end) for task, (start, end) in spans.items()]
