"""Finite buffers and intake.

The model may choose which blocked lot gets a free place, which the rules do not leave open. So its bound
holds for the plant, but its decisions must be timed afresh, and may then take longer.
"""

from collections import defaultdict

from ortools.sat.python.cp_model import Domain

from flowtwin.scheduler.bounds.working_time import gaps
from flowtwin.scheduler.exact.cp.shop import Pool, PooledShop
from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.exact.cp.working_windows import common


def lots_hold_a_place_until_they_are_called(v: Variables) -> None:
    places = defaultdict(list)
    for operation, previous in v.shop.buffered.items():
        timing, left, called = v.timing[operation], v.timing[previous].left, v.moment()
        for earlier, later in (left, called), (timing.taken, called), (called, timing.start):
            v.require(earlier <= later)
        for pool in (pool for pool in operation.runs if pool.stage.buffer is not None):
            outside = (v.on[previous, other] for other in previous.runs if other.machine.unlimited)
            on = v.all_of(v.on[operation, pool], *(~there for there in outside))
            if pool.stage.buffer:
                places[pool.stage].append(v.interval(left, called, on))
            else:
                v.require(left == called, on)
            if pool.attached:
                v.require(called <= timing.setup_start, on)
            # A lot that stays on its machine needs no call.
            when = [on, ~v.on[previous, pool]] if pool in previous.runs else [on]
            if not pool.attached:
                v.require(called >= timing.setup_end, *when, v.takes_time(timing.setup))
            if pool.stage.intake == "staffed":
                v.model.add_linear_expression_in_domain(called, _open(v.shop, pool)).only_enforce_if(when)
    for stage, intervals in places.items():
        v.model.add_cumulative(intervals, [1] * len(intervals), stage.buffer)


def _open(shop: PooledShop, pool: Pool) -> Domain:
    """The moments at which the pool's machines are staffed and not down."""
    grain, staffed = shop.grain, shop.windows.of(pool.machine, (), "run")
    windows = common(staffed, gaps(shop.plant.calendar(pool.machine).downtime))
    return Domain.from_intervals([[opens // grain, -(-closes // grain) - 1] for opens, closes in windows])
