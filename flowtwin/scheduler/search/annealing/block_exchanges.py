"""Anneal the sketch of a stage by exchanging two blocks of jobs, of which one may be empty.

With setups nearly every such move is bad, so most are chosen to join jobs that suit each other.
"""

import math
from typing import Any, NamedTuple

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.kernels.arrays import NONE, Ints, index
from flowtwin.scheduler.kernels.branchless import choose, latest
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import Rng, below, uniform
from flowtwin.scheduler.search.annealing.bottleneck import (
    SUCCESSORS,
    Bottleneck,
    setup_before,
    take_mode,
    time_queue,
)
from flowtwin.scheduler.search.annealing.screening import Exchange, change_across, change_within, is_hopeless
from flowtwin.scheduler.search.annealing.walk import choice_on

_LONGEST_BLOCK, _LONGEST_SWAPPED = 12, 4  # of those whose length is drawn
_BATCH = 16  # moves that share a threshold and a style, which saves logarithms and mispredicted branches
_LARGEST_TOURNAMENT = 32
_MOST_WORK = 5000


class Outcome(NamedTuple):
    change: float
    distance: float  # the sum of the sizes of all changes
    work: int


@step
def exchange_blocks(data: ProblemData, runs: Ints, neck: Bottleneck, rng: Rng, status: Any) -> Outcome:
    """Makes a stride of moves. It stops early at a new least energy, which would otherwise go unseen."""
    temperature, moves, record = status.temperature, int(status.stride), status.least_energy - status.energy
    change, distance, work = 0.0, 0.0, 0
    while moves > 0 and work < _MOST_WORK and change >= record - 1e-3 * temperature:
        threshold, style = -temperature * math.log(uniform(rng)), below(rng, 16)
        if style % 2:
            _renew_a_successor(data, neck, rng)
        for _ in range(_BATCH):
            move = _draw(neck, rng, style >= 4, style in (0, 1, 4))
            work += 1
            if move.low == NONE:
                continue
            if neck.jobs[index(move.low - 1)].machine != neck.jobs[index(move.other_low - 1)].machine:
                rise, work = change_across(data, runs, neck, move, threshold), work + 1
            elif is_hopeless(data, neck, move, threshold):
                continue
            else:
                rise, work = change_within(data, neck, move), work + 2
            if rise <= threshold:
                work += _make(data, runs, neck, move) >> 2
                change, distance = change + rise, distance + min(abs(rise), 20 * temperature)
                moves -= 1
                break
    return Outcome(change, distance, work)


@inlined
def _any_job(neck: Bottleneck, rng: Rng) -> int:
    terms = neck.terms[0]
    return neck.places[
        index(neck.members[index(terms.machines + below(rng, terms.members - terms.machines))])
    ]


