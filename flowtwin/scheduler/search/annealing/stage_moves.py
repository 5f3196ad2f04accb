"""A move of many lots at once: sketch a loaded stage, anneal the sketch, and let the lots follow its jobs."""

from typing import Any

from flowtwin.scheduler.data.calendars import window_at
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.machine_choice import with_any_staff
from flowtwin.scheduler.evaluate.placing import ready_to_go
from flowtwin.scheduler.evaluate.staffing import staffed_by
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import uniform
from flowtwin.scheduler.search.annealing.block_exchanges import exchange_blocks
from flowtwin.scheduler.search.annealing.bottleneck import take_mode, time_queue
from flowtwin.scheduler.search.annealing.lot_moves import lot_span
from flowtwin.scheduler.search.annealing.walk import Walk, new_marks, touch


@step
def resequence_stage(data: ProblemData, state: DecoderState, walk: Walk) -> bool:
    """The decoder has to hold the times of the current solution."""
    status, stage, luck = walk.status[0], 0, uniform(walk.rng)
    while walk.stage_chances[stage] < luck:
        stage += 1
    first, end = data.first_machine[stage], data.first_machine[stage + 1]
    _line_up_jobs(data, state, walk, first, end)
    state.cursor[0].work += (status.end - status.first) >> 1
    if walk.neck.terms[0].members == end - first:
        return False
    _price_jobs(data, state, walk, first, end)
    status.foreseen, status.distance, work = exchange_blocks(data, state.runs, walk.neck, walk.rng, status)
    state.cursor[0].work += work + (work >> 1) + walk.neck.terms[0].members
    _follow_jobs(data, state, walk, first, end)
    return True


@step
def _staffed(state: DecoderState, machine: int, time: int) -> int:
    return staffed_by(state, machine, time)


@step
def _line_up_jobs(data: ProblemData, state: DecoderState, walk: Walk, first: int, end: int) -> None:
    """Fills these machines' queues. Until it is priced, a job has its real end, and its slack as `due`."""
    neck, status, terms = walk.neck, walk.status[0], walk.neck.terms[0]
    terms.members = terms.machines = end - first
    for machine in range(len(neck.queues)):
        neck.queues[machine].last = 0
    for machine in range(first, end):
        queue, now = neck.queues[machine], state.machines[machine]
        queue.head = (machine - first) * len(neck.spare)
        queue.last = queue.end = queue.head + 1
        head = neck.jobs[queue.head]
        head.machine, head.operation = machine, len(data.operations) + machine
        head.setup_row, head.product, head.end = now.setup_row, now.product, now.free
        neck.members[machine - first], neck.places[head.operation] = head.operation, queue.head
    for position in range(status.first, status.end):
        entry = walk.current[position]
        if not first <= entry.machine < end:
            continue
        queue, timing = neck.queues[entry.machine], state.timings[entry.operation]
        if queue.end == queue.head + 1:
            head = neck.jobs[queue.head]
            head.setup_row, head.product = timing.setup_row_before, timing.product_before
            head.end = timing.free_before
        _describe(data, state, walk, neck.jobs[queue.end], entry)
        if position < status.last:
            neck.positions[queue.end] = position
            neck.members[terms.members] = entry.operation
            terms.members, queue.last = terms.members + 1, queue.end + 1
        queue.end += 1


@inlined
def _describe(data: ProblemData, state: DecoderState, walk: Walk, job: Any, entry: Any) -> None:
    operation, timing = data.operations[entry.operation], state.timings[entry.operation]
    lot, progress = data.lots[operation.lot], state.orders[operation.order]
    job.operation, job.product, job.has_moved = entry.operation, operation.product, False
    take_mode(data, state.runs, job, entry.choice)
    job.setup, job.end = timing.setup, _staffed(state, entry.machine, timing.end)
    # The lot moves with its job, so what it has to do before only takes its own time.
    opening, lead = entry.operation, 0
    while opening > lot.first_operation and state.timings[opening - 1].position >= walk.status[0].first:
        lead += state.timings[opening - 1].run + data.modes[state.timings[opening].mode].transport
        opening -= 1
    sent, _ = ready_to_go(data, state, data.operations[opening], data.modes[state.timings[opening].mode])
    job.release = lead + (_staffed(state, entry.machine, min(sent, timing.start)) if sent else 0)
    final, job.weight, job.due = state.timings[lot.end_operation - 1], 0.0, NEVER
    if final.position != UNPLACED and not progress.lots_left:
        job.weight = data.orders[operation.order].weight * walk.lot_shares[operation.lot]
        job.due = min(NEVER, progress.staffed_due - _staffed(state, final.machine, final.end))
        job.clock_due, job.staffed_due = data.orders[operation.order].due, progress.staffed_due
        window_at(state.calendars, final.machine, final.end)
        job.window = state.calendars.window_at[final.machine]


