"""One stage on its own, as in the shifting bottleneck procedure: a sketch on which moves are cheap to judge.

A job is an operation of the stage. All the rest of the plant is in its release, its due date and its weight.
Times are the machine's staffed time. The sketch only proposes: the decoder times whatever comes of it.
"""

from typing import Any, NamedTuple

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.kernels.arrays import Ints, Records, index, record
from flowtwin.scheduler.kernels.compiling import inlined, step

JOB = record(
    # What a setup depends on, and what the mode decides:
    setup_row=np.int64,
    product=np.int64,
    setup_column=np.int64,
    repeat_setup=np.int64,
    run=np.int64,
    release=np.int64,
    # As it is timed now:
    setup=np.int64,
    start=np.int64,
    end=np.int64,
    busy_until=np.int64,  # the place of the next job for which the machine has to wait
    slopes=np.float64,  # what a tick of delay costs, summed over the queue up to and with this job
    costs=np.float64,  # likewise
    kink=np.int64,  # the shift beyond which its own slope is another
    bend=np.float64,  # by how much
    operation=np.int64,
    machine=np.int64,
    due=np.int64,
    weight=np.float64,
    tardiness=np.float64,  # what a tick after its date costs, before the weight
    # Its order's date on the clock and in the staffed time of the lot's last machine, and a shift there:
    clock_due=np.int64,
    staffed_due=np.int64,
    window=np.int64,
    choice=np.int64,
    has_moved=np.int64,
)
# A machine's jobs stand behind `head`, a stand-in for the work before them.
QUEUE = record(
    head=np.int64,
    last=np.int64,  # the jobs from here on stay where they are
    old_last=np.int64,  # before any move
    end=np.int64,
    attached=np.int64,
    price=np.float64,  # of a tick by which it ends later
    slope=np.float64,  # the same with the overrun, as it is timed now
    overrun=np.float64,  # of the square of the time by which it passes `expected`
    expected=np.int64,
)
TERMS = record(
    **dict.fromkeys(("flow_time", "late_orders", "setups", "margin", "curvature"), np.float64),
    pace=np.float64,  # the staffed time that passes in a tick of the sketch
    nights=np.float64,  # what a tick of lateness costs in which the line stands still
    night_share=np.float64,  # how many of those come to a staffed tick on average, as the slopes assume
    leeway=np.float64,  # by how much the bound on a move may be wrong for that
    members=np.int64,  # how many of them count
    machines=np.int64,
)
SUCCESSORS = 16


class Bottleneck(NamedTuple):
    jobs: Records  # [place], with room for all the stage's work behind each head, and for four on trial
    spare: Records
    queues: Records  # [machine], empty for those of other stages
    terms: Records  # one row
    opens: Ints  # the shifts, as in `Calendars`
    closes: Ints
    staffed_before: Ints
    # The heads count as operations here, numbered by machine after the real ones.
    members: Ints  # the heads, and then the operations that may move
    places: Ints  # [operation]
    successors: Ints  # [operation, SUCCESSORS], some that follow it with little setup
    # To lead back to the sequence:
    positions: Ints  # [place], of the job that stood there at first
    first_inserted: Ints  # [position + 1], the place of the first job that goes before that entry
    next_inserted: Ints  # [place]


def bottleneck_for(data: ProblemData, calendars: Calendars) -> Bottleneck:
    operations, machines = len(data.operations), len(data.machines)
    places = (operations + 1) * int(np.diff(data.first_machine).max(initial=1)) + 4
    # Memory that is never written to costs nothing.
    return Bottleneck(
        np.zeros(places, JOB),
        np.zeros(operations + 1, JOB),
        np.zeros(machines, QUEUE),
        np.zeros(1, TERMS),
        calendars.opens,
        calendars.closes,
        calendars.staffed_before,
        np.zeros(operations + machines, np.int64),
        np.zeros(operations + machines, np.int64),
        np.zeros((operations + machines, SUCCESSORS), np.int64),
        np.zeros(places, np.int64),
        np.zeros(operations + 1, np.int64),
        np.zeros(places, np.int64),
    )


@inlined
def setup_before(data: ProblemData, before: Any, job: Any) -> int:
    setup = data.setups[index(before.setup_row + job.setup_column)]
    return job.repeat_setup if before.product == job.product else setup


@inlined
def start_of(queue: Any, job: Any, free: int, setup: int) -> int:
    return max(free + setup, job.release + setup * queue.attached)


@inlined
def _nights_beyond_the_average(neck: Bottleneck, job: Any, late: float) -> float:
    """The unstaffed time between the job's date and its lot's end, less what the slopes allow for that."""
    terms, window = neck.terms[0], job.window
    staffed = job.staffed_due + int(late * terms.pace + 0.5)
    while staffed - neck.staffed_before[window] > neck.closes[window] - neck.opens[window]:
        window += 1
    while staffed <= neck.staffed_before[window] and neck.opens[window - 1] >= 0:
        window -= 1
    nights = neck.opens[window] - neck.staffed_before[window] + job.staffed_due - job.clock_due
    return nights / terms.pace - terms.night_share * late


@inlined
def job_cost(neck: Bottleneck, job: Any, end: int, setup: int) -> float:
    terms, late = neck.terms[0], float(end - job.due)
    near = min(max(0.0, late + terms.margin), terms.margin)
    for_date = terms.curvature * near * near + job.tardiness * max(0.0, late) + terms.late_orders * (late > 0)
    if terms.nights > 0 and late > 0:
        for_date += terms.nights * _nights_beyond_the_average(neck, job, late)
    return job.weight * (for_date + terms.flow_time * end) + terms.setups * setup


@inlined
def closing_cost(queue: Any, end: int) -> float:
    return queue.price * end + queue.overrun * float(max(0, end - queue.expected)) ** 2


@inlined
def take_mode(data: ProblemData, runs: Ints, job: Any, choice: int) -> None:
    operation = data.operations[job.operation]
    mode = data.modes[operation.first_mode + choice]
    job.choice, job.machine, job.run = choice, mode.machine, runs[operation.first_run + choice]
    job.setup_row, job.setup_column, job.repeat_setup = mode.setup_row, mode.setup_column, mode.repeat_setup


@step
def time_queue(data: ProblemData, neck: Bottleneck, machine: int, first: int) -> None:
    """Times the machine's jobs from this place on."""
    queue, terms = neck.queues[machine], neck.terms[0]
    for place in range(first, queue.end):
        before, job = neck.jobs[index(place - 1)], neck.jobs[index(place)]
        job.setup = setup_before(data, before, job)
        job.start = start_of(queue, job, before.end, job.setup)
        job.end = job.start + job.run
        late = job.end - job.due
        slope = job.tardiness if late > 0 else 2 * terms.curvature * max(0.0, late + terms.margin)
        job.kink = -late - int(terms.margin) * (late > 0)
        job.bend = job.weight * (job.tardiness * (late <= 0) - slope)
        job.slopes = before.slopes + job.weight * (slope + terms.flow_time)
        job.costs = before.costs + job_cost(neck, job, job.end, job.setup)
        neck.places[index(job.operation)] = place
    queue.slope = queue.price + 2 * queue.overrun * max(0, neck.jobs[queue.end - 1].end - queue.expected)
    busy_until = queue.end
    for place in range(queue.end - 1, queue.head, -1):
        job = neck.jobs[index(place)]
        job.busy_until = busy_until
        busy_until = place if job.start > neck.jobs[index(place - 1)].end + job.setup else busy_until
