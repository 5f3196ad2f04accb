"""From decisions to a schedule: the exact earliest time of every operation."""

from collections import defaultdict
from collections.abc import Sequence

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.calendars import Calendars, calendars_of
from flowtwin.scheduler.data.history import LotName, after_history
from flowtwin.scheduler.data.line import Line, line_of
from flowtwin.scheduler.data.lots import Lots, lots_of
from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.evaluate.blocking import BlockingState, blocking_state_of, time_sequences
from flowtwin.scheduler.evaluate.sequences import Sequences, Times, sequences_of, times_for
from flowtwin.scheduler.kernels.compiling import tight_kernel


class DeadlockError(NoScheduleError):
    """The sequences fill the buffers in such a way that the line comes to a halt."""


def timetable(
    plant: Plant, operations: Sequence[Operation], now_ticks: int | None = None, line: Line | None = None
) -> Schedule:
    """`operations` give order, batch, quantity and machine, each machine's in sequence.

    Those that have `begun` keep their times. `line` saves building it again.
    """
    sizes: defaultdict[str, dict[int | None, int]] = defaultdict(dict)
    for operation in operations:
        sizes[operation.order][operation.batch] = operation.quantity or 0
    names: list[LotName] = [(order.name, batch) for order in plant.orders for batch in sizes[order.name]]
    numbers = {name: number for number, name in enumerate(names)}
    line = line or line_of(plant)
    lots = lots_of(plant, line, [list(sizes[order.name].values()) for order in plant.orders])
    begun = [operation for operation in operations if operation.begun]
    line, lots, calls_from, standing = after_history(plant, line, lots, numbers, begun, now_ticks or 0)

    machines = {machine.name: number for number, machine in enumerate(machines_of(plant))}
    open_operations = [operation for operation in operations if operation.begun != "run"]
    placed = [(numbers[op.order, op.batch], machines[op.machine]) for op in open_operations]
    times = _earliest_times(
        plant, line, lots, blocking_state_of(line, lots, calls_from, standing), sequences_of(lots, placed)
    )

    setup_start, start, through = (table.tolist() for table in times)
    stage_of = line.stage_of.tolist()
    timed = [operation for operation in begun if operation.begun == "run"]
    for operation, (lot, machine) in zip(open_operations, placed, strict=True):
        stage = stage_of[machine]
        setup_began = operation.setup_start_ticks if operation.begun else setup_start[stage][lot]
        moments = setup_began, start[stage][lot], through[stage + 1][lot]
        timed.append(Operation(*operation[:5], *moments, operation.begun))
    timed.sort(key=lambda operation: machines[operation.machine])
    makespan = max((operation.end_ticks or 0 for operation in timed), default=0)
    return Schedule(tuple(timed), makespan, now_ticks=now_ticks)


def _earliest_times(
    plant: Plant, line: Line, lots: Lots, blocking: BlockingState | None, sequences: Sequences
) -> Times:
    """Shifts go on for ever, so they are listed further and further until the schedule ends among them."""
    times = times_for(line, lots)
    horizon = 0
    while True:
        calendars = calendars_of(plant, horizon)
        flows = _time(line, lots, calendars, blocking, sequences, times)
        end = int(times.through.max(initial=0))
        if calendars is None or end <= horizon:
            if not flows:
                raise DeadlockError("These sequences deadlock: lots and machines wait for each other.")
            return times
        horizon = 2 * end


@tight_kernel
def _time(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState | None,
    sequences: Sequences,
    times: Times,
) -> bool:
    return time_sequences(line, lots, calendars, blocking, sequences, times, 0)
