"""Dispatch in the order of time: whichever pool of machines can start first takes its most urgent lot.

Only the order of the sequence and the machines are decided here. The decoder places each operation, so every
rule of timing holds whatever is chosen. A lot joins its next queue as soon as its run is placed, and so a
machine sees what is about to come, and may wait for it.
"""

import math
from typing import Any

from flowtwin.scheduler.data.problem_data import RUN, SETUP, ProblemData
from flowtwin.scheduler.evaluate.buffers import vacate
from flowtwin.scheduler.evaluate.decoder import extend, retreat
from flowtwin.scheduler.evaluate.links import after_links, last_source
from flowtwin.scheduler.evaluate.machine_choice import with_any_staff
from flowtwin.scheduler.evaluate.placing import can_join, changeover, ready_to_go
from flowtwin.scheduler.evaluate.resources import fit_with_needs
from flowtwin.scheduler.evaluate.staffing import fit_work, staffed_by
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Records, index
from flowtwin.scheduler.kernels.branchless import choose
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.search.dispatching.queues import (
    SHORT,
    SUPPLIED,
    UNSUPPLIED,
    Queues,
    first_in_turn,
    line_up,
    set_turn,
    take_out,
)
from flowtwin.scheduler.search.dispatching.reserving import reserve, supplied_from

_WORK_OF_A_TURN = 3
_REACH = 100  # how many lots of a queue are looked at, at most
_TIE_BREAK = 1e-9  # as a `delay`: of pools that can start at once, that with the most urgent lot goes first


@step
def open_queues(data: ProblemData, state: DecoderState, queues: Queues) -> None:
    """Fills the queues with the lots that are under way, after what the decoder has placed."""
    for pool in queues.pools:
        pool.end_place, pool.member, pool.free, pool.time = pool.first_place, pool.first_member, NONE, NEVER
        pool.short_from, pool.short_until, pool.looked_at, pool.is_stuck = 0, 0, NONE, False
    for node in range(len(queues.turns)):
        queues.turns[node] = math.inf
    for order in range(len(queues.held)):
        queues.held[order] = NONE
    queues.counts[0].released = queues.counts[0].stuck = 0
    reserve(data, state, queues)
    for lot in data.lots:
        is_done = lot.is_chain and state.timings[lot.end_operation - 1].position != UNPLACED
        for number in range(lot.first_operation, 0 if is_done else lot.end_operation):
            if state.timings[number].position == UNPLACED:
                is_under_way = not queues.tickets[number].is_released
                if is_under_way and last_source(data, state, data.operations[number]) != UNPLACED:
                    _arrive(data, state, queues, number)
                if lot.is_chain or queues.rule[0].in_lots:
                    break
    state.cursor[0].work += len(data.lots) >> 1


@step
def dispatch_next(data: ProblemData, state: DecoderState, queues: Queues, sequence: Records) -> bool:
    """Adds one operation to the sequence, with those that go with it. Returns False if the plant jams."""
    while True:
        number = first_in_turn(queues)
        pool = queues.pools[number]
        if _release_next(data, state, queues, pool.time):
            continue
        if queues.turns[1] == math.inf:
            return False
        if pool.is_shared:
            if not _keeps_turn(data, state, queues, number):
                continue
        elif pool.chosen == NONE:
            _select(data, state, queues, pool)
        operation = queues.waiting[pool.chosen]
        if queues.tickets[operation].end_taker and _has_lost_its_materials(data, state, queues, operation):
            continue
        # Work that is promised to a busy machine would count on places that others may yet take.
        choice = queues.members[pool.member].choice if pool.is_uniform or pool.may_block else NONE
        choice = with_any_staff(data.operations[operation], choice)
        if _place(data, state, sequence, operation, choice, False):
            break
        _get_stuck(queues, number)
    take_out(queues, number, pool.chosen)
    entry = sequence[state.cursor[0].reached - 1]
    flows = _move_on(data, state, queues, sequence, operation)
    if not pool.is_uniform and entry.choice != NONE:
        flows = flows and _fill_load(data, state, queues, sequence, entry)
    _ask_for_turn(data, state, queues, number)
    if queues.counts[0].stuck:
        _retry_stuck(data, state, queues)
    state.cursor[0].work += _WORK_OF_A_TURN
    return flows


