"""Simulated annealing on a window of the sequence. It serves every plant and every objective.

Three things tune themselves. The temperature is steered so that a given share of the worse moves is taken.
Each kind of move is tried in proportion to what it has changed for its cost (Hustin's rule). And a trial is
dropped once it has fallen further behind than the winners of its kind have been seen to. The temperature
stays between `coldest` and `hottest`, so a caller can also set it outright.
"""

import math

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import Cost
from flowtwin.scheduler.evaluate.costs import cost, energy
from flowtwin.scheduler.evaluate.decoder import extend_inline, note_times, retreat
from flowtwin.scheduler.evaluate.machine_choice import with_any_staff
from flowtwin.scheduler.evaluate.resizing import resize
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE, Records
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.references import by_reference
from flowtwin.scheduler.kernels.rng import below, uniform
from flowtwin.scheduler.search.annealing.critical_paths import ON_PATH, QUEUED, mark_paths, next_on_a_path
from flowtwin.scheduler.search.annealing.lot_moves import advance_lots, postpone_lots, resize_lots, swap_lots
from flowtwin.scheduler.search.annealing.operation_moves import (
    change_priority,
    change_wait,
    exchange_tails,
    follow_a_lot,
    overtake,
    reassign,
    reinsert,
    toggle_load,
)
from flowtwin.scheduler.search.annealing.stage_moves import resequence_stage
from flowtwin.scheduler.search.annealing.walk import Walk

# The first three are the next three, after which the decoder chooses all later machines anew.
(
    ADVANCE_AND_CHOOSE, POSTPONE_AND_CHOOSE, SWAP_AND_CHOOSE, ADVANCE, POSTPONE, SWAP, RESIZE, RESEQUENCE,
    REASSIGN, EXCHANGE_TAILS, TOGGLE_LOAD, CHANGE_WAIT, REINSERT, EXCHANGE, FOLLOW, CHANGE_PRIORITY,
    OVERTAKE, REINSERT_CRITICAL,
) = range(18)  # fmt: skip
MOVE_KINDS = REINSERT_CRITICAL + 1

_ANCHORS_IN_A_SWEEP = 40
_WORK_OF_A_MOVE = 12
_STEERING = 0.03
_UNSCREENED_SHARE = 0.04
_LONGEST_STRIDE = 100.0


