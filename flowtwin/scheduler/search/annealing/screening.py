"""What an exchange of two blocks changes on the sketch of a stage: first a quick bound, then the figure."""

import math
from typing import Any, NamedTuple

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.kernels.arrays import NONE, Ints, index
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.search.annealing.bottleneck import (
    Bottleneck,
    closing_cost,
    job_cost,
    setup_before,
    start_of,
    take_mode,
)
from flowtwin.scheduler.search.annealing.walk import choice_on


class Exchange(NamedTuple):
    """The places of two blocks. On one machine the first block is the earlier one."""

    low: int
    high: int
    other_low: int
    other_high: int


class Front(NamedTuple):
    """A machine's new sequence as far as it has been put together."""

    change: float
    free: int
    last: int  # the place of its last job
    shift: int  # by how much its last block starts later


@inlined
def _front_before(neck: Bottleneck, place: int) -> Front:
    return Front(0.0, neck.jobs[index(place - 1)].end, place - 1, 0)


@inlined
def _shifted(data: ProblemData, neck: Bottleneck, queue: Any, front: Front, low: int, high: int) -> Front:
    """Appends a block in constant time. Lateness is convex, so its slopes bound the change from below."""
    if low == high:
        return front
    job = neck.jobs[index(low)]
    setup = setup_before(data, neck.jobs[index(front.last)], job)
    shift, reach = start_of(queue, job, front.free, setup) - job.start, min(high, job.busy_until)
    change = shift * (neck.jobs[index(reach - 1)].slopes - neck.jobs[index(low - 1)].slopes)
    change += front.change + neck.terms[0].setups * (setup - job.setup)
    return Front(change, neck.jobs[index(high - 1)].end + shift * (reach == high), high - 1, shift)


@inlined
def _after_kinks(neck: Bottleneck, room: float, low: int, high: int, shift: int) -> float:
    """The room that is left once the jobs count that the shift takes across their dates."""
    for place in range(low, min(high, neck.jobs[index(low)].busy_until)):
        job = neck.jobs[index(place)]
        room -= max(0.0, job.bend * (shift - job.kink))
        if room < 0:
            break
    return room


@inlined
def is_hopeless(data: ProblemData, neck: Bottleneck, move: Exchange, threshold: float) -> bool:
    """Whether a lower bound shows that a move on one machine costs more than the threshold."""
    queue = neck.queues[index(neck.jobs[index(move.low)].machine)]
    advanced = _shifted(data, neck, queue, _front_before(neck, move.low), move.other_low, move.other_high)
    between = _shifted(data, neck, queue, advanced, move.high, move.other_low)
    postponed = _shifted(data, neck, queue, between, move.low, move.high)
    rest = _shifted(data, neck, queue, postponed, move.other_high, queue.end)
    room = threshold + neck.terms[0].leeway - rest.change
    room -= queue.slope * (rest.free - neck.jobs[index(queue.end - 1)].end)
    if room >= 0:
        room = _after_kinks(neck, room, move.low, move.high, postponed.shift)
    if room >= 0:
        room = _after_kinks(neck, room, move.other_low, move.other_high, advanced.shift)
    if room >= 0:
        room = _after_kinks(neck, room, move.other_high, queue.end, rest.shift)
    return room < 0


@inlined
def _timed(data: ProblemData, neck: Bottleneck, queue: Any, front: Front, low: int, high: int) -> Front:
    """Appends a block job by job, until the change has died out."""
    if low == high:
        return front
    job = neck.jobs[index(low)]
    setup = setup_before(data, neck.jobs[index(front.last)], job)
    end = start_of(queue, job, front.free, setup) + job.run
    change = front.change + job_cost(neck, job, end, setup) + neck.jobs[index(low - 1)].costs
    for place in range(low + 1, high):
        if end == job.end:
            end = neck.jobs[index(high - 1)].end
            break
        job = neck.jobs[index(place)]
        end = start_of(queue, job, end, job.setup) + job.run
        change += job_cost(neck, job, end, job.setup)
    return Front(change - job.costs, end, high - 1, 0)


@inlined
def _closed(neck: Bottleneck, queue: Any, front: Front) -> float:
    return front.change + closing_cost(queue, front.free) - closing_cost(queue, neck.jobs[queue.end - 1].end)


@step
def change_within(data: ProblemData, neck: Bottleneck, move: Exchange) -> float:
    queue, front = neck.queues[neck.jobs[move.low].machine], _front_before(neck, move.low)
    low, high, other_low, other_high = move
    for first, end in (other_low, other_high), (high, other_low), (low, high), (other_high, queue.end):
        front = _timed(data, neck, queue, front, first, end)
    return _closed(neck, queue, front)


@inlined
def _with_guests(data: ProblemData, runs: Ints, neck: Bottleneck, move: Exchange, scratch: int) -> Front:
    """The first block's machine up to the end of the other block, which it takes instead."""
    before = neck.jobs[move.low - 1]
    machine, free, last = before.machine, before.end, move.low - 1
    change = before.costs - neck.jobs[move.high - 1].costs
    for place in range(move.other_low, move.other_high):
        choice = choice_on(data, runs, data.operations[neck.jobs[place].operation], machine)
        if choice == NONE:
            return Front(math.inf, free, last, 0)
        neck.jobs[scratch + place % 2] = neck.jobs[place]
        job = neck.jobs[scratch + place % 2]
        take_mode(data, runs, job, choice)
        setup = setup_before(data, neck.jobs[last], job)
        free, last = start_of(neck.queues[machine], job, free, setup) + job.run, scratch + place % 2
        change += job_cost(neck, job, free, setup)
    return Front(change, free, last, 0)


@inlined
def change_across(data: ProblemData, runs: Ints, neck: Bottleneck, move: Exchange, threshold: float) -> float:
    """What a move between two machines changes, or a lower bound on that if it is above the threshold."""
    low, high, other_low, other_high = move
    here, there = neck.queues[neck.jobs[low - 1].machine], neck.queues[neck.jobs[other_low - 1].machine]
    one = _with_guests(data, runs, neck, move, len(neck.jobs) - 2)
    other = _with_guests(data, runs, neck, Exchange(other_low, other_high, low, high), len(neck.jobs) - 4)
    bound = _closed(neck, here, _shifted(data, neck, here, one, high, here.end))
    bound += _closed(neck, there, _shifted(data, neck, there, other, other_high, there.end))
    if bound > threshold + neck.terms[0].leeway:
        return bound
    change = _closed(neck, here, _timed(data, neck, here, one, high, here.end))
    return change + _closed(neck, there, _timed(data, neck, there, other, other_high, there.end))
