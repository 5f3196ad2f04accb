"""One level of a beam over a flow shop without buffers. It grows forwards, for sixteen nodes at a time.

A node's guide is the sum of its machines' heads, less the prices of the lots that it has placed. Heads are
kept relative to that of the first machine, and guides to the best of the level, so all fits in 16 bits.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from flowtwin.scheduler.kernels.arrays import Ints, index
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.lanes import LANES, Narrow, lanes_below, later, load, spread, store

WORST_GUIDE = 2**15 - 1
BEST_GUIDE = 2000  # of a level; its children lie below that by no more than a price exceeds a lot's work
_SPARE_CHILDREN = 1.3  # for each node, since some turn out to be duplicates


class Level(NamedTuple):
    heads: Narrow  # [group, stage + 1, lane]; the last row is 0
    offset: Ints  # [node], the head of the first machine
    credit: Narrow  # [node], the guide less the sum of the heads
    open_lots: Ints  # [node, word], a bit for each lot that has no place yet
    lots_hash: Ints  # [node]


class Beam(NamedTuple):
    width: int
    lot_bits: int
    run: Narrow  # [lot, stage]
    price: Narrow  # [lot]
    keys: Ints  # [2, lot], random; for having a place, and for having the last one
    origin: Narrow  # [depth, node], the parent in the high bits and the lot in the low
    # Scratch:
    guide: Narrow  # [2, child], as found and sorted
    child_origin: Narrow  # [2, child]
    counts: Narrow  # [guide]
    seen: Ints  # a hash table
    lanes: Narrow  # [lane]


def beam_for(run: Narrow, price: Narrow, keys: Ints, width: int) -> Beam:
    lots, room = len(run), 6 * width + LANES * (len(run) + 1)
    shapes = (lots, width), (2, room), (2, room), WORST_GUIDE + 2
    origin, guide, child_origin, counts = (np.zeros(shape, np.int32) for shape in shapes)
    seen, lanes = np.zeros(4 << width.bit_length(), np.int64), np.zeros(LANES, np.int16)
    return Beam(width, lots.bit_length(), run, price, keys, origin, guide, child_origin, counts, seen, lanes)


def level_for(beam: Beam, heads: Ints) -> Level:
    """An empty level whose first node is the root, which starts from these heads."""
    (lots, stages), groups = beam.run.shape, -(-beam.width // LANES)
    nodes, open_lots = groups * LANES, np.packbits(np.arange(lots + -lots % 64) < lots, bitorder="little")
    level = Level(
        heads=np.zeros((groups, stages + 1, LANES), np.int16),
        offset=np.zeros(nodes, np.int64),
        credit=np.zeros(nodes, np.int16),
        open_lots=np.tile(open_lots.view("<i8").astype(np.int64), (nodes, 1)),
        lots_hash=np.zeros(nodes, np.int64),
    )
    level.heads[0, :stages, 0] = heads - heads[0]
    level.credit[:1] = BEST_GUIDE - (heads - heads[0]).sum(keepdims=True)
    return level


@tight_kernel
def grow(beam: Beam, levels: tuple[Level, Level], count: int, first: int, end: int) -> int:
    """Place a lot at each of these depths. The levels take turns. Returns the number of nodes."""
    for depth in range(first, end):
        parents, nodes = levels[depth & 1], levels[1 - (depth & 1)]
        found, best, worst = _find_children(beam, parents, count)
        count = _make_nodes(beam, parents, nodes, _sort_children(beam, found, best, worst), depth)
    return count


@step
def _find_children(beam: Beam, parents: Level, count: int) -> tuple[int, int, int]:
    """Lists the promising children. Guides are small integers, so a count tells the worst still wanted."""
    (lots, stages), run, counts = beam.run.shape, beam.run, beam.counts
    guides, origins, wanted = beam.guide[0], beam.child_origin[0], int(beam.width * _SPARE_CHILDREN)
    found, kept, best, worst, highest = 0, 0, WORST_GUIDE, WORST_GUIDE, 0
    for group in range(-(-count // LANES)):
        if found > len(guides) - LANES * lots:
            found = _drop_children(beam, found, worst)
        node, lanes = group * LANES, min(LANES, count - group * LANES)
        for word in range(parents.open_lots.shape[1]):
            open_lots = 0
            for lane in range(lanes):
                open_lots |= parents.open_lots[node + lane, word]
            while open_lots:
                bit = trailing_zeros(open_lots)
                open_lots &= open_lots - 1
                lot = 64 * word + bit
                head, guide = (
                    spread(run, 0),
                    load(parents.credit, group) - spread(run, beam.price[index(lot)]),
                )
                for stage in range(stages):
                    next_free = load(parents.heads, group * (stages + 1) + stage + 1)
                    head = later(head + spread(run, run[index(lot), index(stage)]), next_free)
                    guide = guide + head
                alive = lanes_below(guide, spread(run, worst)) & ((1 << lanes) - 1)
                store(beam.lanes, 0, guide)
                while alive:
                    lane = trailing_zeros(alive)
                    alive &= alive - 1
                    value = max(0, beam.lanes[lane] + 0)
                    if value < worst and parents.open_lots[node + lane, word] >> bit & 1:
                        guides[found], origins[found] = value, ((node + lane) << beam.lot_bits) + lot
                        found, kept, best, highest = (
                            found + 1,
                            kept + 1,
                            min(best, value),
                            max(highest, value),
                        )
                        counts[value] += 1
                        if kept >= wanted:
                            worst = min(worst, highest)
                            while kept - counts[worst] >= wanted:
                                kept, counts[worst] = kept - counts[worst], 0
                                worst -= 1
    return found, best, min(worst, highest)


@inlined
def _drop_children(beam: Beam, found: int, worst: int) -> int:
    guides, origins, kept = beam.guide[0], beam.child_origin[0], 0
    for child in range(found):
        if guides[child] <= worst:
            guides[kept], origins[kept] = guides[child], origins[child]
            kept += 1
    return kept


@step
def _sort_children(beam: Beam, found: int, best: int, worst: int) -> int:
    """Sorts the children by counting, returns how many there are, and leaves the counts at 0."""
    counts, total = beam.counts, 0
    for value in range(best, worst + 1):
        counts[value], total = total, total + counts[value]
    for child in range(found):
        value = beam.guide[0, child]
        if value <= worst:
            beam.guide[1, counts[value]], beam.child_origin[1, counts[value]] = (
                value,
                beam.child_origin[0, child],
            )
            counts[value] += 1
    for value in range(best, worst + 1):
        counts[value] = 0
    return total


@step
def _make_nodes(beam: Beam, parents: Level, nodes: Level, children: int, depth: int) -> int:
    """Makes nodes of the children. Of those with the same lots and the same last lot, the best is kept."""
    (lots, stages), count = beam.run.shape, 0
    for child in range(children):
        origin = beam.child_origin[1, child]
        parent, lot = origin >> beam.lot_bits, origin & ((1 << beam.lot_bits) - 1)
        lots_hash = parents.lots_hash[parent] ^ beam.keys[0, lot]
        key = lots_hash ^ beam.keys[1, lot]
        if beam.seen[key & (len(beam.seen) - 1)] == key and depth + 1 < lots:
            continue
        beam.seen[key & (len(beam.seen) - 1)] = key
        beam.origin[depth, count], nodes.lots_hash[count] = origin, lots_hash
        for word in range(parents.open_lots.shape[1]):
            nodes.open_lots[count, word] = parents.open_lots[parent, word]
        nodes.open_lots[count, lot >> 6] ^= 1 << (lot & 63)
        before, lane_before = parents.heads[parent // LANES], index(parent % LANES)
        heads, lane = nodes.heads[count // LANES], index(count % LANES)
        first, head, total = max(beam.run[lot, 0], before[1, lane_before]), 0, 0
        for stage in range(stages):
            head = max(head + beam.run[index(lot), index(stage)], before[index(stage + 1), lane_before])
            heads[index(stage), lane], total = head - first, total + head - first
        nodes.credit[count] = BEST_GUIDE + beam.guide[1, child] - beam.guide[1, 0] - total
        nodes.offset[count] = parents.offset[parent] + first
        count += 1
        if count == beam.width:
            break
    return count
