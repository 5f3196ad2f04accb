"""Bidirectional iterative beam search for a flow shop (Libralesso, Focke, Secardin and Jost, 2022).

Early on, nodes are ranked by how little their machines idle; towards the end, by their bound. Two things are
added to the paper's guide. Idling counts for more at the stages far from the growing end, where it is lost
for good. And a node pays for the work that it has placed, since long lots make any idle share look small.
"""

from collections.abc import Iterator

import numpy as np

from flowtwin.scheduler.fast.grid.grid import GridCost
from flowtwin.scheduler.fast.permutation.beam import (
    BACK,
    FRONT,
    Weights,
    children_for,
    expand,
    make_children,
    nodes_for,
)
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, Permutation
from flowtwin.scheduler.fast.permutation.insertion import in_lanes
from flowtwin.scheduler.fast.permutation.widening import WideningBeam
from flowtwin.scheduler.kernels.arrays import NONE, ints

_CELLS_IN_A_SLICE = 800_000
_MOST_CELLS_IN_A_BEAM = 20_000_000
_PRICE_OF_WORK = 0.5


class BeamSearch(WideningBeam):
    """A beam search, in which idling counts `idle_slope` more at the farthest stage than at the nearest."""

    def __init__(
        self, shop: FlowShop, start: Permutation, idle_weight: float, idle_slope: float = 0.5
    ) -> None:
        self._idle_weight, self._idle_slope = idle_weight, idle_slope
        # No child is more than a lot past the best makespan.
        horizon = int(start.cost.makespan) // shop.grain + 2 * int(shop.run.sum(axis=1).max())
        self._shop = in_lanes(shop, horizon)[0]
        super().__init__(
            start, _MOST_CELLS_IN_A_BEAM // (self._shop.run_lanes[:, 0].size + shop.run.shape[1])
        )

    def _search(self, width: int) -> Iterator[None]:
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
        cost = GridCost(0, float(makespans.min()) * shop.grain)
        self._best = Permutation(cost, ints(level.sequence[makespans.argmin(), :lots]))

    def _weights(self, depth: int, lots: int) -> Weights:
        share = depth / lots
        idle = (1 - share) * self._idle_weight
        # The bound says little until both ends have a lot.
        end = depth % 2 if depth <= 2 else NONE
        return Weights(share, idle, _PRICE_OF_WORK * idle / share, end)
