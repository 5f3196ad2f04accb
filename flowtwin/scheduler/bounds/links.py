"""What the visitors of a stage wait for within their own lots.

Operations are numbered job by job along each route. The number after the last stands for none.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from flowtwin.model.network import Route, Step
from flowtwin.scheduler.bounds.working_time import Indices, Mask, Times

_MOST_SIZES_TO_TRY = 8


class Links(NamedTuple):
    """The arcs into the visitors, with the least lags that any of their machines has."""

    operation: Indices  # [visitor]
    sources: Indices  # [visitor, arc], operations
    overlaps: Mask  # [visitor, arc]
    last_units: Times  # [visitor, arc], the least work that is left when an overlapping source has ended
    transport: Times  # [visitor]
    min_wait: Times  # [visitor]

    def of(self, who: Indices | slice) -> "Links":
        return Links(*(column[who] for column in self))  # type: ignore[arg-type]

    def without_lags(self) -> "Links":
        return self._replace(transport=np.zeros_like(self.transport), min_wait=np.zeros_like(self.min_wait))


def links_of(steps: Sequence[Step], routes: Sequence[Route], firsts: Indices, sizes: Indices) -> Links:
    """`firsts` has the first operation of each visitor's job, and `sizes` its smallest and largest lot."""
    rows = {step: row for row, step in enumerate(dict.fromkeys(steps))}
    which = [rows[step] for step in steps]
    width = max(1, *(len(step.sources) for step in rows))
    positions, overlaps = np.full((len(rows), width), -1), np.zeros((len(rows), width), bool)
    for step, row in rows.items():
        for arc, (position, since) in enumerate(step.sources):
            positions[row, arc], overlaps[row, arc] = position, since == "transfer"
    positions, overlaps = positions[which], overlaps[which]
    last_units, least_tail = np.zeros(overlaps.shape), cache(_least_tail)
    for visitor, arc in np.argwhere(overlaps).tolist():
        source = routes[visitor][positions[visitor, arc]]
        last_units[visitor, arc] = least_tail(source, steps[visitor], *sizes[visitor].tolist())
    lags = [(_least_transport(step), step.min_wait) for step in rows]
    transport, min_wait = np.array(lags, dtype=np.float64)[which].T
    operation = firsts + np.array([step.position for step in steps], dtype=np.int64)
    sources = np.where(positions < 0, -1, firsts[:, None] + positions)
    return Links(operation, sources, overlaps, last_units, transport, min_wait)


def _least_transport(step: Step) -> int:
    modes = step.modes if len(step.stages) > 1 else step.modes[:1]
    return min(mode.arcs.transport for mode in modes)


def _least_tail(source: Step, target: Step, smallest: int, largest: int) -> int:
    """A larger lot may have a smaller last batch, so every size is tried, if there are few."""
    if largest - smallest >= _MOST_SIZES_TO_TRY:
        return 0
    senders = [max(mode.staffed, key=lambda staffed: staffed.factor) for mode in source.modes]
    tails = []
    for size in range(smallest, largest + 1):
        slowest = senders[np.argmax([mode.last_batch_ticks(size) for mode in senders])]
        tails += [mode.tail_ticks(slowest, size) for mode in target.modes]
    return min(tails)
