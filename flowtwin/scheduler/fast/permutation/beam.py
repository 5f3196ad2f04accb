"""One level of a beam over a flow shop: bound and rank every node's children, 16 lots at a time.

A node has lots fixed at both ends of the sequence, and grows at whichever end leaves fewer children within
the bound.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from flowtwin.scheduler.fast.permutation.insertion import LaneShop
from flowtwin.scheduler.kernels.arrays import NONE, Ints
from flowtwin.scheduler.kernels.compiling import inlined, tight_kernel
from flowtwin.scheduler.kernels.lanes import (
    LANES,
    Lanes,
    Narrow,
    as_floats,
    if_less,
    lanes_below,
    later,
    load,
    spread,
    store,
)

FRONT, BACK = 0, 1


class Nodes(NamedTuple):
    """The partial sequences of one level. Each end counts stages from its own side of the line."""

    free: Narrow  # [node, end, stage], when the machine is through with the lots at that end
    busy: Narrow  # [node, end, stage], how much of that is runs
    taken: Narrow  # [node, lot], `never` for a lot that has its place, else 0
    sequence: Narrow  # [node, rank]
    at_front: Ints  # [node]


class Children(NamedTuple):
    guide: Narrow  # [child], floats; the lower the better
    origin: Ints  # [child], (parent × 2 + end) × lots + lot
    work: Narrow  # [stage], of all lots
    length: Narrow  # [lot], floats; its work at all stages
    idle_weight: Narrow  # [stage], floats; how much idling counts there
    # Scratch:
    bounds: Narrow  # [end, lot]
    edges: Narrow  # [stage, 4, lane], figures of the parent, ready in every lane
    floats: Narrow  # [lane]


class Weights(NamedTuple):
    """The weights of the guide's terms at one depth."""

    bound: float
    idle: float
    work: float
    end: int  # the one to grow, or NONE to choose


def children_for(shop: LaneShop, room: int, idle_slope: float) -> Children:
    stages, narrow = shop.run.shape[1], shop.run.dtype
    return Children(
        guide=np.zeros(room, np.float32),
        origin=np.zeros(room, np.int64),
        work=shop.run.sum(axis=0).astype(narrow),
        length=shop.run_lanes.sum(axis=1).ravel().astype(np.float32),
        idle_weight=np.linspace(1 - idle_slope / 2, 1 + idle_slope / 2, stages, dtype=np.float32),
        bounds=np.zeros((2, len(shop.run_lanes) * LANES), narrow),
        edges=np.zeros((stages, 4, LANES), narrow),
        floats=np.zeros(LANES, np.float32),
    )


def nodes_for(shop: LaneShop, width: int) -> Nodes:
    (lots, stages), padded = shop.run.shape, len(shop.run_lanes) * LANES
    shapes = (width, 2, stages), (width, 2, stages), (width, padded), (width, padded)
    free, busy, taken, sequence = (np.zeros(shape, shop.run.dtype) for shape in shapes)
    nodes = Nodes(free, busy, taken, sequence, np.zeros(width, np.int64))
    nodes.taken[0, lots:] = shop.never
    return nodes


@tight_kernel
def expand(
    shop: LaneShop,
    nodes: Nodes,
    children: Children,
    first: int,
    last: int,
    count: int,
    limit: int,
    worst: float,
    weights: Weights,
) -> tuple[int, int]:
    """Add the children with a bound under `limit` and a guide under `worst`, until there is no more room.

    Returns the next parent and the number of children.
    """
    lots, groups, floats = len(shop.run), len(shop.run_lanes), children.floats
    for node in range(first, last):
        if count > len(children.guide) - lots:
            return node, count
        front, back = _bound_children(shop, nodes, children, node, limit)
        end = weights.end if weights.end != NONE else FRONT if front <= back else BACK
        idle_elsewhere, placed = _spread_out(shop, nodes, children, node, end)
        for group in range(groups):
            bound = load(children.bounds, end * groups + group)
            alive = lanes_below(bound, spread(shop.run, limit))
            if not alive:
                continue
            idle = spread(floats, idle_elsewhere) - _busy_shares(shop, children, group, end)
            guide = as_floats(bound) * (spread(floats, weights.bound) + spread(floats, weights.idle) * idle)
            guide = guide + spread(floats, weights.work) * (
                spread(floats, placed) + load(children.length, group)
            )
            alive &= lanes_below(guide, spread(floats, worst))
            store(floats, 0, guide)
            while alive:
                lane = trailing_zeros(alive)
                alive &= alive - 1
                children.guide[count] = floats[lane]
                children.origin[count] = (node * 2 + end) * lots + group * LANES + lane
                count += 1
    return last, count


