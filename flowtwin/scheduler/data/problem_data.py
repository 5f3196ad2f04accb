"""What is left to plan, as tables that kernels can read. Names are numbers here, and times are ticks."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.kernels.arrays import Ints, Records, record

ANY_STAGE = -2

# Numbered lot by lot along the route. Runs that are facts come after those that are left to plan.
OPERATION = record(
    lot=np.int64,
    order=np.int64,
    product=np.int64,
    previous=np.int64,  # from which the whole lot comes, or NONE; for other arcs there are `links`
    following=np.int64,
    is_first=np.int64,  # it waits for no operation of its lot
    is_last=np.int64,  # none waits for it
    first_mode=np.int64,
    mode_count=np.int64,
    first_run=np.int64,  # its run times stand in `runs`, one for each mode
    # The stage in whose finite buffer the lot may need a place afterwards: NONE, or ANY_STAGE if the next
    # operation has machines in several stages.
    buffer_ahead=np.int64,
    is_fact=np.int64,
    is_plain=np.int64,  # on any machine, no rule but setups, calendars and least waits has a say in it
    pinned_machine=np.int64,  # or NONE
    pinned_start=np.int64,  # or NONE
    setup_start=np.int64,  # of a setup that has begun
    setup_end=np.int64,  # NONE unless the setup has begun
    last_successor=np.int64,  # the highest number among those that wait for it, or else its own
    first_link=np.int64,
    end_link=np.int64,
    first_batch=np.int64,  # its rows in `batches`, one for each mode; NONE unless it sends batches ahead
    first_use=np.int64,
    end_use=np.int64,
    supplies=np.int64,  # of a last operation, the material that its lot is; otherwise NONE
    has_staff=np.int64,  # some of its modes differ only in who does the work
    processed=np.int64,  # the units that go into it
    good_share=np.float64,
)
# An arc within a lot that the lot does not travel along as a whole: a branch, or an overlap.
LINK = record(
    source=np.int64,
    target=np.int64,
    first_batch=np.int64,  # its rows in `batches`, one for each mode of the target; NONE without overlap
)
# Working ticks. Those of a source are for its first transfer batch and its last. Those of a link are what its
# target needs for the source's last batch, and for the last two.
BATCH = record(first=np.int64, last=np.int64, last_two=np.int64)
# One way to do a step of a product's route: a machine and a choice of staff, and what depends on them.
MODE = record(
    machine=np.int64,
    first_need=np.int64,
    end_need=np.int64,
    holds_tool=np.int64,  # one of the needs lasts from the setup to the end of the run
    setup_row=np.int64,  # where in `setups` the row "from this product" begins
    setup_column=np.int64,
    repeat_setup=np.int64,  # after a lot of the same product
    # The lags of the arcs from the operations that it waits for:
    transport=np.int64,  # from leaving that machine to arriving at this one
    min_wait=np.int64,  # from the end of that run to the start of this one
    max_wait=np.int64,  # NEVER without a limit
    per_lot=np.float64,  # the run time, for lots that a search resizes
    per_cycle=np.float64,
    cycle=np.float64,  # in units
    transfer=np.int64,  # likewise, or 0
)
# Numbered stage by stage.
MACHINE = record(
    stage=np.int64,
    attached=np.int64,
    places=np.int64,  # in its stage's buffer, NONE if unlimited
    staffed_intake=np.int64,
    max_load=np.int64,  # 0 unless it is an oven
    ready=np.int64,
    initial_product=np.int64,  # or NONE
    unlimited=np.int64,  # it stands in for an unlimited stage, and is never busy
)
# Numbered order by order. An order has spare lots of quantity 0 for a search to fill.
LOT = record(
    order=np.int64,
    first_operation=np.int64,
    end_operation=np.int64,
    quantity=np.int64,
    rank=np.int64,  # by name, which breaks ties within a load
    # It may trade units with the lots from `first_sibling` up to `end_sibling`, within these sizes.
    first_sibling=np.int64,
    end_sibling=np.int64,
    smallest=np.int64,
    largest=np.int64,
    is_chain=np.int64,  # its route has neither branches nor overlap
    facts_end=np.int64,  # when the last of its runs that are facts ends, or 0
)
ORDER = record(
    release=np.int64,
    due=np.int64,  # NEVER without a date
    deadline=np.int64,  # a hard limit on its end, or NEVER
    weight=np.float64,
    family=np.int64,  # orders of one family may share a load
    first_predecessor=np.int64,
    end_predecessor=np.int64,
    end_supplier=np.int64,  # behind its predecessors stand the orders whose lots it is likely to take
)
# Only materials that may run short are listed. Their amounts are scaled to whole numbers.
MATERIAL = record(
    first_supply=np.int64,
    end_supply=np.int64,
    unit=np.int64,  # the amount that a piece comes to
    made=np.int64,  # by the lots that are left to plan
    purchase=np.int64,  # when what is bought arrives
)
SUPPLY = record(time=np.int64, total=np.int64)  # what has come by then, less what history has taken
USE = record(operation=np.int64, material=np.int64, per_unit=np.int64)
SETUP, RUN, BOTH = 1, 2, 3  # as bits
NEED = record(resource=np.int64, amount=np.int64, during=np.int64)
# Each resource's windows cover all time, from a guard in the past on. Amounts are scaled to whole numbers.
CAPACITY = record(closes=np.int64, capacity=np.int64)
RESOURCE = record(first_window=np.int64, is_mixed=np.int64)  # mixed: some hold it, and others only use it
RULES = record(
    now=np.int64,  # no new work starts earlier
    grain=np.int64,  # the step by which work is put off to break a tie
    has_calendars=np.int64,
    has_buffers=np.int64,
    sizes_change_purchases=np.int64,  # with losses, what the lots take depends on how the orders are cut
)


class ProblemData(NamedTuple):
    """The tables of a problem. Threads share them, so nothing writes to them. Unused ones are empty."""

    operations: Records
    modes: Records
    runs: Ints  # NONE where the operation may not use the mode
    machines: Records
    first_machine: Ints  # [stage + 1]
    lots: Records
    orders: Records
    predecessors: Ints  # the orders that an order comes after, and then its suppliers
    setups: Ints  # all matrices, flat
    setup_rows: Ints  # [machine, product], and for NONE the row of a machine that has made nothing
    needs: Records
    resources: Records
    capacities: Records
    links: Records
    batches: Records
    materials: Records
    supplies: Records  # each material's begin in the past, and have a row for its purchase
    uses: Records
    rules: Records  # one row
