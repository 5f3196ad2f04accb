"""A lot whose size a search changes. Floats will do here, as the final schedule is timed exactly."""

import math
from typing import Any

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.materials import stock_of
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.compiling import inlined, step


@step
def resize(data: ProblemData, state: DecoderState, lot: int, quantity: int) -> None:
    """Sets a lot's size, and what follows from it: units, run times, batches and what has to be bought."""
    state.quantities[lot] = quantity
    first, end = data.lots[lot].first_operation, data.lots[lot].end_operation
    for number in range(first, end):
        _count_uses(data, state, number, -1)
        state.timings[number].processed = quantity
    # Backwards, since a step makes what those after it need.
    for number in range(end - 1, first - 1, -1):
        operation, timing = data.operations[number], state.timings[number]
        units = timing.processed = _rounded_up(timing.processed / operation.good_share)
        _count_uses(data, state, number, 1)
        for index in range(operation.first_link - (operation.previous != NONE), operation.end_link):
            source = operation.previous if index < operation.first_link else data.links[index].source
            state.timings[source].processed = max(state.timings[source].processed, units)
        for choice in range(operation.mode_count):
            mode = data.modes[operation.first_mode + choice]
            max_load = data.machines[mode.machine].max_load
            is_barred = operation.pinned_machine not in (NONE, mode.machine) or 0 < max_load < units
            state.runs[operation.first_run + choice] = (
                NONE if is_barred else _ticks(mode, mode.per_lot, units)
            )
    for number in range(first, end if quantity and not data.lots[lot].is_chain else first):
        _resize_batches(data, state, number)


@inlined
def _rounded_up(value: float) -> int:
    return math.ceil(value * (1 - 1e-14))


@inlined
def _ticks(mode: Any, fixed: float, units: float) -> int:
    return _rounded_up(fixed + mode.per_cycle * _rounded_up(units / mode.cycle))


@inlined
def _count_uses(data: ProblemData, state: DecoderState, number: int, sign: int) -> None:
    for index in range(data.operations[number].first_use, data.operations[number].end_use):
        use = data.uses[index]
        stock_of(data, state, use.material).shortfall += sign * use.per_unit * state.timings[number].processed


@inlined
def _batches_but(count: int, units: int, size: int) -> int:
    """The units in all transfer batches but the last so many."""
    return max(0, (units + size - 1) // size - count) * size


@step
def _resize_batches(data: ProblemData, state: DecoderState, number: int) -> None:
    """Does in floats what `Mode.first_batch_ticks`, `last_batch_ticks` and `ticks_for_last` do exactly."""
    operation, units = data.operations[number], state.timings[number].processed
    for choice in range(operation.mode_count):
        mode = data.modes[operation.first_mode + choice]
        if operation.first_batch != NONE:
            batch, before = (
                state.batches[operation.first_batch + choice],
                _batches_but(1, units, mode.transfer),
            )
            batch.first = _ticks(mode, mode.per_lot, min(units, mode.transfer))
            batch.last = _ticks(mode, mode.per_lot, units) - _ticks(mode, mode.per_lot, before) * (before > 0)
        for index in range(operation.first_link, operation.end_link):
            link = data.links[index]
            if link.first_batch != NONE:
                sent, batch = state.timings[link.source].processed, state.batches[link.first_batch + choice]
                size = data.modes[data.operations[link.source].first_mode].transfer
                batch.last = _ticks_for_rest(mode, units, _batches_but(1, sent, size) * units // sent)
                batch.last_two = _ticks_for_rest(mode, units, _batches_but(2, sent, size) * units // sent)


@inlined
def _ticks_for_rest(mode: Any, units: int, had: int) -> int:
    return _ticks(mode, 0.0, units - math.floor(had / mode.cycle * (1 + 1e-14)) * mode.cycle)