@inlined
def _release_next(data: ProblemData, state: DecoderState, queues: Queues, time: int) -> bool:
    counts = queues.counts[0]
    while counts.released < len(queues.releases):
        operation = queues.releases[counts.released]
        if data.orders[data.operations[operation].order].release > time + queues.rule[0].notice:
            break
        counts.released += 1
        if state.timings[operation].position == UNPLACED:
            _arrive(data, state, queues, operation)
            return True
    return False


@step
def _arrive(data: ProblemData, state: DecoderState, queues: Queues, number: int) -> None:
    """Queues a lot's next operation, or holds it for an order that it comes `after` or for a material."""
    operation, ticket = data.operations[number], queues.tickets[number]
    if operation.is_first:
        order = data.orders[operation.order]
        for at in range(order.first_predecessor, order.end_predecessor):
            if state.orders[data.predecessors[at]].lots_left:
                ticket.next_held = queues.held[data.predecessors[at]]
                queues.held[data.predecessors[at]] = number
                return
    arrival, earliest = ready_to_go(data, state, operation, data.modes[operation.first_mode])
    ticket.ready = max(arrival, earliest, operation.pinned_start)
    if operation.first_link < operation.end_link:
        ticket.ready = max(ticket.ready, _after_parts(data, state, operation))
    if ticket.end_taker:
        comes, ticket.ready = ticket.ready, supplied_from(data, state, queues, number, ticket.ready)
        ticket.supply = UNSUPPLIED if ticket.ready >= NEVER else SHORT if ticket.ready > comes else SUPPLIED
        if ticket.supply == UNSUPPLIED:
            return
    ticket.key = ticket.priority + queues.rule[0].arrival_weight * ticket.ready
    line_up(queues, number)
    _ask_for_turn(data, state, queues, ticket.pool)


@step
def _after_parts(data: ProblemData, state: DecoderState, operation: Any) -> int:
    arrival, earliest = after_links(data, state, operation, 0)
    return max(arrival, earliest)


@step
def _has_lost_its_materials(data: ProblemData, state: DecoderState, queues: Queues, number: int) -> bool:
    """Whether others have taken what a queued operation counted on. It then queues anew."""
    ticket = queues.tickets[number]
    if supplied_from(data, state, queues, number, ticket.ready) == ticket.ready:
        return False
    _arrive_anew(data, state, queues, number)
    return True


@step
def _arrive_anew(data: ProblemData, state: DecoderState, queues: Queues, number: int) -> None:
    ticket = queues.tickets[number]
    if ticket.supply != UNSUPPLIED:
        place = queues.pools[ticket.pool].end_place - 1
        while queues.waiting[place] != number:
            place -= 1
        take_out(queues, ticket.pool, place)
    _arrive(data, state, queues, number)
    if ticket.supply == UNSUPPLIED:
        _ask_for_turn(data, state, queues, ticket.pool)
    state.cursor[0].work += 1


@step
def _restock(data: ProblemData, state: DecoderState, queues: Queues, material: int) -> None:
    """Tells the operations that wait for a material that a lot of it is on its way."""
    for at in range(queues.first_claim[material], queues.first_claim[material + 1]):
        number = queues.tickets[data.uses[queues.claims[at]].operation].head
        ticket = queues.tickets[number]
        if ticket.supply == SUPPLIED or state.timings[number].position != UNPLACED:
            continue
        if supplied_from(data, state, queues, number, 0) < ticket.ready:
            _arrive_anew(data, state, queues, number)
    state.cursor[0].work += (queues.first_claim[material + 1] - queues.first_claim[material]) >> 3


@step
def _ask_for_turn(data: ProblemData, state: DecoderState, queues: Queues, number: int) -> None:
    pool, turn = queues.pools[number], math.inf
    pool.time, pool.chosen = NEVER, NONE
    if pool.end_place > pool.first_place:
        pool.time = _soonest_start(data, state, queues, pool)
        if pool.time >= NEVER:
            _get_stuck(queues, number)
        elif pool.is_shared or queues.rule[0].delay:
            turn = _select(data, state, queues, pool)
        else:  # More lots may come before its turn, so the choice can wait.
            turn = float(pool.time)
    set_turn(queues, number, turn)


@inlined
def _keeps_turn(data: ProblemData, state: DecoderState, queues: Queues, number: int) -> bool:
    """Whether the pool is still first, now that others may have taken its machines or its people."""
    pool = queues.pools[number]
    time = _soonest_start(data, state, queues, pool)
    if time <= pool.time and pool.needs & RUN and not pool.has_begun:
        time = _wait_for_resources(data, state, queues, number)
    if time >= NEVER:
        _get_stuck(queues, number)
        return False
    if time > pool.time:
        _put_off(queues, number, time)
        state.cursor[0].work += 1
        return False
    if pool.chosen == NONE or pool.has_setups:
        set_turn(queues, number, _select(data, state, queues, pool))
        return first_in_turn(queues) == number
    return True


