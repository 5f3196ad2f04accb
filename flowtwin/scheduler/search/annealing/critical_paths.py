"""Moves aimed at the operations that hold up a late order, or the makespan."""

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.compiling import step
from flowtwin.scheduler.search.annealing.walk import Walk

# What an operation is to the paths. One that is queued waits for the work before it on its machine.
OFF_PATH, ON_PATH, QUEUED = range(3)


@step
def mark_paths(data: ProblemData, state: DecoderState, walk: Walk) -> None:
    """Follows each path back, always to what was ready last. The decoder has to hold the current times."""
    status, weights, paths = walk.status[0], state.weights[0], walk.paths
    makespan = state.totals[status.end].makespan if weights.makespan else NONE
    for position in range(status.first, status.end):
        paths[walk.current[position].operation] = OFF_PATH
    for position in range(status.end - 1, status.first - 1, -1):
        number = walk.current[position].operation
        operation, timing = data.operations[number], state.timings[number]
        if timing.machine == NONE:
            continue
        if operation.is_last and timing.end == state.orders[operation.order].end:
            is_late = timing.end > data.orders[operation.order].due
            if timing.end == makespan or weights.flow_time > 0 or (is_late and weights.makespan == 0):
                paths[number] = ON_PATH
        if paths[number] == OFF_PATH:
            continue
        arrival, source = data.orders[operation.order].release, operation.previous
        if source != NONE:
            arrival = state.timings[source].end + data.modes[timing.mode].transport
        for index in range(operation.first_link, operation.end_link):
            link, part = data.links[index], state.timings[data.links[index].source]
            comes = part.end if link.first_batch == NONE else max(part.handed_over, part.end - timing.run)
            if source == NONE or comes + data.modes[timing.mode].transport > arrival:
                arrival, source = comes + data.modes[timing.mode].transport, link.source
        head_start = 0 if data.machines[timing.machine].attached else timing.setup
        if timing.before != NONE and timing.free_before + head_start > arrival:
            paths[number], paths[timing.before] = QUEUED, ON_PATH
        elif source != NONE:
            paths[source] = ON_PATH
    state.cursor[0].work += (status.end - status.first) >> 2


@step
def next_on_a_path(walk: Walk, position: int, least: int) -> int:
    """The first entry from `position` on that is at `least` so much to the paths, or NONE."""
    for found in range(position, walk.status[0].last):
        entry = walk.trial[found]
        if walk.paths[entry.operation] >= least and entry.machine != NONE:
            return found
    return NONE
