"""The rules for machines: each operation takes one, for as long as its work and the calendar require."""

from collections import defaultdict
from itertools import pairwise

from ortools.sat.python.cp_model import Domain, IntervalVar, IntVar, LinearExpr, LinearExprT

from flowtwin.scheduler.exact.cp.shop import Operation, Pool, Run, SteppedRun
from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.exact.cp.working_windows import Windows


def operations_take_one_pool(v: Variables) -> None:
    for operation in v.shop.operations:
        if len(operation.runs) > 1:
            v.model.add_exactly_one(
                ~v.made[operation.lot], *(v.on[operation, pool] for pool in operation.runs)
            )
        timing = v.timing[operation]
        for pool, runs in operation.staffed_runs.items():
            on, setups = v.on[operation, pool], operation.setups[pool]
            if len(runs) > 1:
                v.model.add_exactly_one(~on, *v.staff[operation, pool].values())
            for mode, chosen in v.staff[operation, pool].items():
                _runs_for(v, operation, runs[mode], chosen)
            v.require(timing.taken >= pool.ready, on)
            v.require(timing.setup >= min(setups), on)
            v.require(timing.setup <= max(setups), on)


def _runs_for(v: Variables, operation: Operation, run: Run, when: IntVar) -> None:
    length = v.timing[operation].run
    if isinstance(run, SteppedRun):
        v.require(length == v.by_size(operation.lot, run.at), when)
    else:
        exact = run.per_lot + run.per_unit * v.quantity[operation.lot]
        v.require(run.divisor * length >= exact, when)
        v.require(run.divisor * (length - 1) < exact, when)


def work_takes_its_time(v: Variables) -> None:
    """Setups and runs last as long as their work and its pauses. A load's leader times all its lots."""
    for operation, timing in v.timing.items():
        for earlier, later in (timing.taken, timing.setup_start), (timing.setup_end, timing.start):
            v.require(earlier <= later)
        v.require(timing.end <= timing.left)
        v.require(timing.left <= timing.freed)
        v.require(timing.start + timing.run <= timing.end)
        alone = all(v.leads[operation, pool] is v.on[operation, pool] for pool in operation.runs)
        if (
            alone
            and not v.shop.pauses(operation)
            and not any(v.members[operation, pool] for pool in operation.runs)
        ):
            v.require(timing.setup_start + timing.setup == timing.setup_end)
            v.require(timing.start + timing.run == timing.end)
            continue
        for pool in operation.runs:
            for mode, leads in v.led_ways(operation, pool).items():
                for during, work in ("setup", timing[1:4]), ("run", timing[4:7]):
                    _fit(v, v.shop.windows.of(pool.machine, mode.needs, during), *work, leads)


def _fit(
    v: Variables, windows: Windows, start: LinearExprT, length: LinearExprT, end: LinearExprT, when: IntVar
) -> None:
    """Work starts in a window, ends in a window, and pauses in the gaps between, unless it takes no time."""
    if windows == v.shop.windows.always or (isinstance(length, int) and not length):
        v.require(start + length == end, when)
        return
    works, grain = v.all_of(when, v.takes_time(length)), v.shop.grain
    v.require(start == end, when, ~works)
    v.require(start + length <= end, when)
    paused = []
    for moment, inside in (start, 0), (end, 1):
        spans = [[opens // grain + inside, -(-closes // grain) - 1 + inside] for opens, closes in windows]
        v.model.add_linear_expression_in_domain(moment, Domain.from_intervals(spans)).only_enforce_if(works)
        reached = [v.at_least(moment, first) for first, _ in spans[1:]]
        gaps = [(opens - closed) // grain for (_, closed), (opens, _) in pairwise(windows)]
        paused.append(LinearExpr.weighted_sum(reached, gaps))
    v.require(end - paused[1] == start - paused[0] + length, works)


def machines_hold_one_load(v: Variables) -> None:
    at_stage = defaultdict(list)
    for pool in v.shop.limited_pools:
        at_stage[pool.stage].append(pool)
        _at_most(v, len(pool.machines), [_held(v, op, [pool], v.leads[op, pool]) for op in pool.operations])
    # Redundant, but it knows that a stage is full before it is known which lot goes where.
    for stage, pools in at_stage.items():
        operations = dict.fromkeys(operation for pool in pools for operation in pool.operations)
        here = [op for op in operations if all(pool.stage is stage for pool in op.runs)]
        if any(len(op.runs) > 1 for op in here) and not any(pool.machine.max_load for pool in pools):
            held = [_held(v, op, list(op.runs), v.made[op.lot]) for op in here]
            _at_most(v, sum(len(pool.machines) for pool in pools), held)


def work_avoids_downtime(v: Variables) -> None:
    """No setup or run overlaps its machine's downtime, unless it takes no time."""
    for pool in (pool for pool in v.shop.pools if pool.downtime):
        down = [v.model.new_fixed_size_interval_var(down, up - down, "") for down, up in pool.downtime]
        work = []
        for operation in pool.operations:
            timing, leads = v.timing[operation], v.leads[operation, pool]
            for start, length, end in timing[1:4], timing[4:7]:
                if not isinstance(length, int) or length:
                    work.append(v.interval(start, end, v.all_of(leads, v.takes_time(length))))
        for apart in [[one] for one in work] if pool.machine.unlimited else [work]:
            v.model.add_no_overlap([*down, *apart])


def _held(v: Variables, operation: Operation, pools: list[Pool], present: IntVar) -> IntervalVar:
    timing = v.timing[operation]
    least = min(min(operation.setups[pool]) + operation.shortest_run(pool) for pool in pools)
    most = max(max(operation.setups[pool]) + operation.longest_run(pool) for pool in pools)
    if (
        timing.setup_end is not timing.start
        or timing.taken is not timing.setup_start
        or timing.freed is not timing.end
        or v.shop.pauses(operation)
    ):
        most = max(most, v.horizon)
    size = least if least == most else v.number(least, most)
    if least < most:
        v.require(size >= timing.setup + timing.run, present)
    return v.model.new_optional_interval_var(timing.taken, size, timing.freed, present, "")


def _at_most(v: Variables, count: int, intervals: list[IntervalVar]) -> None:
    if count == 1:
        v.model.add_no_overlap(intervals)
    elif count < len(intervals):
        v.model.add_cumulative(intervals, [1] * len(intervals), count)