@inlined
def _put_off(queues: Queues, number: int, time: int) -> None:
    pool = queues.pools[number]
    pool.time, pool.chosen = time, NONE
    set_turn(queues, number, time + pool.bid)


@step
def _wait_for_resources(data: ProblemData, state: DecoderState, queues: Queues, number: int) -> int:
    """When the pool has what a run needs. Its rivals are told, or each would wake to find the same."""
    pool, position = queues.pools[number], state.cursor[0].reached
    if pool.looked_at == position and pool.short_until == pool.time:
        return int(pool.time)
    time = _needs_met(data, state, queues, pool, RUN, pool.time)
    since = pool.short_from if pool.short_from <= pool.time <= pool.short_until else pool.time
    rival, is_first = number, True
    while time < NEVER and (is_first or (rival != number and time > pool.time)):
        other = queues.pools[rival]
        other.short_from, other.short_until, other.looked_at = since, time, position
        if rival != number and since <= other.time < time:
            _put_off(queues, rival, time)
        rival, is_first = other.next_rival, False
    state.cursor[0].work += 2
    return time


@step
def _needs_met(
    data: ProblemData, state: DecoderState, queues: Queues, pool: Any, during: int, time: int
) -> int:
    """When the pool's first free machine has what it needs, from `time` on and with any staff."""
    soonest = NEVER
    for at in range(pool.member, pool.end_member):
        member = queues.members[at]
        if member.machine != queues.members[pool.member].machine or soonest == time:
            break
        soonest = min(
            soonest, fit_with_needs(data, state, data.modes[member.mode], during, time, 1, False)[0]
        )
    return soonest


@step
def _soonest_start(data: ProblemData, state: DecoderState, queues: Queues, pool: Any) -> int:
    """When the pool next has a machine and a lot, unless resources are known to be short then. Or NEVER."""
    if pool.first_member == pool.end_member:
        return 0
    if not pool.is_uniform or state.machines[queues.members[pool.member].machine].free != pool.free:
        first, least = pool.first_member, NEVER
        for member in range(pool.first_member, pool.end_member):
            machine = queues.members[index(member)].machine
            free = state.machines[index(machine)].free
            if not pool.is_uniform:
                free = _available(data, state, machine, pool.has_begun)
            first, least = choose(free < least, member, first), min(free, least)
        pool.member, pool.free = first, least
    free, time = max(pool.free, data.rules[0].now), NEVER
    for place in range(pool.end_place - 1, pool.first_place - 1, -1):
        time = min(time, queues.tickets[index(queues.waiting[index(place)])].ready)
        if time <= free:
            time = free
            break
    return int(pool.short_until) if pool.short_from <= time < pool.short_until else time


@inlined
def _available(data: ProblemData, state: DecoderState, machine: int, has_begun: int) -> int:
    status = state.machines[machine]
    free = vacate(data, state, machine, NONE, False) if data.rules[0].has_buffers else status.free
    if free >= NEVER or (status.reserved and not has_begun):
        return NEVER
    return fit_work(state, machine, max(free, data.rules[0].now), 1)[0]


@step
def _select(data: ProblemData, state: DecoderState, queues: Queues, pool: Any) -> float:
    """Chooses the operation with the least score for the pool's first free machine, and returns its turn."""
    pool.chosen, pool.bid = pool.end_place - 1, -math.inf
    if pool.first_member == pool.end_member:
        return -math.inf
    rule, member, time = queues.rule[0], queues.members[pool.member], pool.time
    status, is_attached = state.machines[member.machine], data.machines[member.machine].attached
    clock, setter_comes = staffed_by(state, rule.clock_machine, time), time
    if pool.needs & SETUP and pool.has_setups and not pool.has_begun:
        since = time if is_attached else pool.free
        setter_comes = _needs_met(data, state, queues, pool, SETUP, since)
    least, start, seen = math.inf, time, 0
    for place in range(pool.end_place - 1, pool.first_place - 1, -1):
        number = index(queues.waiting[index(place)])
        ticket = queues.tickets[number]
        if ticket.key >= least or seen == _REACH:  # A score is never less than the key.
            break
        setup, begins, ready = 0, time, ticket.ready
        if pool.has_setups:
            operation = data.operations[number]
            setup = changeover(data, status, operation, data.modes[operation.first_mode + member.choice])
            begins = max(time, setter_comes) if setup else time
            ready = max(begins, ready if is_attached else ready - setup)
        score = ticket.key + max(0.0, clock - ticket.due)
        score += rule.setup_weight * setup + rule.idle_weight * max(0, ready - time)
        seen += ticket.ready <= time
        if score < least:
            least, start, pool.chosen = score, begins, place
    state.cursor[0].work += seen >> 4
    pool.bid = (rule.delay + _TIE_BREAK) * least
    return start + pool.bid


