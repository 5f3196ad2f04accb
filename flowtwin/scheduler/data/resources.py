"""Shared people and tools as tables: what each mode needs, and how much there is when."""

import math
from fractions import Fraction

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need
from flowtwin.scheduler.data.problem_data import BOTH, CAPACITY, NEED, RESOURCE, RUN, SETUP
from flowtwin.scheduler.kernels.arrays import NEVER, Records, table

_DURING = {"setup": SETUP, "run": RUN, "both": BOTH}

Needs = tuple[tuple[int, int, int], ...]  # rows of NEED


class ResourceTables:
    """The tables of needs and capacities. Equal needs share rows, so an oven can tell that they match."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._numbers = {resource.name: number for number, resource in enumerate(plant.resources)}
        self._scale = math.lcm(*(need.amount.denominator for need in plant.needs))
        self._stretches: dict[Needs, tuple[int, int]] = {}
        self._rows: list[tuple[int, int, int]] = []

    def _whole(self, amount: Fraction) -> int:
        return min(amount.numerator * self._scale // amount.denominator, NEVER)

    def rows_of(self, needs: tuple[Need, ...]) -> Needs:
        rows = (
            (self._numbers[need.resource], self._whole(need.amount), _DURING[need.during]) for need in needs
        )
        return tuple(sorted(rows))

    def mode_columns(self, needs: tuple[Need, ...]) -> tuple[int, int, bool]:
        """The columns `first_need`, `end_need` and `holds_tool` of a mode with these needs."""
        if not needs:
            return 0, 0, False
        rows = self.rows_of(needs)
        if rows not in self._stretches:
            self._stretches[rows] = len(self._rows), len(self._rows) + len(rows)
            self._rows += rows
        return *self._stretches[rows], any(during == BOTH for _, _, during in rows)

    def needs(self) -> Records:
        return table(NEED, self._rows)

    def capacities(self, horizon: int) -> tuple[Records, Records]:
        """The resources and their windows. One that goes on changing is at its peak past the horizon."""
        resources, windows = [], list[tuple[int, int]]()
        for number, resource in enumerate(self._plant.resources):
            kinds = {during == BOTH for needed, _, during in self._rows if needed == number}
            resources.append((len(windows) + 1, len(kinds) > 1))
            beyond = Fraction(0)  # as for one who comes only on certain dates
            windows.append((0, 0))
            for opens, closes, capacity in self._plant.capacity_windows(resource):
                if opens > windows[-1][0]:
                    windows.append((opens, 0))
                if opens > horizon or closes >= NEVER:
                    beyond = self._plant.peak_capacity(resource) if opens > horizon else capacity
                    break
                windows.append((closes, self._whole(capacity)))
            windows.append((4 * NEVER, self._whole(beyond)))
        return table(RESOURCE, resources), table(CAPACITY, windows)