@inlined
def _renew_a_successor(data: ProblemData, neck: Bottleneck, rng: Rng) -> None:
    """Holds a tournament for the least setup after one job. Among equals the nearest in time wins."""
    members = neck.terms[0].members
    before, least = neck.jobs[neck.places[neck.members[below(rng, members)]]], math.inf
    slot = below(rng, SUCCESSORS)
    for _ in range(min(_LARGEST_TOURNAMENT, 1 + members // (2 + slot))):
        job = neck.jobs[_any_job(neck, rng)]
        score = setup_before(data, before, job) + 1e-6 * abs(job.start - before.end)
        if score < least and job.operation != before.operation:
            least, neck.successors[before.operation, slot] = score, job.operation


@inlined
def _share(luck: int, bit: int, bits: int, limit: int) -> int:
    """A number below `limit` from so many bits of `luck`. One random number has to serve a whole move."""
    return ((luck >> bit) & ((1 << bits) - 1)) * limit >> bits


@inlined
def _successor(neck: Bottleneck, place: int, slot: int) -> int:
    """The place of a job that suits the one at this place, or NONE if that job may not move now."""
    operation = neck.successors[index(neck.jobs[index(place)].operation), index(slot)]
    found = neck.places[index(operation)]
    job = neck.jobs[index(found)]
    return found if (job.operation == operation) & (found < neck.queues[index(job.machine)].last) else NONE


@inlined
def _draw(neck: Bottleneck, rng: Rng, is_guided: bool, swaps: bool) -> Exchange:
    """A block that goes to a cut, and with `swaps` one that comes from there. `low` is NONE for no move."""
    luck = int(uniform(rng) * 2.0**52)
    cut = neck.places[index(neck.members[index(_share(luck, 0, 20, neck.terms[0].members))])] + 1
    low = _successor(neck, cut - 1, _share(luck, 20, 4, SUCCESSORS)) if is_guided else NONE
    low = _any_job(neck, rng) if low == NONE else low
    here, there = neck.jobs[index(cut - 1)].machine, neck.jobs[index(low)].machine
    last, longest = neck.queues[index(there)].last, _LONGEST_SWAPPED if swaps else _LONGEST_BLOCK
    high = min(low + 1 + _share(luck, 24, 7, 1 + _share(luck, 31, 7, longest)), last)
    if swaps:
        end = cut + 1 + _share(luck, 38, 7, 1 + _share(luck, 45, 7, longest))
        end = min(end, neck.queues[index(here)].last)
        if here != there or end <= low:
            return Exchange(cut if cut != low else NONE, end, low, high)
        return Exchange(low if high <= cut < end else NONE, high, cut, end)
    # The gap that the block leaves should close with little setup too.
    closing = _successor(neck, low - 1, _share(luck, 38, 4, SUCCESSORS)) if is_guided else NONE
    if here != there:
        return Exchange(cut, cut, low, closing if low < closing < last else high)
    # Three cuts make two blocks trade places if they come round in this order.
    fits = ((cut < low) + (low < closing) + (closing < cut) == 2) & (closing > neck.queues[index(here)].head)
    high = choose(fits & (closing < last), closing, choose(low < cut, _least(high, cut - 1), high))
    first, end = _least(cut, _least(low, high)), latest(cut, latest(low, high))
    middle = cut + low + high - first - end
    return Exchange(choose((first < middle) & (middle < end), first, NONE), middle, middle, end)


@inlined
def _least(one: int, other: int) -> int:
    return one + other - latest(one, other)


@inlined
def _set_aside(neck: Bottleneck, count: int, low: int, high: int, has_moved: bool) -> int:
    for place in range(low, high):
        neck.spare[count + place - low] = neck.jobs[place]
        neck.spare[count + place - low].has_moved |= has_moved
    return count + high - low


@step
def _put_back(data: ProblemData, runs: Ints, neck: Bottleneck, place: int, first: int, end: int) -> None:
    machine = neck.jobs[place - 1].machine
    for number in range(first, end):
        job = neck.spare[number]
        if job.machine != machine:
            take_mode(data, runs, job, choice_on(data, runs, data.operations[job.operation], machine))
        neck.jobs[place + number - first] = job
    time_queue(data, neck, machine, place)


@step
def _make(data: ProblemData, runs: Ints, neck: Bottleneck, move: Exchange) -> int:
    """Makes the move, and returns how many jobs it has timed."""
    low, high, other_low, other_high = move
    queue, other = neck.queues[neck.jobs[low - 1].machine], neck.queues[neck.jobs[other_low - 1].machine]
    surplus = other_high - other_low - (high - low)
    if queue.head == other.head:
        # Of two neighbours only the shorter counts as moved, so that the other keeps its place in the plant.
        count = _set_aside(neck, 0, other_low, other_high, high < other_low or surplus < 0)
        count = _set_aside(neck, count, high, other_low, False)
        count = _set_aside(neck, count, low, high, high < other_low or surplus >= 0)
        _put_back(data, runs, neck, low, 0, count)
        return queue.end - low
    middle = _set_aside(neck, _set_aside(neck, 0, other_low, other_high, True), high, queue.end, False)
    count = _set_aside(neck, _set_aside(neck, middle, low, high, True), other_high, other.end, False)
    queue.last, queue.end = queue.last + surplus, queue.end + surplus
    other.last, other.end = other.last - surplus, other.end - surplus
    _put_back(data, runs, neck, low, 0, middle)
    _put_back(data, runs, neck, other_low, middle, count)
    return count
