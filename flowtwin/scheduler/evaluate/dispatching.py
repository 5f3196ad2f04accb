"""List decoders: from an order of the lots to each machine's sequence, and its times."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.data.line import Line
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.evaluate.blocking import BlockingState, time_sequences
from flowtwin.scheduler.evaluate.sequences import Sequences, Times, operate, sequences_of, times_for
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, copy_values, index, shift
from flowtwin.scheduler.kernels.branchless import choose
from flowtwin.scheduler.kernels.compiling import inlined, step


class Priorities(NamedTuple):
    """What a list decoder goes by. With all but the order at 0 it is first in, first out, earliest end."""

    order: Ints  # [rank], lots
    length: Ints  # [1], how many ranks are in use
    setup_weight: Ints  # [stage], how much machine time counts, in halves, beside ending early
    lookahead: Ints  # [stage], how many lots behind the first in the queue may go ahead of it
    pinned: Ints  # [stage, lot], where lots keep their order: 1 + the machine to take, or 0 for any


def priorities_of(lots: Lots, order: Ints) -> Priorities:
    lot_count, stage_count = lots.visits.shape
    ranks = np.zeros(lot_count + 1, dtype=np.int64)
    ranks[: len(order)] = order
    setup_weight, lookahead = np.zeros((2, stage_count), dtype=np.int64)
    pinned = np.zeros((stage_count, lot_count), dtype=np.int64)
    return Priorities(ranks, np.array([len(order)], dtype=np.int64), setup_weight, lookahead, pinned)


class DecoderState(NamedTuple):
    """Where a decoder works, and leaves its result."""

    keeps_order: bool  # lots go through the line one by one, and so cannot overtake
    sequences: Sequences
    times: Times
    free: Ints  # [machine]
    made: Ints  # [machine], its last product
    row: Ints  # [machine], of that product in the setups
    reserved: Ints  # [machine], for the lot whose setup has begun, until that has come
    queue: Ints  # [rank]
    turn: Ints  # [rank], what the queue is sorted by
    waiting: Ints  # [rank], the part of the queue that visits the stage
    called: Ints  # [stage, rank], when each lot that came to the stage was taken in
    arrivals: Ints  # [stage]


def decoder_state_for(line: Line, lots: Lots, keeps_order: bool) -> DecoderState:
    (lot_count, stage_count), machine_count = lots.visits.shape, len(line.ready)
    shapes = [machine_count] * 4 + [lot_count] * 3 + [(stage_count, lot_count), stage_count]
    scratch = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    return DecoderState(keeps_order, sequences_of(lots), times_for(line, lots), *scratch)


@step
def dispatch(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState | None,
    priorities: Priorities,
    state: DecoderState,
) -> bool:
    """False if history leaves these priorities no way through."""
    for machine in range(len(line.ready)):
        state.free[machine], state.made[machine] = line.ready[machine], line.initial_product[machine]
        state.row[machine] = line.setup_row[machine, state.made[machine]]
        state.reserved[machine], state.sequences.length[machine] = line.prepared[machine], 0
    for stage in range(len(line.attached)):
        state.arrivals[stage] = 0
        if blocking is not None or stage + 1 == len(line.attached):  # for the lots that are not in the order
            copy_values(state.times.through[0], state.times.through[stage + 1], len(lots.order))
    if blocking is not None:
        # If all machines follow one order, its first unfinished lot can always move: there is no deadlock.
        flows = _lot_by_lot(line, lots, calendars, priorities, state)
        return flows and time_sequences(line, lots, calendars, blocking, state.sequences, state.times, 0)
    if state.keeps_order:
        return _lot_by_lot(line, lots, calendars, priorities, state)
    _stage_by_stage(line, lots, calendars, priorities, state)
    return True


@inlined
def _best_machine(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    priorities: Priorities,
    state: DecoderState,
    stage: int,
    lot: int,
) -> tuple[int, int, int]:
    """The machine, the end of the run there, and how soon and how cheaply the run could start."""
    at, product = index(stage), lots.product[index(lot)]
    first, last = line.first_machine[at], line.first_machine[index(stage + 1)]
    pin = priorities.pinned[at, index(lot)]
    if pin:
        first, last = pin - 1, pin
    attached, setup_weight, kind = (
        line.attached[at],
        priorities.setup_weight[at],
        line.setup_kind[at, index(product)],
    )
    arrival = state.times.through[at, index(lot)] + line.transport[at]
    best, best_score, best_end, urgency = NONE, 4 * NEVER, 0, 0
    for machine in range(first, last):
        on = index(machine)
        run, reserved = lots.run[index(lot), on], state.reserved[on]
        if run == NONE or (reserved != NONE and reserved != lot):
            continue
        setup = line.setup[index(state.row[on] + kind)]
        if state.made[on] == product:
            setup = line.repeat_setup[on, index(product)]
        _, start, end = operate(calendars, machine, attached, state.free[on], arrival, setup, run)
        score = 2 * end + setup_weight * (setup + run)
        wins = score < best_score
        best, best_end = choose(wins, machine, best), choose(wins, end, best_end)
        urgency, best_score = (
            choose(wins, 2 * start + setup_weight * setup, urgency),
            choose(wins, score, best_score),
        )
    return best, best_end, urgency


@inlined
def _append(
    line: Line, lots: Lots, state: DecoderState, stage: int, machine: int, lot: int, end: int
) -> None:
    on, product = index(machine), lots.product[index(lot)]
    state.sequences.lot_at[on, index(state.sequences.length[on])] = lot
    state.sequences.length[on] += 1
    state.free[on], state.made[on], state.reserved[on] = end, product, NONE
    state.row[on] = line.setup_row[on, index(product)]
    state.times.through[index(stage + 1), index(lot)] = end


@inlined
def _lot_by_lot(
    line: Line, lots: Lots, calendars: Calendars | None, priorities: Priorities, state: DecoderState
) -> bool:
    """With finite buffers the times are only good enough to choose machines by."""
    through = state.times.through
    for rank in range(priorities.length[0]):
        lot, holder = priorities.order[rank], NONE
        for stage in range(len(line.attached)):
            through[stage + 1, lot] = through[stage, lot]
            if not lots.visits[lot, stage]:
                continue
            machine, end, _ = _best_machine(line, lots, calendars, priorities, state, stage, lot)
            if machine == NONE:
                return False
            places, before = line.buffer[stage], state.arrivals[stage]
            if places != NONE and holder != NONE:
                state.called[stage, before], state.arrivals[stage] = state.free[machine], before + 1
                if before >= places:
                    room = min(state.free[machine], state.called[stage, before - places])
                    state.free[holder] = max(state.free[holder], room)
            _append(line, lots, state, stage, machine, lot, end)
            holder = machine
    return True


@inlined
def _stage_by_stage(
    line: Line, lots: Lots, calendars: Calendars | None, priorities: Priorities, state: DecoderState
) -> None:
    count = priorities.length[0]
    copy_values(priorities.order, state.queue, count)
    for stage in range(len(line.attached)):
        waiting = _line_up(line, lots, state, stage, count)
        if priorities.lookahead[stage]:
            _with_lookahead(line, lots, calendars, priorities, state, stage, waiting)
        else:
            _as_they_come(line, lots, calendars, priorities, state, stage, waiting)
        if stage + 1 < len(line.attached):
            _queue_for_next_stage(state, stage, count)


@inlined
def _as_they_come(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    priorities: Priorities,
    state: DecoderState,
    stage: int,
    waiting: int,
) -> None:
    """Most of a search's time goes here, so this is `_best_machine` cut down to what this case needs."""
    first, end = line.first_machine[stage], line.first_machine[stage + 1]
    attached, setup_weight, transport = (
        line.attached[stage],
        priorities.setup_weight[stage],
        line.transport[stage],
    )
    kinds, before = line.setup_kind[stage], state.times.through[stage]
    for front in range(waiting):
        lot = index(state.waiting[index(front)])
        product, arrival, runs = lots.product[lot], before[lot] + transport, lots.run[lot]
        kind, best, best_score, best_end = kinds[index(product)], first, 4 * NEVER, 0
        for machine in range(first, end):
            on = index(machine)
            setup = line.setup[index(state.row[on] + kind)]
            if state.made[on] == product:
                setup = line.repeat_setup[on, index(product)]
            if runs[on] != NONE:
                until = operate(calendars, machine, attached, state.free[on], arrival, setup, runs[on])[2]
                score = 2 * until + setup_weight * (setup + runs[on])
                wins = score < best_score
                best, best_end = choose(wins, machine, best), choose(wins, until, best_end)
                best_score = choose(wins, score, best_score)
        _append(line, lots, state, stage, best, lot, best_end)


