"""Bidirectional iterative beam search for a flow shop (Libralesso, Focke, Secardin and Jost, 2022).

A node has lots fixed at both ends of the order, and grows at whichever end leaves fewer children within the
bound. Early on, nodes are ranked by how little their machines idle; towards the end, by their bound.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from flowtwin.scheduler.auto.flow_shop import FlowShop, draft_of
from flowtwin.scheduler.auto.plain_line import Narrow
from flowtwin.scheduler.compiling import inlined, tight_kernel
from flowtwin.scheduler.costs import Cost
from flowtwin.scheduler.lanes import LANES, as_floats, if_less, lanes_below, later, load, spread, store
from flowtwin.scheduler.line import Ints
from flowtwin.scheduler.workload import Draft, Workload

FRONT, BACK = 0, 1
_CELLS_IN_A_SLICE = 800_000
_MOST_CELLS_IN_A_BEAM = 20_000_000
_GROWTH = 5


class Nodes(NamedTuple):
    """Each end counts stages from its own side of the line."""

    free: Narrow  # [node, end, stage], when the machine is through with the lots at that end
    busy: Narrow  # [node, end, stage], how much of that is runs
    taken: Narrow  # [node, lot], `never` for a lot that has its place, else 0
    order: Narrow  # [node, rank]
    at_front: Ints  # [node]


class Children(NamedTuple):
    guide: Narrow  # [child], floats; the lower the better
    origin: Ints  # [child], (parent × 2 + end) × lots + lot
    bounds: Narrow  # [end, lot], scratch
    floats: Narrow  # [lane], scratch
    work: Narrow  # [stage], of all lots


class BeamSearch:
    """Widens the beam until the last one takes all the time that is left."""

    def __init__(self, workload: Workload, shop: FlowShop, start: Draft, idle_weight: float) -> None:
        self._workload, self._shop, self._best, self._idle_weight = workload, shop, start, idle_weight
        self._progress = 0.0
        self._slices = self._widen()

    @property
    def cost(self) -> Cost:
        return self._best.cost

    def best(self) -> Draft:
        return self._best

    def advance(self, progress: float) -> int:
        self._progress = progress
        next(self._slices)
        return 1

    def _widen(self) -> Iterator[None]:
        widest = max(1, _MOST_CELLS_IN_A_BEAM // (self._shop.run_lanes[:, 0].size + self._shop.run.shape[1]))
        width = 1
        while True:
            began = self._progress
            yield from self._search(width)
            yield
            affordable = 0.85 * width * (1 - self._progress) / max(self._progress - began, 1e-9)
            wider = affordable if affordable < _GROWTH**2 * width else _GROWTH * width
            width = max(1, min(int(wider), widest))

    def _search(self, width: int) -> Generator[None, None, None]:
        shop, lots = self._shop, len(self._shop.run)
        level, below = _nodes(shop, width), _nodes(shop, width)
        room, padded = 3 * width + lots, level.taken.shape[1]
        children = Children(
            np.zeros(room, np.float32), np.zeros(room, np.int64), np.zeros((2, padded), shop.run.dtype),
            np.zeros(LANES, np.float32), shop.run.sum(axis=0).astype(shop.run.dtype),
        )  # fmt: skip
        limit = int(self.cost.makespan) // shop.grain
        stride, parents, effort = 1 + _CELLS_IN_A_SLICE // shop.run.size, 1, 0
        for depth in range(1, lots + 1):
            parent, count, worst = 0, 0, np.inf
            share = depth / lots
            weights = share, (1 - share) * self._idle_weight
            while parent < parents:
                first, end = parent, min(parents, parent + stride)
                parent, count = _expand(shop, level, children, first, end, count, limit, worst, *weights)
                if count > width and (parent == parents or count > room - lots):
                    kept = np.argpartition(children.guide[:count], width - 1)[:width]
                    children.guide[:width], children.origin[:width] = (
                        children.guide[kept],
                        children.origin[kept],
                    )
                    count, worst = width, float(children.guide[width - 1])
                effort += parent - first + stride // 50
                if effort >= stride:
                    effort = 0
                    yield
            if not count:
                return
            children.origin[:count].sort()
            _adopt(shop, level, below, children.origin, count, depth)
            level, below, parents = below, level, count
        makespans = (level.free[:parents, FRONT] + level.free[:parents, BACK, ::-1]).max(axis=1)
        cost = Cost(0, float(makespans.min()) * shop.grain)
        self._best = draft_of(self._workload, level.order[makespans.argmin()], cost)


def _nodes(shop: FlowShop, width: int) -> Nodes:
    (lots, stages), padded = shop.run.shape, len(shop.run_lanes) * LANES
    shapes = (width, 2, stages), (width, 2, stages), (width, padded), (width, lots)
    free, busy, taken, order = (np.zeros(shape, shop.run.dtype) for shape in shapes)
    nodes = Nodes(free, busy, taken, order, np.zeros(width, np.int64))
    nodes.taken[0, lots:] = shop.never
    return nodes


@tight_kernel
def _expand(
    shop: FlowShop,
    nodes: Nodes,
    children: Children,
    first: int,
    last: int,
    count: int,
    limit: int,
    worst: float,
    bound_weight: float,
    idle_weight: float,
) -> tuple[int, int]:
    """Add the children with a bound under `limit` and a guide under `worst`, until there is no more room.

    Returns the next parent and the number of children.
    """
    (lots, stages), groups, floats = shop.run.shape, len(shop.run_lanes), children.floats
    for node in range(first, last):
        if count > len(children.guide) - lots:
            return node, count
        front = _bound_children(shop, nodes, children, node, FRONT, limit)
        end = FRONT if front <= _bound_children(shop, nodes, children, node, BACK, limit) else BACK
        # The share of its time that each machine idles, at both ends, summed.
        idle_elsewhere = 0.0
        for stage in range(stages):
            idle_elsewhere += 1 - nodes.busy[node, 1 - end, stage] / max(
                nodes.free[node, 1 - end, stage], 1e-9
            )
        for group in range(groups):
            bound = load(children.bounds, end * groups + group)
            alive = lanes_below(bound, spread(shop.run, limit))
            if not alive:
                continue
            through, idle = spread(shop.run, 0), spread(floats, idle_elsewhere + stages)
            for stage in range(stages):
                run = load(shop.run_lanes, group * stages + (stages - 1 - stage if end else stage))
                through = later(through, spread(shop.run, nodes.free[node, end, stage])) + run
                busy = run + spread(shop.run, nodes.busy[node, end, stage])
                idle = idle - as_floats(busy) / as_floats(later(through, spread(shop.run, 1)))
            guide = as_floats(bound) * (spread(floats, bound_weight) + spread(floats, idle_weight) * idle)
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
    shop: FlowShop, nodes: Nodes, children: Children, node: int, end: int, limit: int
) -> tuple[int, int]:
    """How many stay under the limit, and how far in all: the end with less of either is the one to grow."""
    stages, groups = shop.run.shape[1], len(shop.run_lanes)
    zero, one, ceiling = spread(shop.run, 0), spread(shop.run, 1), spread(shop.run, limit)
    alive, slack = zero, spread(children.floats, 0)
    for group in range(groups):
        bound, through = load(nodes.taken, node * groups + group), zero
        if lanes_below(bound, ceiling):
            for near in range(stages):
                far = stages - 1 - near
                stage = far if end else near
                left = children.work[stage] - nodes.busy[node, end, near] - nodes.busy[node, 1 - end, far]
                start = later(through, spread(shop.run, nodes.free[node, end, near]))
                bound = later(bound, start + spread(shop.run, left + nodes.free[node, 1 - end, far]))
                through = start + load(shop.run_lanes, group * stages + stage)
            alive = alive + if_less(bound, ceiling, one, zero)
            slack = slack + as_floats(later(ceiling - bound, zero))
        store(children.bounds, end * groups + group, bound)
    return _total(children.floats, as_floats(alive)), _total(children.floats, slack)


@inlined
def _total(scratch: Narrow, lanes: object) -> int:
    store(scratch, 0, lanes)
    total = 0.0
    for lane in range(LANES):
        total += scratch[lane]
    return int(total)


@tight_kernel
def _adopt(shop: FlowShop, parents: Nodes, nodes: Nodes, origins: Ints, count: int, depth: int) -> None:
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
        for rank in range(lots):
            nodes.order[node, rank] = parents.order[parent, rank]
        at_front = parents.at_front[parent]
        nodes.taken[node, lot], nodes.at_front[node] = shop.never, at_front + 1 - end
        nodes.order[node, lots - depth + at_front if end else at_front] = lot
