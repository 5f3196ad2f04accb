"""The rules for lots, and the room that tasks take on machines."""

from collections import defaultdict
from itertools import groupby, pairwise

from ortools.sat.python.cp_model import IntervalVar, IntVar

from flowtwin.scheduler.exact.cp.problem import Pool, Task
from flowtwin.scheduler.exact.cp.variables import Variables


def lots_make_up_their_order(v: Variables) -> None:
    for order, group in groupby(v.problem.lots, lambda lot: lot.order):
        lots = list(group)
        v.model.add(sum(v.quantity[lot] for lot in lots) == order.quantity)
        for earlier, lot in pairwise(lots):
            # An order's lots could swap numbers, so they are numbered as they start.
            v.model.add_implication(v.made[lot], v.made[earlier])
            in_turn = v.timing[earlier.tasks[0]].start <= v.timing[lot.tasks[0]].start
            v.model.add(in_turn).only_enforce_if(v.made[lot])
            if lot.optional:
                v.model.add(v.quantity[lot] > 0).only_enforce_if(v.made[lot])
                v.model.add(v.quantity[lot] == 0).only_enforce_if(~v.made[lot])


def lots_follow_their_route(v: Variables) -> None:
    """A lot that is not made follows it too: it takes no machine, so it can shadow one that is made."""
    for lot in v.problem.lots:
        arrivals = [
            v.timing[earlier].end + v.problem.transport(task) for earlier, task in pairwise(lot.tasks)
        ]
        for task, arrival in zip(lot.tasks, [lot.release, *arrivals], strict=True):
            begin, setup, start, run, end = v.timing[task]
            v.model.add((begin if v.problem.attached(task) else start) >= arrival)
            may_wait = any(pool.downtime for pool in task.runs)
            v.model.add(begin + setup <= start if may_wait else begin + setup == start)
            v.model.add(start + run == end)
        v.model.add(v.makespan >= v.timing[lot.tasks[-1]].end)


def tasks_take_one_pool(v: Variables) -> None:
    for task in v.problem.tasks:
        if len(task.runs) > 1:
            v.model.add_exactly_one(~v.made[task.lot], *(v.chosen[task, pool] for pool in task.runs))
        begin, setup, _, run, _ = v.timing[task]
        for pool, line in task.runs.items():
            exact = line.per_lot + line.per_unit * v.quantity[task.lot]
            rules = [begin >= pool.ready, line.divisor * run >= exact, line.divisor * (run - 1) < exact]
            for rule in [*rules, setup >= min(task.setups[pool]), setup <= max(task.setups[pool])]:
                if rule is not True:
                    v.model.add(rule).only_enforce_if(v.chosen[task, pool])


def machines_hold_one_lot(v: Variables) -> None:
    at_stage = defaultdict(list)
    for pool in v.problem.pools:
        at_stage[pool.machines[0].stage].append(pool)
        _at_most(v, len(pool.machines), [_held(v, task, [pool], v.chosen[task, pool]) for task in pool.tasks])
    # Redundant, but it knows that a stage is full before it is known which lot goes where.
    for pools in at_stage.values():
        tasks = dict.fromkeys(task for pool in pools for task in pool.tasks)
        if any(len(task.runs) > 1 for task in tasks):
            held = [_held(v, task, list(task.runs), v.made[task.lot]) for task in tasks]
            _at_most(v, sum(len(pool.machines) for pool in pools), held)


def later_work_keeps_its_sequence(v: Variables) -> None:
    for pool in v.problem.pools:
        for following in pool.closing[:1]:
            for task in pool.tasks:
                v.model.add(v.timing[task].end <= v.timing[following].begin).only_enforce_if(
                    v.chosen[task, pool]
                )
        for task, following in pairwise(pool.closing):
            v.model.add(v.timing[task].end <= v.timing[following].begin)


def work_avoids_downtime(v: Variables) -> None:
    """Work of length 0 does not."""
    for pool in (pool for pool in v.problem.pools if pool.downtime):
        work = [v.model.new_fixed_size_interval_var(down, up - down, "") for down, up in pool.downtime]
        for task in pool.tasks + pool.closing:
            begin, setup, start, run, end = v.timing[task]
            chosen = v.chosen[task, pool]
            if task.runs[pool].at(task.lot.sizes[0]):
                work.append(v.model.new_optional_interval_var(start, run, end, chosen, ""))
            if any(task.setups[pool]):
                sets_up = v.choice()
                v.model.add(setup == 0).only_enforce_if(chosen, ~sets_up)
                work.append(
                    v.model.new_optional_interval_var(begin, setup, v.number(0, v.horizon), sets_up, "")
                )
        v.model.add_no_overlap(work)


def _held(v: Variables, task: Task, pools: list[Pool], present: IntVar) -> IntervalVar:
    least = min(min(task.setups[pool]) + task.runs[pool].at(task.lot.sizes[0]) for pool in pools)
    most = max(max(task.setups[pool]) + task.runs[pool].at(task.lot.sizes[-1]) for pool in pools)
    if any(pool.downtime for pool in task.runs):
        most = max(most, v.horizon)
    size = least if least == most else v.number(least, most)
    timing = v.timing[task]
    if least < most:
        v.model.add(size >= timing.setup + timing.run).only_enforce_if(present)
    return v.model.new_optional_interval_var(timing.begin, size, timing.end, present, "")


def _at_most(v: Variables, count: int, intervals: list[IntervalVar]) -> None:
    if count == 1:
        v.model.add_no_overlap(intervals)
    elif count < len(intervals):
        v.model.add_cumulative(intervals, [1] * len(intervals), count)