@inlined
def _with_lookahead(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    priorities: Priorities,
    state: DecoderState,
    stage: int,
    waiting: int,
) -> None:
    queue = state.waiting
    for front in range(waiting):
        chosen, machine, end, best = front, NONE, 0, 4 * NEVER
        for place in range(front, min(waiting, front + 1 + priorities.lookahead[stage])):
            on, until, urgency = _best_machine(
                line, lots, calendars, priorities, state, stage, queue[index(place)]
            )
            if on != NONE and urgency < best:
                chosen, machine, end, best = place, on, until, urgency
        shift(queue, chosen, front)
        _append(line, lots, state, stage, machine, queue[index(front)], end)


@inlined
def _line_up(line: Line, lots: Lots, state: DecoderState, stage: int, count: int) -> int:
    """Those in the queue that visit the stage, with the lots whose setups have begun at the front."""
    waiting, before, after = 0, state.times.through[stage], state.times.through[stage + 1]
    for rank in range(count):
        lot = index(state.queue[index(rank)])
        after[lot], state.waiting[index(waiting)] = before[lot], lot
        waiting += lots.visits[lot, index(stage)]
    for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
        if line.prepared[machine] != NONE:
            for place in range(waiting - 1, 0, -1):
                if state.waiting[place] == line.prepared[machine]:
                    state.waiting[place], state.waiting[place - 1] = (
                        state.waiting[place - 1],
                        state.waiting[place],
                    )
    return waiting


@inlined
def _queue_for_next_stage(state: DecoderState, stage: int, count: int) -> None:
    queue, turns = state.queue, state.turn
    ahead, initial, through = 0, state.times.through[0], state.times.through[stage + 1]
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
