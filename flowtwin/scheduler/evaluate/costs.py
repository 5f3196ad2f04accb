"""What placed operations cost inside a search. `objectives` has the exact figures of a finished schedule."""

from typing import Any

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import Cost
from flowtwin.scheduler.evaluate.staffing import staffed_by
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined


@inlined
def add_costs(data: ProblemData, state: DecoderState, operation: Any, timing: Any, leads: bool) -> None:
    """Adds the cost of the operation placed last to the totals, with the setup if it `leads` its load."""
    before, totals = state.totals[timing.position], state.totals[timing.position + 1]
    objective, machine_time = before.objective, before.machine_time
    if timing.machine != NONE:
        status, occupied = state.machines[timing.machine], staffed_by(state, timing.machine, timing.end)
        machine_time += status.price * (occupied - status.occupied)
        timing.occupied_before, status.occupied = status.occupied, occupied
        objective += state.weights[0].setups * timing.setup * leads
    # Field by field, because a copy of the whole row would stall on the stores that have just been made.
    totals.objective, totals.machine_time, totals.guide = objective, machine_time, before.guide
    totals.tardiness, totals.excess, totals.broken = before.tardiness, before.excess, before.broken
    totals.makespan, totals.late_orders = before.makespan, before.late_orders
    if operation.is_last:
        progress = state.orders[operation.order]
        timing.order_end_before, progress.end = progress.end, max(progress.end, timing.end)
        totals.makespan = max(totals.makespan, timing.end)
        progress.lots_left -= 1
        if not progress.lots_left:
            order = data.orders[operation.order]
            add_order(state.weights[0], order, progress.end, totals)
            if progress.end > order.due:
                _guide_lateness(state, order, progress, timing, totals)


@inlined
def _guide_lateness(state: DecoderState, order: Any, progress: Any, timing: Any, totals: Any) -> None:
    """Guides by lateness in staffed time, since a night makes a step behind which no small gain shows."""
    late = staffed = progress.end - order.due
    if timing.end == progress.end:
        staffed = min(late, max(0, state.machines[timing.machine].occupied - progress.staffed_due))
    totals.guide += order.weight * (
        progress.pressure * staffed - state.weights[0].smoothing * (late - staffed)
    )


@inlined
def add_order(weights: Any, order: Any, end: int, totals: Any) -> None:
    cost = weights.flow_time * (end - order.release)
    if order.due != NEVER:
        late = end - order.due
        cost += weights.tardiness * late + weights.late_orders if late > 0 else -weights.earliness * late
        totals.tardiness += order.weight * max(0, late)
        totals.late_orders += late > 0
        # The guide rises gently before the date, and evenly after it.
        near = min(max(0.0, late + weights.margin), weights.margin)
        totals.guide += order.weight * weights.urgency * (near * near / (2 * weights.margin) + max(0, late))
    totals.objective += order.weight * cost
    if end > order.deadline:
        totals.excess += end - order.deadline
        totals.broken += 1


@inlined
def add_excess(state: DecoderState, excess: int, is_broken: bool) -> None:
    totals = state.totals[state.cursor[0].position]
    totals.excess += excess
    totals.broken += is_broken


@inlined
def energy(state: DecoderState) -> float:
    """The cost of what is placed, with guidance, as one figure. The makespan counts once all is placed."""
    totals, weights = state.totals[state.cursor[0].reached], state.weights[0]
    limits = weights.penalty * (totals.excess + weights.margin * totals.broken)
    total = totals.objective + totals.guide + totals.machine_time + limits
    if state.cursor[0].reached + 1 == len(state.totals):
        total += (weights.makespan + weights.haste) * totals.makespan
    return total


@inlined
def cost(state: DecoderState) -> Cost:
    totals, weights = state.totals[state.cursor[0].reached], state.weights[0]
    makespan = float(totals.makespan)
    tie_break = totals.tardiness if weights.tie_by_tardiness else makespan
    objective = totals.objective + weights.makespan * makespan
    return Cost(
        float(totals.broken), totals.excess, objective, tie_break, makespan, float(totals.late_orders)
    )
