"""What the decoder knows after placing the front of a sequence. Each thread has its own."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.kernels.arrays import Floats, Ints, Records, record

# Lower limits that later operations put on an earlier one: to keep a wait, to fill a load, to find a place.
_FLOORS = dict.fromkeys(("least_arrival", "least_start", "least_end", "least_setup", "least_run"), np.int64)
_TO_UNDO = [f"{name}_before" for name in ("free", "occupied", "product", "setup_row", "order_end", "claims")]

# The fields that a plain operation uses come first, so that they share cache lines.
TIMING = record(
    position=np.int64,  # in the sequence; NONE for a fact, UNPLACED until it is placed
    machine=np.int64,  # NONE for an operation of an empty lot
    mode=np.int64,
    before=np.int64,  # the operation before it on the machine, or NONE
    leader=np.int64,  # the first operation of its load, which is itself if it is alone
    setup=np.int64,  # the lengths
    run=np.int64,
    setup_start=np.int64,
    start=np.int64,
    end=np.int64,
    call=np.int64,  # when the machine takes the lot in
    **dict.fromkeys(_TO_UNDO, np.int64),
    machine_calls=np.int64,  # when it is ready to take the load in
    came=np.int64,  # when the lot left the machine before, if a full buffer could have kept it there
    left=np.int64,  # when it left this one, if the next work here was placed before the lot's own
    left_for=np.int64,  # the position of that work
    load=np.int64,  # the units in its load, up to and with this lot
    processed=np.int64,  # the units that go into it, for its lot's present size
    handed_over=np.int64,  # when its first transfer batch is through, if it sends any ahead
    last_batch=np.int64,  # the working ticks of its last
    gave_up=np.int64,  # putting off earlier work did not keep its limits
    raised_by=np.int64,  # the position that last raised its floors
    **_FLOORS,
)
UNPLACED = -2
RAISE = record(operation=np.int64, cause=np.int64, raised_by=np.int64, **_FLOORS)  # the old values
MACHINE_STATE = record(
    last=np.int64,  # operation, or NONE
    product=np.int64,
    setup_row=np.int64,
    free=np.int64,  # unless its last lot is blocked
    occupied=np.int64,  # `free`, counted in its staffed time
    calm_from=np.int64,  # the stretch without pauses in which its work last fell
    calm_until=np.int64,
    time_off=np.int64,  # before that stretch
    reserved=np.int64,  # how many operations whose setup has begun must come first
    price=np.float64,  # of a tick of its staffed time, which guides a search
    expected=np.int64,  # `occupied` at the end of a search's window, as what lies beyond counts on it
    work_weight=np.float64,  # in the choice of a machine, what a tick of work counts beside ending early
)
ORDER_STATE = record(
    end=np.int64,
    lots_left=np.int64,  # counted by their last operations, of which a lot that branches may have several
    # To guide a search:
    staffed_due=np.int64,  # its date in the staffed time of its last machine
    pressure=np.float64,  # what a tick of staffed time after that costs on top
    hurry=np.float64,  # in the choice of its machines, how much more it counts to end early
)
# The sums over all that stands before a position.
TOTALS = record(
    objective=np.float64,  # without its term for the makespan
    tardiness=np.float64,
    guide=np.float64,  # what a search adds to tilt the objective's plateaus
    machine_time=np.float64,  # priced
    excess=np.float64,
    broken=np.int64,
    makespan=np.int64,
    late_orders=np.int64,
)
WEIGHTS = record(
    **dict.fromkeys(("makespan", "tardiness", "setups", "late_orders", "flow_time", "earliness"), np.float64),
    tie_by_tardiness=np.float64,  # 1 or 0
    # The rest only guides a search.
    urgency=np.float64,  # of a tick by which an order ends later than `margin` before its date
    margin=np.float64,
    smoothing=np.float64,  # what a tick of lateness costs less while the line stands still
    haste=np.float64,  # of a tick of the makespan
    penalty=np.float64,  # of a tick by which a limit is broken
    overrun=np.float64,  # of the square of the time by which a machine passes what is expected, priced
    labour=np.float64,  # of a tick of a run for which there is a choice of staff
    idle=np.float64,  # in the choice of a machine, of a tick for which it waits
    patience=np.float64,  # likewise, of a tick for which a lot in an oven waits for another
)
CURSOR = record(
    reached=np.int64,  # how many entries are placed
    position=np.int64,  # the next to place; it runs behind `reached` while earlier work is being put off
    raises=np.int64,  # the sizes of the three logs
    claims=np.int64,
    pending=np.int64,
    most_retries=np.int64,
    loads_alone=np.int64,  # the choice of a machine leaves out sharing a load
    work=np.int64,  # a count of placings, by which searches share out their effort
)
WAITING_LOT = record(
    finished=np.int64,  # its operation at the stage before
    end=np.int64,
    call=np.int64,  # NEVER until its next operation is placed
    position=np.int64,  # of that operation
    last_call=np.int64,  # of all in the queue so far
)
# How much of a resource is in use from `time` until the next breakpoint. A material is a resource that is
# never given back: what is in use is all that has been taken, less all that has come.
BREAKPOINT = record(time=np.int64, used=np.int64, opened_by=np.int64)  # the last machine to start work then
CLAIM = record(
    resource=np.int64, amount=np.int64, first=np.int64, end=np.int64, inserted=np.int64, opened_by=np.int64
)
RESOURCE_STATE = record(
    first=np.int64,  # its breakpoints in `profile`, between guards in the past and in the future
    end=np.int64,
    limit=np.int64,
    at=np.int64,  # where the last look-up ended, in `profile` and among the capacities
    window=np.int64,
    open_holds=np.int64,  # by setups that have begun, and whose runs are not yet placed
    shortfall=np.int64,  # of a material: what has to be bought, or below 0 what is left over
)


class DecoderState(NamedTuple):
    timings: Records  # [operation]
    machines: Records
    orders: Records
    placed: Ints  # [position], operations
    totals: Records  # [position + 1]
    quantities: Ints  # [lot]
    runs: Ints  # as in `ProblemData`, for these quantities
    batches: Records  # likewise
    calendars: Calendars
    resources: Records  # and behind them the materials
    profile: Records
    claims: Records
    raises: Records
    pending: Ints  # placed operations before a finite buffer, whose lots' next operations are not placed
    queues: Records  # [stage, index], the lots that have had to wait for its call
    queue_lengths: Ints
    waiting: Records  # scratch for the lots before one stage
    calls: Ints  # likewise
    bounds: Floats  # scratch for the modes of one operation
    weights: Records  # one row
    cursor: Records  # one row
