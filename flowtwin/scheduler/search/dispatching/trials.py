"""Anneal the priorities: make an order more or less urgent, and dispatch anew from where that can matter."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import Cost
from flowtwin.scheduler.evaluate.costs import cost, energy
from flowtwin.scheduler.evaluate.decoder import note_times, retreat
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, Records, record
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.references import by_reference
from flowtwin.scheduler.kernels.rng import Rng, uniform
from flowtwin.scheduler.search.dispatching.events import dispatch_next, go_back_to, open_queues
from flowtwin.scheduler.search.dispatching.queues import Queues

STATUS = record(
    first=np.int64,  # the entries before it stay
    energy=np.float64,
    temperature=np.float64,
    allowance=np.float64,  # how far a trial may fall behind on the way, and yet win in the end
    least_shift=np.float64,  # of a priority, in ticks
    most_shift=np.float64,
    **{f"kept_{name}": np.float64 for name in Cost._fields},
)
_WORK_OF_A_TRIAL = 4  # beside its placings, of which there may be none
_ORDER_SHARE = 0.9  # of the trials, those that shift a whole order rather than one operation
_ALLOWANCE_RISE, _NEAR_THE_ALLOWANCE = 1.2, 0.7


class PriorityWalk(NamedTuple):
    rng: Rng
    status: Records  # one row
    kept: Records  # sequences
    trial: Records  # the same as `kept` between two trials
    positions: Ints  # [operation], in `kept`
    shares: Floats  # [operation], what it adds to the energy of `kept`


@tight_kernel
def dispatch(
    whole_data: ProblemData,
    whole_state: DecoderState,
    whole_queues: Queues,
    whole_walk: PriorityWalk,
    given: int,
    work: int,
) -> bool:
    """Tries other priorities for so much `work`. Returns False if the plant jams.

    Without work it begins a walk instead: it takes the `given` entries of `trial`, and dispatches the rest.
    """
    data, state = by_reference(whole_data), by_reference(whole_state)
    queues, walk = by_reference(whole_queues), by_reference(whole_walk)
    if not work:
        retreat(data, state, 0)
        if _dispatch_from(data, state, queues, walk, given, NONE, math.inf) == math.inf:
            return False
        _accept(state, walk)
    limit = state.cursor[0].work + work
    while state.cursor[0].work < limit:
        state.cursor[0].work += _WORK_OF_A_TRIAL
        _try_a_shift(data, state, queues, walk)
    return True


@step
def _try_a_shift(data: ProblemData, state: DecoderState, queues: Queues, walk: PriorityWalk) -> None:
    status, rng, size = walk.status[0], walk.rng, len(walk.kept)
    low = walk.kept[status.first + int((size - status.first) * uniform(rng) ** 2)].operation
    high, order = low + 1, data.operations[low].order
    if uniform(rng) < _ORDER_SHARE:
        while low and data.operations[low - 1].order == order:
            low -= 1
        while high < size and data.operations[high].order == order:
            high += 1
    shift = status.least_shift * (status.most_shift / status.least_shift) ** uniform(rng)
    shift = shift if uniform(rng) < 0.5 else -shift
    begin, last = size, 0
    for operation in range(low, high):
        position, previous = walk.positions[operation], data.operations[operation].previous
        if position >= status.first:
            queues.tickets[operation].priority += shift
            # Less urgency shows only when the lot would have been taken, and more as soon as it queues.
            queued = walk.positions[previous] + 1 if NONE < previous < size else 0
            begin, last = (
                min(begin, position if shift > 0 else max(status.first, queued)),
                max(last, position),
            )
    while begin < size and _is_chained(queues, walk.kept[begin].operation):
        begin += 1
    threshold = -status.temperature * math.log(uniform(rng))
    lag = _dispatch_from(data, state, queues, walk, begin, last, threshold + status.allowance)
    if lag == -math.inf:
        return
    if lag < math.inf and energy(state) <= status.energy + threshold:
        if energy(state) < status.energy and lag > _NEAR_THE_ALLOWANCE * status.allowance:
            status.allowance *= _ALLOWANCE_RISE
        _accept(state, walk)
        return
    for position in range(begin, min(size, state.cursor[0].reached + 1)):
        walk.trial[position] = walk.kept[position]
    retreat(data, state, begin)
    for operation in range(low, high):
        queues.tickets[operation].priority -= shift * (walk.positions[operation] >= status.first)


@inlined
def _is_chained(queues: Queues, operation: int) -> bool:
    return bool(queues.tickets[operation].never_queues and not queues.tickets[operation].is_released)


@step
def _dispatch_from(
    data: ProblemData,
    state: DecoderState,
    queues: Queues,
    walk: PriorityWalk,
    begin: int,
    last: int,
    most_lag: float,
) -> float:
    """Dispatches `trial` from `begin` on, and returns how far it fell behind `kept` on the way.

    That is infinite if it jams or passes `most_lag`, and minus infinity if it is the same as `kept` up to
    `last`, the last entry with another priority. Each operation is compared with what it cost in `kept`.
    """
    cursor, trial = state.cursor[0], walk.trial
    go_back_to(data, state, trial, begin)
    if cursor.reached < begin:
        return math.inf
    open_queues(data, state, queues)
    limit = cursor.work + queues.rule[0].most_work
    compared, is_same, lag, peak = begin, last != NONE, 0.0, 0.0
    while cursor.reached < len(trial):
        if cursor.work > limit or not dispatch_next(data, state, queues, trial):
            return math.inf
        for position in range(compared, cursor.reached):
            entry, kept = trial[position], walk.kept[position]
            lag += _share_at(state, position) - walk.shares[entry.operation]
            is_same = is_same and entry.operation == kept.operation and entry.choice == kept.choice
        compared, peak = cursor.reached, max(peak, lag)
        if is_same and compared > last:
            return -math.inf
        if lag > most_lag:
            return math.inf
    return peak


@inlined
def _share_at(state: DecoderState, position: int) -> float:
    before, after = state.totals[position], state.totals[position + 1]
    return float(
        (after.objective - before.objective)
        + (after.guide - before.guide)
        + (after.machine_time - before.machine_time)
    )


@step
def _accept(state: DecoderState, walk: PriorityWalk) -> None:
    status, found = walk.status[0], cost(state)
    status.energy = energy(state)
    status.kept_broken, status.kept_excess, status.kept_objective, status.kept_tie_break = found[:4]
    status.kept_makespan, status.kept_late_orders = found.makespan, found.late_orders
    note_times(state, walk.trial, 0, len(walk.trial))
    for position in range(len(walk.trial)):
        entry = walk.kept[position] = walk.trial[position]
        walk.positions[entry.operation], walk.shares[entry.operation] = position, _share_at(state, position)