@inlined
def _bound_children(
    shop: LaneShop, nodes: Nodes, children: Children, node: int, limit: int
) -> tuple[tuple[int, int], tuple[int, int]]:
    """For each end, how many children stay under the limit and by how much. The end with less is grown."""
    stages, groups, edges = shop.run.shape[1], len(shop.run_lanes), children.edges
    for near in range(stages):
        far = stages - 1 - near
        left = children.work[near] - nodes.busy[node, FRONT, near] - nodes.busy[node, BACK, far]
        at_front, at_back = nodes.free[node, FRONT, near], nodes.free[node, BACK, far]
        store(edges, 4 * near, spread(edges, at_front))
        store(edges, 4 * near + 1, spread(edges, left + at_back))
        store(edges, 4 * far + 2, spread(edges, at_back))
        store(edges, 4 * far + 3, spread(edges, left + at_front))
    zero, ceiling, floats = spread(edges, 0), spread(edges, limit), children.floats
    alive_front = alive_back = zero
    slack_front = slack_back = spread(floats, 0)
    for group in range(groups):
        front = back = load(nodes.taken, node * groups + group)
        if lanes_below(front, ceiling):
            forwards = backwards = zero
            for near in range(stages):
                start = later(forwards, load(edges, 4 * near))
                front = later(front, start + load(edges, 4 * near + 1))
                forwards = start + load(shop.run_lanes, group * stages + near)
                start = later(backwards, load(edges, 4 * near + 2))
                back = later(back, start + load(edges, 4 * near + 3))
                backwards = start + load(shop.run_lanes, group * stages + stages - 1 - near)
            alive_front = alive_front + if_less(front, ceiling, spread(edges, 1), zero)
            alive_back = alive_back + if_less(back, ceiling, spread(edges, 1), zero)
            slack_front = slack_front + as_floats(later(ceiling - front, zero))
            slack_back = slack_back + as_floats(later(ceiling - back, zero))
        store(children.bounds, group, front)
        store(children.bounds, groups + group, back)
    return (
        (_total(floats, as_floats(alive_front)), _total(floats, slack_front)),
        (_total(floats, as_floats(alive_back)), _total(floats, slack_back)),
    )


@inlined
def _spread_out(shop: LaneShop, nodes: Nodes, children: Children, node: int, end: int) -> tuple[float, int]:
    """Make `edges` hold the growing end.

    Returns the machines' idle shares if they did nothing at that end, and the work of the lots placed.
    """
    edges, idle, placed = children.edges, 0.0, 0
    for stage in range(shop.run.shape[1]):
        store(edges, 4 * stage, spread(edges, nodes.free[node, end, stage]))
        store(edges, 4 * stage + 1, spread(edges, nodes.busy[node, end, stage]))
        busy = nodes.busy[node, 1 - end, stage]
        idle += children.idle_weight[stage] * (2 - busy / max(nodes.free[node, 1 - end, stage], 1))
        placed += busy + nodes.busy[node, end, stage]
    return idle, placed


@inlined
def _busy_shares(shop: LaneShop, children: Children, group: int, end: int) -> Lanes:
    stages, edges = shop.run.shape[1], children.edges
    through, shares = spread(edges, 0), spread(children.floats, 0)
    for stage in range(stages):
        run = load(shop.run_lanes, group * stages + (stages - 1 - stage if end else stage))
        through = later(through, load(edges, 4 * stage)) + run
        busy = as_floats(run + load(edges, 4 * stage + 1)) * spread(
            children.floats, children.idle_weight[np.uint64(stage)]
        )
        shares = shares + busy / as_floats(later(through, spread(edges, 1)))
    return shares


@inlined
def _total(scratch: Narrow, lanes: object) -> int:
    store(scratch, 0, lanes)
    total = 0.0
    for lane in range(LANES):
        total += scratch[lane]
    return int(total)


@tight_kernel
def make_children(
    shop: LaneShop, parents: Nodes, nodes: Nodes, origins: Ints, count: int, depth: int
) -> None:
    (lots, stages), groups = shop.run.shape, len(shop.run_lanes)
    for node in range(count):
        side, lot = divmod(origins[node], lots)
        parent, end = divmod(side, 2)
        through = 0
        for stage in range(stages):
            run = shop.run[lot, stages - 1 - stage if end else stage]
            through = max(through, parents.free[parent, end, stage]) + run
            nodes.free[node, end, stage] = through
            nodes.busy[node, end, stage] = parents.busy[parent, end, stage] + run
            nodes.free[node, 1 - end, stage] = parents.free[parent, 1 - end, stage]
            nodes.busy[node, 1 - end, stage] = parents.busy[parent, 1 - end, stage]
        for group in range(groups):
            store(nodes.taken, node * groups + group, load(parents.taken, parent * groups + group))
            store(nodes.sequence, node * groups + group, load(parents.sequence, parent * groups + group))
        at_front = parents.at_front[parent]
        nodes.taken[node, lot], nodes.at_front[node] = shop.never, at_front + 1 - end
        nodes.sequence[node, lots - depth + at_front if end else at_front] = lot
