"""The dispatcher's tables: queues of operations before pools of machines, and whose turn it is."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.kernels.arrays import Floats, Ints, Records, index, record
from flowtwin.scheduler.kernels.compiling import inlined

# Operations that may use the same machines, with the same needs, queue before one pool.
POOL = record(
    first_member=np.int64,
    end_member=np.int64,  # the pool of the empty lots has no members
    first_place=np.int64,  # of its queue in `waiting`
    is_uniform=np.int64,  # whichever of its machines is free first is the best, for every operation
    is_shared=np.int64,  # work of other pools can hold it up
    has_setups=np.int64,
    needs=np.int64,  # SETUP and RUN, as bits
    has_begun=np.int64,  # the setups of its operations have begun, so the machine is kept for them
    next_rival=np.int64,  # in the ring of the pools that have the same needs and working hours
    may_block=np.int64,  # its lots go on to a finite buffer
    # What changes as work is dispatched:
    end_place=np.int64,
    member=np.int64,  # that is free first
    free=np.int64,
    time=np.int64,  # at which it can next start something, or NEVER
    short_from=np.int64,  # a span in which its people or tools are known to be taken
    short_until=np.int64,
    looked_at=np.int64,  # the position in the sequence at which they were last found free from then on
    chosen=np.int64,  # the place of the operation that it would start, or NONE
    bid=np.float64,  # by how much its turn comes after `time`
    is_stuck=np.int64,  # it cannot go on until other work is placed
)
MEMBER = record(machine=np.int64, choice=np.int64, mode=np.int64)  # the mode is that of any one operation
TICKET = record(
    key=np.float64,  # by which it stands in its queue
    due=np.float64,  # in staffed time; from then on it gains no more on the others
    ready=np.int64,
    priority=np.float64,  # in ticks, and the least goes first
    pool=np.int64,
    never_queues=np.int64,  # it is placed together with the operation before it
    next_held=np.int64,  # in the list of those that come `after` the same order
    is_released=np.int64,  # it comes with its order's release, and not after another operation
    head=np.int64,  # the operation that queues for it, which is mostly itself
    end_taker=np.int64,  # behind the last operation that it heads and that takes materials, or 0
    reserved_until=np.int64,  # what there is of its materials before then is kept for more urgent runs
    supply=np.int64,  # one of the three below
)
SUPPLIED, SHORT, UNSUPPLIED = range(3)  # its materials come in time, or late, or only with a further lot
RULE = record(
    arrival_weight=np.float64,  # each of a tick, beside a tick of priority
    setup_weight=np.float64,
    idle_weight=np.float64,  # for which a machine would wait for the lot
    delay=np.float64,  # ticks by which a pool's turn is put off for a tick of priority; 0 is non-delay
    load_wait=np.int64,  # for how long an oven waits for a further lot
    notice=np.int64,  # how long before its release a lot is seen
    clock_machine=np.int64,  # whose staffed time counts
    most_work=np.int64,  # after which a pass counts as jammed
    in_lots=np.int64,  # each lot is placed as a whole, as `permutation` demands
    reserves=np.int64,
)
COUNTS = record(released=np.int64, stuck=np.int64)


class Queues(NamedTuple):
    """The state of one thread's dispatcher."""

    pools: Records
    members: Records
    tickets: Records  # [operation]
    waiting: Ints  # operations; each pool's stretch is sorted, with the least key last
    turns: Floats  # a tournament tree: the second half has each pool's turn, and a parent the earlier of two
    releases: Ints  # the lots' first operations, by release
    held: Ints  # [order], the first operation that waits for its end, or NONE
    stuck: Ints  # pools
    claims: Ints  # the rows of the uses by material, and within each by priority
    first_claim: Ints  # [material + 1]
    rule: Records  # one row
    counts: Records  # one row


@inlined
def set_turn(queues: Queues, pool: int, turn: float) -> None:
    turns, node = queues.turns, (len(queues.turns) >> 1) + pool
    turns[index(node)] = turn
    while node > 1:
        turn, node = min(turn, turns[index(node ^ 1)]), node >> 1
        turns[index(node)] = turn


@inlined
def first_in_turn(queues: Queues) -> int:
    turns, node, leaves = queues.turns, 1, len(queues.turns) >> 1
    while node < leaves:
        node = 2 * node + (turns[index(2 * node + 1)] < turns[index(2 * node)])
    return node - leaves


@inlined
def line_up(queues: Queues, operation: int) -> None:
    """Puts the operation in its queue. Lots under way are mostly urgent, so few others have to make room."""
    ticket, waiting = queues.tickets[operation], queues.waiting
    pool = queues.pools[ticket.pool]
    place, pool.end_place = pool.end_place, pool.end_place + 1
    while place > pool.first_place and queues.tickets[index(waiting[index(place - 1)])].key < ticket.key:
        waiting[index(place)] = waiting[index(place - 1)]
        place -= 1
    waiting[index(place)] = operation


@inlined
def take_out(queues: Queues, number: int, place: int) -> None:
    pool = queues.pools[number]
    pool.end_place -= 1
    for at in range(place, pool.end_place):
        queues.waiting[index(at)] = queues.waiting[index(at + 1)]
