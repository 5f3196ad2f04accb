"""Build a sequence lot by lot, by apparent tardiness cost with setups (ATCS).

The index is that of Lee, Bhaskaran and Pinedo (1997), in logarithms. A line has no one setup between two
lots, so the best lot of each family is placed on trial, and is charged for the machine time that it wastes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from flowtwin.scheduler.data.calendars import staffed_time
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.decoder import decode_up_to, extend, retreat
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, Records, record
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.references import by_reference

GROUPS = 24
CANDIDATE = record(
    lot=np.int64,
    group=np.int64,  # below GROUPS
    first_open=np.int64,  # its operations in `unplaced`; the others stand in the given front of the sequence
    end_open=np.int64,
    is_unstarted=np.int64,  # one of those is a first step
    failed_at=np.int64,  # the position at which it was last found to jam
    priority=np.float64,
    due=np.float64,  # in ticks, like `release`; the kernel turns both into staffed time
    ahead=np.float64,  # by how much staffed time the date counts earlier
    release=np.float64,
    lead_time=np.float64,
)
_BROKEN_LIMIT = 1e9
_CLOCK_GAIN = 0.15


class Rule(NamedTuple):
    slack_weight: float  # 1 / (k1 × the mean run)
    waste_weight: float  # 1 / (k2 × the mean setup)
    reach: int  # how many of the waiting lots are looked at
    clock_machine: int  # whose staffed time counts


@tight_kernel
def dispatch(
    whole_data: ProblemData,
    whole_state: DecoderState,
    sequence: Records,
    first: int,
    candidates: Records,
    unplaced: Ints,
    rule: Rule,
    leaders: Ints,
    indexes: Floats,
) -> bool:
    """Fills the sequence from `first` on. `leaders` and `indexes` are scratch for each group."""
    data, state = by_reference(whole_data), by_reference(whole_state)
    if not decode_up_to(data, state, sequence, 0, first, False):
        return False
    for candidate in candidates:
        if candidate.due < NEVER:
            candidate.due = staffed_time(state.calendars, rule.clock_machine, max(0, int(candidate.due)))
            candidate.due -= candidate.ahead
        candidate.release = staffed_time(state.calendars, rule.clock_machine, int(candidate.release))
    clock, front = float(staffed_time(state.calendars, rule.clock_machine, data.rules[0].now)), 0
    while front < len(candidates):
        position = state.cursor[0].reached
        heeds_suppliers = True
        while not _find_leaders(
            data, state, candidates, front, rule, clock, leaders, indexes, heeds_suppliers
        ):
            if not heeds_suppliers:
                return False
            heeds_suppliers = False
        chosen, best, placed = NONE, -math.inf, NONE
        # Waste only lowers an index, so a leader whose index cannot win needs no trial.
        while indexes[_highest(indexes)] > best:
            group = _highest(indexes)
            index, indexes[group], placed = indexes[group], -math.inf, leaders[group]
            waste, broken = _place_lot(data, state, sequence, position, candidates[placed], unplaced)
            index -= rule.waste_weight * waste + _BROKEN_LIMIT * broken
            if broken == math.inf:
                candidates[placed].failed_at = position
            elif index > best:
                chosen, best = placed, index
        if chosen == NONE:
            retreat(data, state, position)
            continue
        lot = candidates[chosen].lot
        if chosen != placed:
            _place_lot(data, state, sequence, position, candidates[chosen], unplaced)
        if state.quantities[lot]:
            end = state.timings[data.lots[lot].end_operation - 1].end
            clock += _CLOCK_GAIN * (staffed_time(state.calendars, rule.clock_machine, end) - clock)
        for at in range(chosen, front, -1):
            candidates[at] = candidates[at - 1]
        front += 1
    return True


@inlined
def _highest(indexes: Floats) -> int:
    highest = 0
    for group in range(1, len(indexes)):
        if indexes[group] > indexes[highest]:
            highest = group
    return highest


@inlined
def _find_leaders(
    data: ProblemData,
    state: DecoderState,
    candidates: Records,
    front: int,
    rule: Rule,
    clock: float,
    leaders: Ints,
    indexes: Floats,
    heeds_suppliers: bool,
) -> bool:
    for group in range(len(indexes)):
        indexes[group] = -math.inf
    seen = 0
    for at in range(front, len(candidates)):
        candidate = candidates[at]
        index = candidate.priority - rule.slack_weight * max(0.0, candidate.due - clock)
        index -= rule.waste_weight * max(0.0, candidate.release + candidate.lead_time - clock) / 4
        if index > indexes[candidate.group]:
            has_failed = candidate.failed_at == state.cursor[0].reached
            if has_failed or _must_wait(data, state, candidate, heeds_suppliers):
                continue
            indexes[candidate.group], leaders[candidate.group] = index, at
        seen += 1
        if seen == rule.reach:
            break
    state.cursor[0].work += seen >> 3
    return seen > 0


@inlined
def _must_wait(data: ProblemData, state: DecoderState, candidate: Any, heeds_suppliers: bool) -> bool:
    order = data.orders[data.lots[candidate.lot].order]
    first = order.first_predecessor if candidate.is_unstarted else order.end_predecessor
    for index in range(first, order.end_supplier if heeds_suppliers else order.end_predecessor):
        if state.orders[data.predecessors[index]].lots_left:
            return True
    return False


@step
def _place_lot(
    data: ProblemData, state: DecoderState, sequence: Records, position: int, candidate: Any, unplaced: Ints
) -> tuple[float, float]:
    """Places a lot, and returns the priced machine time wasted and the limits broken, infinite for a jam.

    Sharing a load may disturb earlier lots beyond repair, so the second attempt does without.
    """
    first, end, lot = candidate.first_open, candidate.end_open, candidate.lot
    waste, broken = 0.0, math.inf
    for attempt in range(2):
        retreat(data, state, position)
        state.cursor[0].loads_alone = attempt
        flows, shares, broken = True, False, math.inf
        for at in range(first, end):
            entry = sequence[position + at - first]
            entry.operation, entry.choice, entry.joins, entry.least_end = unplaced[at], NONE, False, 0
            flows = flows and extend(data, state, sequence, False)
            shares |= entry.joins != 0
        state.cursor[0].loads_alone = False
        if flows:
            before, broken_before = state.totals[position].machine_time, state.totals[position].broken
            totals = state.totals[state.cursor[0].reached]
            waste, broken = totals.machine_time - before, float(max(0, totals.broken - broken_before))
            for at in range(first, end if state.quantities[lot] else first):
                timing = state.timings[unplaced[at]]
                waste -= state.machines[timing.machine].price * timing.run
        if not (shares and broken):
            break
    return waste, broken
