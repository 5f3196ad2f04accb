"""The network's routes as tables: for every step the machines that may do it, and what depends on them."""

from typing import NamedTuple

from flowtwin.model.network import Mode, Step
from flowtwin.model.network.arcs import arcs_along_route
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.scheduler.data.numbering import machine_numbers, machines_of, products_of, runs_along
from flowtwin.scheduler.data.problem_data import ANY_STAGE, MODE
from flowtwin.scheduler.data.resources import ResourceTables
from flowtwin.scheduler.data.setup_arrays import setup_arrays
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints, table


class StepModes(NamedTuple):
    """Where a step's modes stand in their table, which has a row for each machine and choice of staff."""

    step: Step
    machines: tuple[Machine, ...]  # of each row; those of one machine stand together
    modes: tuple[Mode, ...]  # likewise
    first_mode: int
    buffer: int  # as `buffer_ahead` of the operation before it


class Routes:
    """Numbers the modes of each product's route, when that is first asked for."""

    def __init__(self, plant: Plant, resources: ResourceTables) -> None:
        self._plant, self._resources = plant, resources
        self.products, self.machines = products_of(plant), machine_numbers(plant)
        self.setups = setup_arrays(plant, list(self.products))
        self._stages = {stage.name: number for number, stage in enumerate(plant.stages)}
        # A staffed mode has a row for each of its machines, and what these share is listed only once.
        self._modes: list[Mode] = []
        self._shared: list[tuple[object, ...]] = []
        self._mode_of: list[int] = []  # [row]
        self._machine_of: list[int] = []  # [row]
        self._steps: dict[str, list[StepModes]] = {}
        self._runs: dict[tuple[str, int], Ints] = {}

    def __getitem__(self, product: str) -> list[StepModes]:
        if product not in self._steps:
            steps = self._steps[product] = []
            for step in self._plant.network.route(product):
                first = len(self._mode_of)
                machines = tuple(machine for mode in step.modes for machine in self._add(mode))
                modes = tuple(map(self._modes.__getitem__, self._mode_of[first:]))
                steps.append(StepModes(step, machines, modes, first, self._buffer(step.modes)))
        return self._steps[product]

    def _buffer(self, modes: tuple[Mode, ...]) -> int:
        stages = {mode.stage for mode in modes}
        if all(self._plant.stage_named[stage].buffer is None for stage in stages):
            return NONE
        return ANY_STAGE if len(stages) > 1 else self._stages[modes[0].stage]

    def _add(self, mode: Mode) -> list[Machine]:
        """Numbers the mode's rows, and returns the machine of each."""
        # A first step has no lags, but a `max_wait` that is stated for it still counts against `is_plain`.
        arcs = mode.arcs or arcs_along_route(1, self._plant.stage_named[mode.stage], mode.row)
        needs = [self._resources.mode_columns(each.needs) for each in mode.staffed]
        lags = arcs.transport, arcs.min_wait, NEVER if arcs.max_wait is None else arcs.max_wait
        rest = 0, 0, 0, *lags, 0.0, 0.0, 1.0, mode.transfer or 0
        self._mode_of += [*range(len(self._modes), len(self._modes) + len(needs))] * len(mode.machines)
        self._modes += mode.staffed
        self._shared += [(NONE, *own, *rest) for own in needs]
        for machine in mode.machines:
            self._machine_of += [self.machines[machine.name]] * len(needs)
        return [machine for machine in mode.machines for _ in needs]

    def staff_of(self, mode: int) -> tuple[str, ...]:
        return self._modes[self._mode_of[mode]].staff

    def runs(self, product: str, quantity: int) -> Ints:
        """The result of `runs_along` for a lot of the product, which is worked out once."""
        if (product, quantity) not in self._runs:
            self._runs[product, quantity] = ints(runs_along(self._plant.network.route(product), quantity))
        return self._runs[product, quantity]

    def modes(self, resizable: set[str]) -> Records:
        """The table of all modes that have been numbered. A search may resize the lots of these products."""
        shared, mode_of = table(MODE, self._shared), ints(self._mode_of)
        steps = (step for product in resizable for step in self[product])
        for at in {
            at for step in steps for at in self._mode_of[step.first_mode : step.first_mode + len(step.modes)]
        }:
            mode = self._modes[at]
            shared["per_lot"][at], shared["per_cycle"][at] = mode.per_lot, mode.per_cycle
            shared["cycle"][at] = mode.row.cycle or 1
        modes = shared[mode_of]
        machines = modes["machine"] = ints(self._machine_of)
        products = ints([self.products[mode.setup_class] for mode in self._modes])[mode_of]
        stages = ints([self._stages[machine.stage] for machine in machines_of(self._plant)])[machines]
        modes["setup_row"] = self.setups.row[machines, products]
        modes["setup_column"] = self.setups.kind[stages, products]
        modes["repeat_setup"] = self.setups.repeat[machines, products]
        return modes