@tight_kernel
def anneal(whole_data: ProblemData, whole_state: DecoderState, whole_walk: Walk, work: int) -> None:
    """Tries moves for so much `work`. With none it takes stock, as it must after a change from outside."""
    data, state, walk = by_reference(whole_data), by_reference(whole_state), by_reference(whole_walk)
    status, cursor = walk.status[0], state.cursor[0]
    if not work:
        retreat(data, state, 0)
        status.low, status.high, status.chooses, status.resized = 0, status.end, False, NONE
        _evaluate(data, state, walk, math.inf, math.inf)
        for machine in range(len(state.machines)):
            state.machines[machine].expected = state.machines[machine].occupied
        status.energy = status.least_energy = energy(state)
        status.moved = _count_moved(walk, walk.trial)
        _keep_if_best(state, walk)
        _accept(data, state, walk, status.energy)
        mark_paths(data, state, walk)
    limit = cursor.work + work
    while cursor.work < limit:
        status.anchor -= 1 + below(walk.rng, 1 + 2 * (status.last - status.first) // _ANCHORS_IN_A_SWEEP)
        status.low, status.high, status.chooses, status.resized = status.end, 0, False, NONE
        if status.anchor < status.first:
            status.anchor = status.first + (status.anchor - status.first) % (status.last - status.first)
            if walk.moves[OVERTAKE].is_allowed and _time_current(data, state, walk):
                mark_paths(data, state, walk)
        before, kind, luck = cursor.work, 0, uniform(walk.rng)
        while walk.moves[kind].chance < luck:
            kind += 1
        cursor.work += _WORK_OF_A_MOVE
        if not (
            _propose(data, state, walk, kind) and status.low < status.high and _try(data, state, walk, kind)
        ):
            _undo(data, state, walk)
        walk.moves[kind].work += cursor.work - before
        walk.moves[kind].tries += 1


@inlined
def _time_current(data: ProblemData, state: DecoderState, walk: Walk) -> bool:
    """Places what the last trials have taken back, before a move has changed anything."""
    return _evaluate(data, state, walk, math.inf, math.inf)[0] < math.inf


@inlined
def _propose(data: ProblemData, state: DecoderState, walk: Walk, kind: int) -> bool:
    status = walk.status[0]
    anchor, status.chooses = status.anchor, kind < ADVANCE
    status.with_suppliers = len(data.materials) and below(walk.rng, 2)
    if kind == RESEQUENCE:
        return _time_current(data, state, walk) and resequence_stage(data, state, walk)
    if kind >= OVERTAKE:
        anchor = next_on_a_path(walk, anchor, QUEUED if kind == OVERTAKE else ON_PATH)
        if anchor == NONE:
            return False
    while walk.trial[anchor].machine == NONE:
        anchor = anchor + 1
        if anchor == status.last:
            return False
    if kind in (ADVANCE, ADVANCE_AND_CHOOSE):
        return advance_lots(data, walk, anchor)
    if kind in (POSTPONE, POSTPONE_AND_CHOOSE):
        return postpone_lots(data, walk, anchor)
    if kind in (SWAP, SWAP_AND_CHOOSE):
        return swap_lots(data, state, walk, anchor)
    if kind == OVERTAKE:
        return overtake(data, state, walk, anchor)
    if kind in (REINSERT, EXCHANGE, REINSERT_CRITICAL):
        return reinsert(data, state, walk, anchor, kind == EXCHANGE)
    if kind == RESIZE:
        return resize_lots(data, state, walk, anchor)
    if kind == REASSIGN:
        return reassign(data, state, walk, anchor)
    if kind == EXCHANGE_TAILS:
        return exchange_tails(data, state, walk, anchor)
    if kind == FOLLOW:
        return follow_a_lot(data, state, walk, anchor)
    if kind == TOGGLE_LOAD:
        return toggle_load(data, walk, anchor)
    if kind == CHANGE_WAIT:
        return change_wait(data, state, walk, anchor)
    return change_priority(data, walk, anchor)


@inlined
def _try(data: ProblemData, state: DecoderState, walk: Walk, kind: int) -> bool:
    status, move = walk.status[0], walk.moves[kind]
    threshold, is_screened = (
        -status.temperature * math.log(uniform(walk.rng)),
        uniform(walk.rng) > _UNSCREENED_SHARE,
    )
    if kind == RESEQUENCE:  # What the sketch foresaw has passed the same test there.
        threshold, is_screened = threshold + max(0.0, status.foreseen), False
    found, lag = _evaluate(data, state, walk, threshold, move.allowance if is_screened else math.inf)
    rise, moved = found - status.energy, status.moved
    if rise <= threshold and status.most_moved != NONE:
        note_times(state, walk.trial, status.low, status.end)
        moved = _count_moved(walk, walk.trial)
        state.cursor[0].work += len(walk.trial) >> 1
        rise = math.inf if moved > status.most_moved else rise + status.move_price * (moved - status.moved)
    elif found < math.inf and status.most_moved == NONE:
        _keep_if_best(state, walk)
    if kind == RESEQUENCE:
        is_borne_out = rise <= status.foreseen + 2 * status.temperature
        status.stride = min(max(1.0, status.stride * (1.1 if is_borne_out else 0.8)), _LONGEST_STRIDE)
    elif rise > 0:
        status.temperature *= 1 + _STEERING * (status.uphill_share - (rise <= threshold))
        status.temperature = min(max(status.coldest, status.temperature), status.hottest)
    if not rise <= threshold:
        return False
    if rise < 0 and not is_screened:
        move.allowance *= 1.3 if lag > move.allowance else 0.94
    move.change += min(abs(rise), 20 * status.temperature)
    if kind == RESEQUENCE:
        move.change += max(0.0, status.distance - abs(status.foreseen))
    if status.most_moved != NONE:
        status.moved = moved
        _keep_if_best(state, walk)
    _accept(data, state, walk, found)
    return True


@step
def _evaluate(
    data: ProblemData, state: DecoderState, walk: Walk, threshold: float, allowance: float
) -> tuple[float, float]:
    """The trial's energy, and how far it fell behind on the way. Without a `threshold` it is only timed."""
    status, cursor, lag = walk.status[0], state.cursor[0], 0.0
    retreat(data, state, status.low)
    while cursor.reached < status.end:
        is_open = status.low <= cursor.reached < status.last
        entry = walk.trial[cursor.reached]
        if status.restaffs and is_open and entry.machine != NONE and threshold < math.inf:
            entry.choice = with_any_staff(data.operations[entry.operation], entry.choice)
        if not extend_inline(data, state, walk.trial, status.chooses and is_open):
            return math.inf, lag
        walk.trial_energies[cursor.reached] = found = energy(state)
        if cursor.reached >= status.high:
            lag = max(lag, found - walk.energies[cursor.reached])
            if lag > threshold + allowance:
                return math.inf, lag
    return energy(state) + _overrun(state), lag


@inlined
def _overrun(state: DecoderState) -> float:
    total = 0.0
    for machine in range(len(state.machines) if state.weights[0].overrun else 0):
        status = state.machines[machine]
        total += status.price * float(max(0, status.occupied - status.expected)) ** 2
    return state.weights[0].overrun * total


@inlined
def _copy(source: Records, target: Records, first: int, end: int) -> None:
    for position in range(first, end):
        target[position] = source[position]


@step
def _accept(data: ProblemData, state: DecoderState, walk: Walk, found: float) -> None:
    status = walk.status[0]
    status.energy, status.least_energy = found, min(found, status.least_energy)
    note_times(state, walk.trial, status.low, status.end)
    _copy(walk.trial, walk.current, status.low, status.end)
    for position in range(status.low + 1, status.end + 1):
        walk.energies[position] = walk.trial_energies[position]
    if status.resized != NONE:
        for lot in range(data.lots[status.resized].first_sibling, data.lots[status.resized].end_sibling):
            walk.quantities[lot] = state.quantities[lot]


@inlined
def _undo(data: ProblemData, state: DecoderState, walk: Walk) -> None:
    status = walk.status[0]
    if status.low < status.high:
        end = min(status.end, max(status.high, state.cursor[0].reached + 1))
        retreat(data, state, status.low)
        _copy(walk.current, walk.trial, status.low, end)
    if status.resized != NONE:
        for lot in range(data.lots[status.resized].first_sibling, data.lots[status.resized].end_sibling):
            if walk.quantities[lot] != state.quantities[lot]:
                resize(data, state, lot, walk.quantities[lot])


@step
def _keep_if_best(state: DecoderState, walk: Walk) -> None:
    """Keeps the trial if it is the best. A window short of the end knows no cost, and goes by energy."""
    status, found = walk.status[0], cost(state)
    if state.cursor[0].reached < status.end:
        return
    if status.end < len(walk.trial):
        found = Cost(found.broken, found.excess, energy(state) + _overrun(state), 0.0, 0.0, 0.0)
    best = status.best_broken, status.best_excess, status.best_objective, status.best_tie_break
    if (found.broken, found.excess, found.objective, found.tie_break) < best:
        status.best_broken, status.best_excess, status.best_objective, status.best_tie_break = found[:4]
        status.best_makespan, status.best_late_orders = found.makespan, found.late_orders
        _copy(walk.trial, walk.best, status.first, status.end)
        for lot in range(len(walk.quantities) if walk.moves[RESIZE].is_allowed else 0):
            walk.best_quantities[lot] = state.quantities[lot]


@step
def _count_moved(walk: Walk, sequence: Records) -> int:
    """How many old operations are outside the longest subsequence that each machine has kept in order."""
    if walk.status[0].most_moved == NONE:
        return 0
    moved, rises = 0, walk.rises
    for machine in range(len(rises)):
        rises[machine, 0] = 0
    for entry in sequence:
        machine, place = walk.homes[entry.operation, 0], walk.homes[entry.operation, 1]
        if machine == NONE:
            continue
        if machine != entry.machine:
            moved += 1
            continue
        if place == NONE:
            continue
        at = rises[machine, 0] + 1
        while at > 1 and rises[machine, at - 1] > place:
            at -= 1
        moved += at <= rises[machine, 0]
        rises[machine, at], rises[machine, 0] = place, max(rises[machine, 0], at)
    return moved
