"""Each machine's sequence, and on an oven, the lots that share a run."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from operator import attrgetter

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.model.wording import listed
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimMachine, SimOperation


def put_in_sequence(sequence: list[SimOperation]) -> None:
    """Sort a machine's operations: history first, then by time. A row without times keeps its place."""
    timed = {place: span for place, operation in enumerate(sequence) if (span := _span(operation.stated))}
    in_time = [sequence[place] for place in sorted(timed, key=timed.__getitem__)]
    for place, operation in zip(timed, in_time, strict=True):
        sequence[place] = operation
    if any(map(attrgetter("begun"), sequence)):
        sequence.sort(key=lambda operation: ("run", "setup", None).index(operation.begun))


def _span(stated: Operation) -> tuple[int, int, int] | None:
    """What a machine's rows are sorted by. The end and the setup tell apart runs that take no time."""
    setup_start, start, end = stated.setup_start_ticks, stated.start_ticks, stated.end_ticks
    if start is None:
        start = setup_start if end is None else end
    if start is None:
        return None
    return start, start if end is None else end, start if setup_start is None else setup_start


def form_loads(plant: Plant, machine: SimMachine) -> list[Problem]:
    """Group the machine's operations into loads, each of which takes the place of its first row."""
    if machine.spec.max_load is None:
        machine.loads = machine.sequence
        for operation in machine.sequence:
            operation.load = (operation,)
        return list(_shared_without_oven(machine))
    loads = _grouped(machine.sequence)
    machine.loads = [load[0] for load in loads]
    machine.sequence = [operation for load in loads for operation in load]
    stated = {operation.stated.load for operation in machine.sequence}
    unused = (number for number in itertools.count(1) if number not in stated)
    used: set[int | None] = {None}
    for load in loads:
        number = next(unused) if load[0].stated.load in used else load[0].stated.load
        used.add(load[0].stated.load)
        for operation in load:
            operation.load, operation.load_number = load, number
    return [problem for load in loads if load[0].begun != "run" for problem in _load_problems(plant, load)]


def _grouped(sequence: list[SimOperation]) -> list[tuple[SimOperation, ...]]:
    loads: dict[object, list[SimOperation]] = {}
    running: tuple[object, int] | None = None  # the last load that is a fact, and its end
    for operation in sequence:
        stated = operation.stated
        if stated.load is not None:
            key: object = "load", stated.load, operation.begun == "run"
        elif stated.start_ticks is not None or stated.end_ticks is not None:
            key = (
                "at",
                stated.end_ticks if stated.start_ticks is None else stated.start_ticks,
                operation.begun == "run",
            )
        else:
            key = operation
        if operation.begun == "run":
            # The floor clocks the lots of a load in one by one, so runs that overlap were one load.
            if running and (stated.start_ticks or 0) < running[1]:
                key = running[0]
            end = stated.end_ticks or 0
            running = key, max(end, running[1]) if running else end
        loads.setdefault(key, []).append(operation)
    return [tuple(load) for load in loads.values()]


def _shared_without_oven(machine: SimMachine) -> Iterator[Problem]:
    numbered = [each for each in machine.sequence if each.stated.load is not None and each.begun != "run"]
    for number, count in Counter(each.stated.load for each in numbered).items():
        if count > 1:
            sharing = [each for each in numbered if each.stated.load == number]
            message = f"{_names(sharing)} share a load on {machine.name}, which runs one lot at a time."
            for operation in sharing:
                operation.eligible = False
            yield sharing[1].problem("load", f"{message} Give it a max_load if it is an oven.")


def _load_problems(plant: Plant, load: tuple[SimOperation, ...]) -> Iterator[Problem]:
    first, oven = load[0], load[0].machine.spec
    units = sum(operation.processed for operation in load)
    if units > (oven.max_load or 0) and not any(operation.lot.size_in_doubt for operation in load):
        have = "has" if len(load) == 1 else "are one load of"
        message = f"{_names(load)} {have} {units:,} units, but {oven.name} holds at most {oven.max_load:,}."
        yield load[-1].problem("load", message)
    family = plant.load_family(first.lot.order.product)
    for operation in load[1:]:
        pair = f"{operation.lot.name} shares a load with {first.lot.name} on {oven.name}"
        if (other := plant.load_family(operation.lot.order.product)) != family:
            yield operation.problem("load", f'{pair}, but "{other}" and "{family}" may not be mixed.')
        times = zip(_times(operation.stated), _times(first.stated), strict=True)
        if any(None not in both and both[0] != both[1] for both in times):
            yield operation.problem("load", f"{pair}, but has other times. A load starts and ends together.")
            operation.planned_setup_start, operation.planned_start = None, None


def _times(stated: Operation) -> tuple[int | None, ...]:
    """The times that a row states. By giving its start twice, it leaves the setup to another row."""
    setup_start = None if stated.setup_start_ticks == stated.start_ticks else stated.setup_start_ticks
    return setup_start, stated.start_ticks, stated.end_ticks


def _names(operations: Iterable[SimOperation]) -> str:
    return listed(operation.lot.name for operation in operations)