@inlined
def _place(
    data: ProblemData, state: DecoderState, sequence: Records, operation: int, choice: int, joins: bool
) -> bool:
    position = state.cursor[0].reached
    entry = sequence[position]
    entry.operation, entry.choice, entry.joins, entry.least_end = operation, choice, joins, 0
    if extend(data, state, sequence, False):
        return True
    go_back_to(data, state, sequence, position)
    return False


@step
def go_back_to(data: ProblemData, state: DecoderState, sequence: Records, position: int) -> None:
    """Leaves exactly the entries before `position` placed, each with its times."""
    cursor = state.cursor[0]
    retreat(data, state, position)
    while cursor.position < cursor.reached:  # Earlier work had been put off, and is now unplaced as well.
        retreat(data, state, cursor.position)
    while cursor.reached < position and extend(data, state, sequence, False):
        pass


@step
def _move_on(data: ProblemData, state: DecoderState, queues: Queues, sequence: Records, number: int) -> bool:
    """Sends on the lot whose operation has been placed. Returns False if it cannot go where it has to."""
    operation = data.operations[number]
    lot, since, in_lots = data.lots[operation.lot], state.timings[number].position, queues.rule[0].in_lots
    last, supplies = lot.end_operation - 1 if in_lots else operation.last_successor, operation.supplies
    while number < last:
        number += 1
        later = data.operations[number]
        if not lot.is_chain and (
            state.timings[number].position != UNPLACED
            or not (in_lots or last_source(data, state, later) >= since)
        ):
            continue
        if not queues.tickets[number].never_queues:
            _arrive(data, state, queues, number)
        elif _place(data, state, sequence, number, NONE, False):
            last, supplies = max(last, later.last_successor), max(supplies, later.supplies)
        else:
            return False
    if supplies != NONE:
        _restock(data, state, queues, supplies)
    while not state.orders[operation.order].lots_left and queues.held[operation.order] != NONE:
        held = queues.held[operation.order]
        queues.held[operation.order] = queues.tickets[held].next_held
        _arrive(data, state, queues, held)
    return True


@step
def _fill_load(data: ProblemData, state: DecoderState, queues: Queues, sequence: Records, entry: Any) -> bool:
    """If the entry is in an oven, adds the most urgent lots that fit its load and come in time for it."""
    timing, number = state.timings[entry.operation], queues.tickets[entry.operation].pool
    if not data.machines[timing.machine].max_load:
        return True
    pool, latest = queues.pools[number], timing.start + queues.rule[0].load_wait
    place = pool.end_place
    for _ in range(min(_REACH, pool.end_place - pool.first_place)):
        place -= 1
        waiting = queues.waiting[place]
        operation, ticket = data.operations[waiting], queues.tickets[waiting]
        if (
            ticket.ready <= latest
            and can_join(data, state, waiting, data.modes[operation.first_mode + entry.choice])
            and not (ticket.end_taker and supplied_from(data, state, queues, waiting, ticket.ready) > latest)
            and _place(data, state, sequence, waiting, entry.choice, True)
        ):
            take_out(queues, number, place)
            if not _move_on(data, state, queues, sequence, waiting):
                return False
    return True


@step
def _get_stuck(queues: Queues, number: int) -> None:
    pool, counts = queues.pools[number], queues.counts[0]
    if not pool.is_stuck:
        queues.stuck[counts.stuck], counts.stuck = number, counts.stuck + 1
    pool.is_stuck, pool.time = True, NEVER
    set_turn(queues, number, math.inf)


@step
def _retry_stuck(data: ProblemData, state: DecoderState, queues: Queues) -> None:
    count, queues.counts[0].stuck = queues.counts[0].stuck, 0
    for at in range(count):  # Those that are still stuck go back into the list, behind the one being read.
        queues.pools[queues.stuck[at]].is_stuck = False
        _ask_for_turn(data, state, queues, queues.stuck[at])
    state.cursor[0].work += count
