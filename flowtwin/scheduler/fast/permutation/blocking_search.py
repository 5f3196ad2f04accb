"""Beam search for a flow shop without buffers, with a price on each lot.

A beam that only avoids idling and blocking uses up the lots that fit anywhere, and is left with the awkward
ones. So each lot has a price, which a node earns by placing it. Narrow beams learn the prices first: a lot
that came late is worth more next time. The line fills and empties by other rules, so the few lots at either
end stay as the start has them.
"""

from collections.abc import Iterator

import numpy as np

from flowtwin.scheduler.fast.permutation.blocking_beam import (
    BEST_GUIDE,
    WORST_GUIDE,
    beam_for,
    grow,
    level_for,
)
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, Permutation, heads_after, mirrored, timed
from flowtwin.scheduler.fast.permutation.widening import WideningBeam
from flowtwin.scheduler.kernels.rng import Rng

_CELLS_IN_A_SLICE = 12_000_000
_MOST_NODES = 10_000_000
_LEARNING_WIDTH = 16
_LEARNING_SHARE = 0.35
_PRICE_STEP = 0.03  # of a mean lot's work
_FIXED_AT_AN_END = 0.4  # lots for each stage


class BlockingBeamSearch(WideningBeam):
    def __init__(
        self, shop: FlowShop, start: Permutation, backwards: bool, rng: Rng, fix_ends: bool = True
    ) -> None:
        lots, stages = shop.run.shape
        super().__init__(start, _MOST_NODES // lots)
        self._way = -1 if backwards else 1
        self._shop = shop = mirrored(shop) if backwards else shop
        fixed = min(int(_FIXED_AT_AN_END * stages) + 1, lots // 4) * fix_ends
        self._front, self._middle, self._back = np.split(start.sequence[:: self._way], [fixed, lots - fixed])
        # The beam only proposes, so times that are too fine for it may be rounded.
        scale = min(1.0, (WORST_GUIDE - 2 * BEST_GUIDE) / max(1, stages * shop.run.sum(axis=1).max()))
        self._run = np.round(scale * shop.run[self._middle]).astype(np.int16)
        self._heads = np.round(scale * heads_after(shop, self._front)).astype(np.int64)
        self._tails = scale * heads_after(mirrored(shop), self._back[::-1])[::-1]
        self._price = self._run.sum(axis=1, dtype=np.float64)
        self._price_step, self._lessons = _PRICE_STEP * self._price.mean(), 1
        self._keys = np.random.default_rng(int(rng[0])).integers(1, 2**62, (2, len(self._run)), np.int64)

    def _beams(self, width: int = _LEARNING_WIDTH) -> Iterator[None]:
        while self._progress < _LEARNING_SHARE:
            yield from self._search(width)
            yield
        yield from super()._beams(8 * width)

    def _search(self, width: int) -> Iterator[None]:
        lots, stages = self._run.shape
        beam = beam_for(self._run, self._price.astype(np.int16), self._keys, width)
        levels, count = (level_for(beam, self._heads), level_for(beam, self._heads)), 1
        stride = 1 + _CELLS_IN_A_SLICE // (width * (lots + 300) * (stages + 5) // 2)
        for depth in range(0, lots, stride):
            if depth:
                yield
            count = grow(beam, levels, count, depth, min(lots, depth + stride))
        if not count:
            return
        last = levels[lots & 1]
        heads = last.heads[:, :stages].swapaxes(1, 2).reshape(-1, stages)[:count]
        node = int(((heads + self._tails).max(axis=1) + last.offset[:count]).argmin())
        ranked = np.zeros(lots, np.int64)
        for depth in reversed(range(lots)):
            node, ranked[depth] = divmod(int(beam.origin[depth, node]), 1 << beam.lot_bits)
        self._lessons += 1
        self._price[ranked] += self._price_step * np.linspace(-1, 1, lots) / self._lessons**0.6
        found = timed(self._shop, np.concatenate([self._front, self._middle[ranked], self._back]))
        if found.cost < self.cost:
            self._best = Permutation(found.cost, found.sequence[:: self._way].copy())
