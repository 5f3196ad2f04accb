"""List decoders: from an order of the lots to each machine's sequence, and its times."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.blocking import Traffic, time_sequences
from flowtwin.scheduler.compiling import inlined, step
from flowtwin.scheduler.hours import Hours
from flowtwin.scheduler.line import NEVER, NONE, Ints, Line, setup_time
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.sequences import Sequences, Times, operate, sequences_of, times_for


class Priorities(NamedTuple):
    """What a list decoder goes by. With all but the order at 0 it is first in, first out, earliest end."""

    order: Ints  # [rank], lots
    length: Ints  # [1], how many ranks are in use
    thrift: Ints  # [stage], how much machine time counts, in halves, beside ending early
    lookahead: Ints  # [stage], how many lots behind the first in the queue may go ahead of it
    insists: Ints  # [stage, lot], 1 + the machine that the lot must take; 0 leaves the choice open


def priorities_of(lots: Lots, order: Ints) -> Priorities:
    lot_count, stage_count = lots.visits.shape
    ranks = np.zeros(lot_count + 1, dtype=np.int64)
    ranks[: len(order)] = order
    thrift, lookahead = np.zeros((2, stage_count), dtype=np.int64)
    insists = np.zeros((stage_count, lot_count), dtype=np.int64)
    return Priorities(ranks, np.array([len(order)], dtype=np.int64), thrift, lookahead, insists)


class Board(NamedTuple):
    """Where a decoder works, and leaves its result."""

    keeps_order: bool  # lots go through the line one by one, and so cannot overtake
    sequences: Sequences
    times: Times
    free: Ints  # [machine]
    made: Ints  # [machine]
    queue: Ints  # [rank]
    turn: Ints  # [lot], what the queue is sorted by
    waiting: Ints  # [rank], the part of the queue that visits the stage
    called: Ints  # [stage, rank], when each lot that came to the stage was taken in
    arrivals: Ints  # [stage]


def board_for(line: Line, lots: Lots, keeps_order: bool) -> Board:
    (lot_count, stage_count), machine_count = lots.visits.shape, len(line.ready)
    shapes = [machine_count] * 2 + [lot_count] * 3 + [(stage_count, lot_count), stage_count]
    scratch = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    return Board(keeps_order, sequences_of(lots), times_for(line, lots), *scratch)


@step
def dispatch(
    line: Line, lots: Lots, hours: Hours | None, traffic: Traffic | None, priorities: Priorities, board: Board
) -> bool:
    """False if history leaves these priorities no way through."""
    for machine in range(len(line.ready)):
        board.free[machine], board.made[machine] = line.ready[machine], line.initial_product[machine]
        board.sequences.length[machine] = 0
    for stage in range(len(line.attached)):
        board.arrivals[stage] = 0
        for lot in range(len(lots.order)):
            board.times.through[stage + 1, lot] = board.times.through[0, lot]
    if traffic is not None:
        # If all machines follow one order, its first unfinished lot can always move: there is no deadlock.
        flows = _lot_by_lot(line, lots, hours, priorities, board)
        return flows and time_sequences(line, lots, hours, traffic, board.sequences, board.times, 0)
    if board.keeps_order:
        return _lot_by_lot(line, lots, hours, priorities, board)
    _stage_by_stage(line, lots, hours, priorities, board)
    return True


@inlined
def _best_machine(
    line: Line,
    lots: Lots,
    hours: Hours | None,
    priorities: Priorities,
    board: Board,
    stage: int,
    lot: int,
    arrival: int,
) -> tuple[int, int, int]:
    """The machine, the end of the run there, and how soon and how cheaply the run could start."""
    first, last = line.first_machine[stage], line.first_machine[stage + 1]
    insisted = priorities.insists[stage, lot]
    if insisted:
        first, last = insisted - 1, insisted
    attached, thrift, product = line.attached[stage], priorities.thrift[stage], lots.product[lot]
    best, best_score, best_end, urgency = NONE, 4 * NEVER, 0, 0
    for machine in range(first, last):
        run = lots.run[lot, machine]
        if run == NONE or (line.prepared[machine] not in (NONE, lot) and not board.sequences.length[machine]):
            continue
        setup = setup_time(line, machine, board.made[machine], product)
        _, start, end = operate(hours, machine, attached, board.free[machine], arrival, setup, run)
        score = 2 * end + thrift * (setup + run)
        if score < best_score:
            best, best_score, best_end, urgency = machine, score, end, 2 * start + thrift * setup
    return best, best_end, urgency


@inlined
def _append(lots: Lots, board: Board, machine: int, lot: int, end: int) -> None:
    board.sequences.lot_at[machine, board.sequences.length[machine]] = lot
    board.sequences.length[machine] += 1
    board.free[machine], board.made[machine] = end, lots.product[lot]


@inlined
def _lot_by_lot(line: Line, lots: Lots, hours: Hours | None, priorities: Priorities, board: Board) -> bool:
    """With finite buffers the times are only good enough to choose machines by."""
    through = board.times.through
    for rank in range(priorities.length[0]):
        lot, holder = priorities.order[rank], NONE
        for stage in range(len(line.attached)):
            through[stage + 1, lot] = through[stage, lot]
            if not lots.visits[lot, stage]:
                continue
            arrival = through[stage, lot] + line.transport[stage]
            machine, end, _ = _best_machine(line, lots, hours, priorities, board, stage, lot, arrival)
            if machine == NONE:
                return False
            places, before = line.buffer[stage], board.arrivals[stage]
            if places != NONE and holder != NONE:
                board.called[stage, before], board.arrivals[stage] = board.free[machine], before + 1
                if before >= places:
                    room = min(board.free[machine], board.called[stage, before - places])
                    board.free[holder] = max(board.free[holder], room)
            _append(lots, board, machine, lot, end)
            through[stage + 1, lot], holder = end, machine
    return True


@inlined
def _stage_by_stage(
    line: Line, lots: Lots, hours: Hours | None, priorities: Priorities, board: Board
) -> None:
    through, count = board.times.through, priorities.length[0]
    for rank in range(count):
        board.queue[rank] = priorities.order[rank]
    for stage in range(len(line.attached)):
        waiting = _line_up(line, lots, board, stage, count)
        for front in range(waiting):
            chosen, machine, end, best = front, NONE, 0, 4 * NEVER
            for place in range(front, min(waiting, front + 1 + priorities.lookahead[stage])):
                lot = board.waiting[place]
                arrival = through[stage, lot] + line.transport[stage]
                on, until, urgency = _best_machine(line, lots, hours, priorities, board, stage, lot, arrival)
                if on != NONE and urgency < best:
                    chosen, machine, end, best = place, on, until, urgency
            lot = board.waiting[chosen]
            for place in range(chosen, front, -1):
                board.waiting[place] = board.waiting[place - 1]
            _append(lots, board, machine, lot, end)
            through[stage + 1, lot] = end
        _queue_for_next_stage(board, stage, count)


@inlined
def _line_up(line: Line, lots: Lots, board: Board, stage: int, count: int) -> int:
    """Those in the queue that visit the stage, with the lots whose setups have begun at the front."""
    waiting = 0
    for rank in range(count):
        lot = board.queue[rank]
        board.times.through[stage + 1, lot] = board.times.through[stage, lot]
        board.waiting[waiting] = lot
        waiting += lots.visits[lot, stage]
    for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
        if line.prepared[machine] != NONE:
            for place in range(waiting - 1, 0, -1):
                if board.waiting[place] == line.prepared[machine]:
                    board.waiting[place], board.waiting[place - 1] = (
                        board.waiting[place - 1],
                        board.waiting[place],
                    )
    return waiting


@inlined
def _queue_for_next_stage(board: Board, stage: int, count: int) -> None:
    ahead = 0
    for rank in range(count):
        lot = board.queue[rank]
        turn = board.times.through[stage + 1, lot]
        # A lot that has not entered the line keeps its place, or all such lots would rush to the front.
        if turn == board.times.through[0, lot]:
            turn = max(turn, ahead)
        board.turn[lot] = ahead = turn
    # Lots leave a stage almost in the order they came, so insertion sort is close to linear. In a long queue
    # those that skipped it have far to go, and Shell's strides take them there.
    stride = count // 3 if count > 400 else 1
    while stride:
        for rank in range(stride, count):
            lot, place = board.queue[rank], rank
            while place >= stride and board.turn[board.queue[place - stride]] > board.turn[lot]:
                board.queue[place] = board.queue[place - stride]
                place -= stride
            board.queue[place] = lot
        stride = (stride + 1) // 3


@inlined
def shift(values: Ints, source: int, target: int) -> None:
    """Take one value out and put it back in at another index."""
    value = values[source]
    for index in range(source, target):
        values[index] = values[index + 1]
    for index in range(source, target, -1):
        values[index] = values[index - 1]
    values[target] = value
