"""Shared people and tools as tables: what each mode needs, and how much there is when."""

import math
from fractions import Fraction

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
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
        self._stretches: dict[Needs, tuple[int, int]] = {(): (0, 0)}
        self._rows: list[tuple[int, int, int]] = []
        self._named_machines = {need.machine for need in plant.needs}
        self._columns: dict[tuple[str, str, str | None], tuple[int, int, bool]] = {}

    def _whole(self, amount: Fraction) -> int:
        return min(math.floor(amount * self._scale), NEVER)

    def needs_of(self, product: str, machine: Machine) -> Needs:
        if not self._plant.needs:
            return ()
        return tuple(
            sorted(
                (self._numbers[need.resource], self._whole(need.amount), _DURING[need.during])
                for need in self._plant.needs_of(product, machine)
            )
        )

    def mode_columns(self, product: str, machine: Machine) -> tuple[int, int, bool]:
        """`first_need`, `end_need` and `holds_tool`."""
        key = product, machine.stage, machine.name if machine.name in self._named_machines else None
        if key not in self._columns:
            needs = self.needs_of(product, machine)
            if needs not in self._stretches:
                self._stretches[needs] = len(self._rows), len(self._rows) + len(needs)
                self._rows += needs
            self._columns[key] = *self._stretches[needs], any(during == BOTH for _, _, during in needs)
        return self._columns[key]

    def needs(self) -> Records:
        return table(NEED, self._rows)

    def capacities(self, horizon: int) -> tuple[Records, Records]:
        """The resources and their windows. Past the horizon each is always there, in its greatest number."""
        resources, windows = [], list[tuple[int, int]]()
        for number, resource in enumerate(self._plant.resources):
            kinds = {during == BOTH for needed, _, during in self._rows if needed == number}
            resources.append((len(windows) + 1, len(kinds) > 1))
            shifts = [shift for shift in self._plant.shifts if shift.resource == resource.name]
            most = max((shift.capacity or resource.capacity for shift in shifts), default=resource.capacity)
            windows.append((0, 0))
            for opens, closes, capacity in self._plant.capacity_windows(resource):
                if opens > windows[-1][0]:
                    windows.append((opens, 0))
                if opens > horizon or closes >= NEVER:
                    break
                windows.append((closes, self._whole(capacity)))
            windows.append((4 * NEVER, self._whole(most)))
        return table(RESOURCE, resources), table(CAPACITY, windows)
