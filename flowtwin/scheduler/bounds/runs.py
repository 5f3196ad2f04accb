"""The lengths of the runs of a stage's visitors, with the fastest staff and for any lot size."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from flowtwin.model.network import Step
from flowtwin.model.rows import Machine
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds.working_time import Indices, Times


def rounded_up(value: ArrayLike) -> Times:
    """The ceiling, never above that of the exact value, whatever rounding did to the last digits."""
    return np.ceil(np.multiply(value, 1 - 1e-12))


class Runs:
    """Ticks as [visitor, machine], not rounded. They are infinite on a machine that a visitor may not use."""

    def __init__(self, machines: Sequence[Machine], steps: Sequence[Step]) -> None:
        numbers: dict[Step, int] = {}
        which = [numbers.setdefault(step, len(numbers)) for step in steps]
        column = {machine.name: index for index, machine in enumerate(machines)}
        modes = [mode for step in numbers for mode in step.modes]
        rows = np.repeat(list(numbers.values()), [len(step.modes) for step in numbers])
        # A mode's machines are neighbours, so its first one and their number say which they are.
        counts = np.array([len(mode.machines) for mode in modes])
        firsts = np.array([column[mode.machines[0].name] for mode in modes])
        columns = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
        cells = [(m.row.fixed or 0, m.row.time, m.row.cycle or 1, m.factor if m.skills else 1) for m in modes]
        table = np.ones((4, len(numbers), len(machines)))
        table[:2] = np.inf
        table[:, rows.repeat(counts), columns] = np.array(cells, dtype=np.float64).repeat(counts, axis=0).T
        ticks = table[:2] * table[3] * TICKS_PER_UNIT / [float(machine.speed) for machine in machines]
        self.per_lot, self._per_cycle = ticks[:, which]
        self._cycle = table[2, which]
        self._lossy = [(visitor, step.losses) for visitor, step in enumerate(steps) if step.losses]
        self._ratio = np.array([float(step.losses.ratio) if step.losses else 1.0 for step in numbers])[which]

    def processed(self, sizes: Indices) -> Indices:
        """The units that each visitor processes for a lot of its size, or at least for lots of that sum."""
        units = sizes.copy()
        for visitor, losses in self._lossy:
            units[visitor] = losses.gross(int(sizes[visitor]))
        return units

    def of_units(self, units: Indices) -> Times:
        return self.per_lot + self._per_cycle * np.ceil(units[:, None] / self._cycle * (1 - 1e-14))

    def linear(self, sizes: Indices) -> Times:
        """The run if no cycle were part-full and no yield were rounded up."""
        return self.per_lot + self._per_cycle / self._cycle * (sizes * self._ratio)[:, None]

    def least_in_all(self, lots: Indices, units: Indices) -> Times:
        """For each visitor, the least sum of so many runs that process the units, on whichever machines."""
        cycles = np.ceil(units / self._cycle.max(axis=1) * (1 - 1e-14))
        by_units = units * (self._per_cycle / self._cycle).min(axis=1)
        return lots * self.per_lot.min(axis=1) + np.maximum(by_units, cycles * self._per_cycle.min(axis=1))
