"""From the sequence in which lots enter the line to each machine's sequence, stage by stage."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.grid.line import Line
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sequences import Sequences, run_start, sequences_of
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, copy_values, index, ints, shift
from flowtwin.scheduler.kernels.branchless import choose
from flowtwin.scheduler.kernels.compiling import inlined, step


class Priorities(NamedTuple):
    """What the decoder goes by. With the last two at 0 it is first in, first out, earliest end."""

    sequence: Ints  # [rank], lots
    length: Ints  # [1], how many ranks are in use
    setup_weight: Ints  # [stage], how much machine time counts, in halves, beside ending early
    lookahead: Ints  # [stage], how many lots behind the first in the queue may go ahead of it


def priorities_of(lots: Lots, sequence: Ints) -> Priorities:
    lot_count, stage_count = lots.visits.shape
    ranks = np.zeros(lot_count + 1, dtype=np.int64)
    ranks[: len(sequence)] = sequence
    setup_weight, lookahead = np.zeros((2, stage_count), dtype=np.int64)
    return Priorities(ranks, ints([len(sequence)]), setup_weight, lookahead)


class ListState(NamedTuple):
    """Where the decoder works, and leaves its result."""

    sequences: Sequences
    free: Ints  # [machine]
    made: Ints  # [machine], its last product
    row: Ints  # [machine], of that product in the setups
    through: Ints  # [lot], when it left its last stage so far
    queue: Ints  # [rank]
    turn: Ints  # [rank], what the queue is sorted by
    waiting: Ints  # [rank], the part of the queue that visits the stage


def list_state_for(lots: Lots) -> ListState:
    lot_count, machine_count = lots.run.shape
    sizes = [machine_count] * 3 + [lot_count] * 4
    return ListState(sequences_of(lots), *(np.zeros(size, dtype=np.int64) for size in sizes))


@step
def decode(line: Line, lots: Lots, priorities: Priorities, state: ListState) -> None:
    for machine in range(len(line.ready)):
        state.free[machine], state.made[machine] = line.ready[machine], line.initial_product[machine]
        state.row[machine], state.sequences.length[machine] = line.setup_row[machine, state.made[machine]], 0
    count = priorities.length[0]
    copy_values(priorities.sequence, state.queue, count)
    copy_values(lots.dispatched, state.through, len(lots.order))
    for stage in range(len(line.attached)):
        waiting = 0
        for rank in range(count):
            state.waiting[index(waiting)] = lot = state.queue[index(rank)]
            waiting += lots.visits[index(lot), index(stage)]
        _work_off(line, lots, priorities, state, stage, waiting)
        if stage + 1 < len(line.attached):
            _queue_for_next_stage(lots, state, count)


@inlined
def _work_off(
    line: Line, lots: Lots, priorities: Priorities, state: ListState, stage: int, waiting: int
) -> None:
    queue, lookahead = state.waiting, priorities.lookahead[stage]
    rules = _Rules(
        line.first_machine[stage],
        line.first_machine[stage + 1],
        line.attached[stage],
        line.transport[stage],
        priorities.setup_weight[stage],
        line.setup_kind[stage],
    )
    for front in range(waiting):
        machine, end, best = _best_machine(line, lots, state, rules, queue[index(front)])
        if lookahead:
            chosen = front
            for place in range(front + 1, min(waiting, front + 1 + lookahead)):
                other, until, urgency = _best_machine(line, lots, state, rules, queue[index(place)])
                if urgency < best:
                    chosen, machine, end, best = place, other, until, urgency
            shift(queue, chosen, front)
        on, lot = index(machine), index(queue[index(front)])
        state.sequences.lot_at[on, index(state.sequences.length[on])] = lot
        state.sequences.length[on] += 1
        state.free[on], state.through[lot], state.made[on] = end, end, lots.product[lot]
        state.row[on] = line.setup_row[on, index(lots.product[lot])]


class _Rules(NamedTuple):
    """The rules of one stage, read once so that they stay in registers."""

    first_machine: int
    end_machine: int
    attached: int
    transport: int
    setup_weight: int
    setup_kind: Ints


@inlined
def _best_machine(line: Line, lots: Lots, state: ListState, rules: _Rules, lot: int) -> tuple[int, int, int]:
    """The lot's best machine, the end of its run there, and how soon and how cheaply it could start."""
    product, runs = lots.product[index(lot)], lots.run[index(lot)]
    kind, arrival = rules.setup_kind[index(product)], state.through[index(lot)] + rules.transport
    best, best_score, best_end = rules.first_machine, 4 * NEVER, 0
    for machine in range(rules.first_machine, rules.end_machine):
        on = index(machine)
        setup = line.setup[index(state.row[on] + kind)]
        if state.made[on] == product:
            setup = line.repeat_setup[on, index(product)]
        if runs[on] != NONE:
            end = run_start(rules.attached, state.free[on], arrival, setup) + runs[on]
            score = 2 * end + rules.setup_weight * (setup + runs[on])
            wins = score < best_score
            best, best_end = choose(wins, machine, best), choose(wins, end, best_end)
            best_score = choose(wins, score, best_score)
    return best, best_end, best_score - (2 + rules.setup_weight) * runs[index(best)]


@inlined
def _queue_for_next_stage(lots: Lots, state: ListState, count: int) -> None:
    queue, turns = state.queue, state.turn
    ahead, initial, through = 0, lots.dispatched, state.through
    for rank in range(count):
        lot = index(queue[index(rank)])
        # A lot that has not entered the line keeps its place, or all such lots would rush to the front.
        turns[index(rank)] = ahead = max(through[lot], ahead if through[lot] == initial[lot] else -NEVER)
    # Lots leave a stage almost in the order they came, so insertion sort is close to linear. In a long queue
    # those that skipped it have far to go, and Shell's strides take them there.
    stride = count // 3 if count > 400 else 1
    while stride:
        for rank in range(stride, count):
            moving, turn, place = queue[index(rank)], turns[index(rank)], rank
            while place >= stride and turns[index(place - stride)] > turn:
                queue[index(place)], turns[index(place)] = (
                    queue[index(place - stride)],
                    turns[index(place - stride)],
                )
                place -= stride
            queue[index(place)], turns[index(place)] = moving, turn
        stride = (stride + 1) // 3
