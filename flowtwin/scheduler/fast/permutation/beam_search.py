"""Bidirectional iterative beam search for a flow shop (Libralesso, Focke, Secardin and Jost, 2022).

Early on, nodes are ranked by how little their machines idle; towards the end, by their bound. Two things are
added to the paper's guide. Idling counts for more at the stages far from the growing end, where it is lost
for good. And a node pays for the work that it has placed, since long lots make any idle share look small.
"""

from collections.abc import Generator, Iterator

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData, Solution
from flowtwin.scheduler.evaluate.costs import Cost
from flowtwin.scheduler.fast.permutation.beam import (
    BACK,
    FRONT,
    Weights,
    children_for,
    expand,
    make_children,
    nodes_for,
)
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, solution_of
from flowtwin.scheduler.kernels.arrays import NONE

_CELLS_IN_A_SLICE = 800_000
_MOST_CELLS_IN_A_BEAM = 20_000_000
_GROWTH = 5
_PRICE_OF_WORK = 0.5


class BeamSearch:
    """Widens the beam until the last one takes all the time that is left.

    `idle_slope` is how much more idling counts at the farthest stage than the nearest, against a mean of 1.
    """

    def __init__(
        self, data: ProblemData, shop: FlowShop, start: Solution, idle_weight: float, idle_slope: float = 0.5
    ) -> None:
        self._data, self._best, self._idle_weight, self._idle_slope = data, start, idle_weight, idle_slope
        self._shop = _narrowed(shop, int(start.cost.makespan) // shop.grain)
        self._progress = 0.0
        self._slices = self._widen()

    @property
    def cost(self) -> Cost:
        return self._best.cost

    def best(self) -> Solution:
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
        level, below = nodes_for(shop, width), nodes_for(shop, width)
        room = 3 * width + lots
        children = children_for(shop, room, self._idle_slope)
        limit = int(self.cost.makespan) // shop.grain
        stride, parents, effort = 1 + _CELLS_IN_A_SLICE // shop.run.size, 1, 0
        for depth in range(1, lots + 1):
            parent, count, worst = 0, 0, np.inf
            weights = self._weights(depth, lots)
            while parent < parents:
                first, end = parent, min(parents, parent + stride)
                parent, count = expand(shop, level, children, first, end, count, limit, worst, weights)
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
            make_children(shop, level, below, children.origin, count, depth)
            level, below, parents = below, level, count
        makespans = (level.free[:parents, FRONT] + level.free[:parents, BACK, ::-1]).max(axis=1)
        cost = Cost(0, float(makespans.min()) * shop.grain)
        self._best = solution_of(self._data, level.order[makespans.argmin(), :lots], cost)

    def _weights(self, depth: int, lots: int) -> Weights:
        share = depth / lots
        idle = (1 - share) * self._idle_weight
        # The bound says little until both ends have a lot.
        end = depth % 2 if depth <= 2 else NONE
        return Weights(share, idle, _PRICE_OF_WORK * idle / share, end)


def _narrowed(shop: FlowShop, limit: int) -> FlowShop:
    """No child is more than a lot past the limit, so a beam often fits 16 bits where its shop does not."""
    never = int(np.iinfo(np.int16).max)
    if limit + 2 * shop.run.sum(axis=1).max() >= never:
        return shop
    return FlowShop(shop.grain, never, shop.run.astype(np.int16), shop.run_lanes.astype(np.int16))
