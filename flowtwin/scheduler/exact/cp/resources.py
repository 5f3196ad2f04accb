"""Crews and tools, as cumulative constraints over setups, runs and holds.

Work keeps its people through its pauses here. That is exact where all who share a resource pause together and
its capacity does not change while they work. Elsewhere it leaves out the schedules in which work takes over
from paused work, or waits in mid-run for people.
"""

import math
from collections import defaultdict
from typing import Any

from ortools.sat.python.cp_model import IntVar, LinearExprT

from flowtwin.model.calendars import merged
from flowtwin.model.rows import During, Need
from flowtwin.scheduler.exact.cp.shop import Operation, Pool, PooledShop
from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.exact.cp.working_windows import Windows, common


def resources_keep_their_capacity(v: Variables) -> None:
    shop = v.shop
    amounts = [need.amount for need in shop.plant.needs]
    parts = math.lcm(*(amount.denominator for amount in amounts))  # into which one unit is cut
    uses: defaultdict[str, list[tuple[Any, LinearExprT]]] = defaultdict(list)
    for operation in shop.operations:
        timing, pools = v.timing[operation], list(operation.runs)
        spans = {
            "setup": timing[1:4:2],
            "run": (timing.start, timing.end),
            "both": (timing.setup_start, timing.end),
        }
        in_oven, ways = any(pool.machine.max_load for pool in pools), v.ways(operation)
        alike = not in_oven and len({_essence(mode.needs) for mode, _ in ways}) == 1
        led = [(pool, *way) for pool in pools for way in v.led_ways(operation, pool).items()]
        for pool, mode, leads in led[:1] if alike else led:
            present = v.made[operation.lot] if alike else leads
            for (resource, during), amount in _demands(v, operation, pool, mode.needs, parts).items():
                uses[resource].append((v.interval(*spans[during], present), amount))
    for resource, calendars in _calendars_of_users(shop).items():
        levels = _levels(shop, resource, calendars)
        most = int(max((capacity for *_, capacity in levels), default=0) * parts)
        for opens, closes, capacity in levels:
            if missing := most - int(capacity * parts):
                start, end = opens // shop.grain, -(-closes // shop.grain)
                uses[resource].append((v.model.new_fixed_size_interval_var(start, end - start, ""), missing))
        v.model.add_cumulative(*map(list, zip(*uses[resource], strict=True)), most)


def work_may_wait_for_people(shop: PooledShop) -> bool:
    """Whether the rules allow schedules that these constraints do not."""
    needs = (need for pool in shop.pools for needs in _needs_at(pool) for need in needs)
    paused_apart = {need.resource for need in needs if need.during != "both"}
    return any(
        (len(calendars) > 1 and resource in paused_apart)
        or len({capacity for *_, capacity in _levels(shop, resource, calendars)}) > 1
        for resource, calendars in _calendars_of_users(shop).items()
    )


def _essence(needs: tuple[Need, ...]) -> frozenset[object]:
    return frozenset((need.resource, need.during, need.amount) for need in needs)


def _demands(
    v: Variables, leader: Operation, pool: Pool, own: tuple[Need, ...], parts: int
) -> dict[tuple[str, During], LinearExprT]:
    """What a load needs of each resource: the most of any of its lots. `both` swallows the others."""
    others = [
        (joins, need)
        for operation, joins in v.members[leader, pool].items()
        for need in operation.modes[pool].needs
        if not _essence((need,)) <= _essence(own)
    ]
    if not others:
        return {(need.resource, need.during): int(need.amount * parts) for need in own}
    wanted: list[tuple[IntVar, Need]] = [*((v.always, need) for need in own), *others]
    most = int(max(need.amount for _, need in wanted) * parts)
    demands = {key: v.number(0, most) for key in dict.fromkeys((n.resource, n.during) for _, n in wanted)}
    for resource in dict.fromkeys(need.resource for _, need in wanted):
        here = [(present, need) for present, need in wanted if need.resource == resource]
        held = v.any_of(present for present, need in here if need.during == "both")
        for present, need in here:
            v.require(demands[resource, need.during] >= int(need.amount * parts), present, ~held)
            if (resource, "both") in demands:
                v.require(demands[resource, "both"] >= int(need.amount * parts), present, held)
    return demands


def _needs_at(pool: Pool) -> list[tuple[Need, ...]]:
    return list(
        dict.fromkeys(mode.needs for operation in pool.operations for mode in operation.staffed_runs[pool])
    )


def _calendars_of_users(shop: PooledShop) -> dict[str, set[Windows]]:
    calendars = defaultdict(set)
    for pool in shop.pools:
        for needs in _needs_at(pool):
            for need in needs:
                for during in ("setup", "run") if need.during == "both" else (need.during,):
                    calendars[need.resource].add(shop.windows.of(pool.machine, needs, during))
    return calendars


def _levels(shop: PooledShop, resource: str, calendars: set[Windows]) -> list[tuple[int, int, Any]]:
    """The resource's capacity as (start, end, capacity) in ticks, while any of its users can work."""
    in_use = merged(window for calendar in calendars for window in calendar)
    return [
        (opens, closes, capacity)
        for *window, capacity in shop.windows.capacities[resource]
        for opens, closes in common([(window[0], window[1])], in_use)
    ]