@step
def _price_jobs(data: ProblemData, state: DecoderState, walk: Walk, first: int, end: int) -> None:
    """Gives the sketch the costs that the plant has now.

    Waiting for people or for other stages makes the real machines slower. The sketch's clock makes up for it.
    """
    neck, weights, terms = walk.neck, state.weights[0], walk.neck.terms[0]
    worked, taken = 1, 1
    for machine in range(first, end):
        queue = neck.queues[machine]
        queue.attached, queue.old_last = data.machines[machine].attached, queue.last
        head = neck.jobs[queue.head]
        head.end = _staffed(state, machine, max(head.end, data.rules[0].now))
        for place in range(queue.head + 1, queue.end):
            job = neck.jobs[place]
            worked += job.setup + job.run
            taken += job.end - max(neck.jobs[place - 1].end, job.release - job.setup * (not queue.attached))
    pace, stretch = max(1.0, taken / worked), walk.status[0].stretch
    terms.flow_time, terms.late_orders = weights.flow_time * stretch, weights.late_orders / pace
    terms.setups, terms.margin = weights.setups, weights.margin / pace
    terms.curvature = weights.urgency / (2 * terms.margin)
    nights = (weights.tardiness + weights.urgency - weights.smoothing) * (stretch > 1)
    terms.pace, terms.night_share, terms.leeway = pace, stretch - 1, nights * walk.status[0].night_cost
    tardiness = weights.tardiness + weights.urgency + nights * terms.night_share
    haste = (weights.makespan + weights.haste) * (walk.status[0].end == len(walk.current)) / (end - first)
    for machine in range(first, end):
        queue, now = neck.queues[machine], state.machines[machine]
        neck.jobs[queue.head].end = int(neck.jobs[queue.head].end / pace)
        for place in range(queue.head + 1, queue.end):
            neck.jobs[place].release = int(neck.jobs[place].release / pace)
        terms.nights = 0.0  # The dates are not yet known.
        time_queue(data, neck, machine, queue.head + 1)
        terms.nights = nights
        for place in range(queue.head + 1, queue.end):
            job = neck.jobs[place]
            job.due, job.weight = job.end + int(job.due / pace), job.weight * pace
            job.tardiness = tardiness + state.orders[data.operations[job.operation].order].pressure
        # The other stages end later with this one, so their time counts too.
        queue.price = pace * (walk.status[0].price / (end - first) + haste * stretch)
        queue.overrun = pace * pace * now.price * weights.overrun
        queue.expected = neck.jobs[queue.end - 1].end + int((now.expected - now.occupied) / pace)
        time_queue(data, neck, machine, queue.head + 1)


@step
def _follow_jobs(data: ProblemData, state: DecoderState, walk: Walk, first: int, end: int) -> None:
    """Writes the trial: the lot of each job that has moved goes between those of its new neighbours."""
    neck, status, stamp = walk.neck, walk.status[0], new_marks(walk)
    for position in range(status.first, status.last + 1):
        neck.first_inserted[position] = NONE
    for machine in range(first, end):
        _find_positions(data, state, walk, neck.queues[machine], stamp)
    written, done = status.first, new_marks(walk)
    for position in range(status.first, status.last + 1):
        place = neck.first_inserted[position]
        while place != NONE:
            job = neck.jobs[place]
            lot = data.operations[job.operation].lot
            if walk.lot_marks[lot] == stamp:
                walk.lot_marks[lot], written = done, _write_lot(data, state, walk, job, written)
            place = neck.next_inserted[place]
        if position < status.last:
            entry = walk.current[position]
            if walk.lot_marks[data.operations[entry.operation].lot] < stamp:
                walk.trial[written] = entry
                if written != position:
                    touch(walk, written, written + 1)
                written += 1


@inlined
def _find_positions(data: ProblemData, state: DecoderState, walk: Walk, queue: Any, stamp: int) -> None:
    """A job that has moved takes the position that its place had, as far as those that have stayed allow."""
    neck, least, most = walk.neck, walk.status[0].first, walk.status[0].last
    for place in range(queue.head + 1, queue.last):
        job = neck.jobs[place]
        if job.has_moved:
            if place < queue.old_last:
                least = max(least, lot_span(data, walk, neck.positions[place])[0])
            neck.next_inserted[place] = least
        else:
            neck.next_inserted[place], least = lot_span(data, walk, state.timings[job.operation].position)
    for place in range(queue.last - 1, queue.head, -1):
        job, most = neck.jobs[place], min(most, neck.next_inserted[place])
        if job.has_moved:
            neck.next_inserted[place], neck.first_inserted[most] = neck.first_inserted[most], place
            walk.lot_marks[data.operations[job.operation].lot] = stamp


@inlined
def _write_lot(data: ProblemData, state: DecoderState, walk: Walk, job: Any, written: int) -> int:
    lot, status = data.lots[data.operations[job.operation].lot], walk.status[0]
    for operation in range(lot.first_operation, lot.end_operation):
        position = state.timings[operation].position
        if status.first <= position < status.last:
            walk.trial[written] = walk.current[position]
            choice = with_any_staff(data.operations[operation], job.choice)
            walk.trial[written].choice = choice if operation == job.operation else NONE
            touch(walk, written, written + 1)
            written += 1
    return written
