"""Each product's route as modes: for every step the machines that may do it, and what depends on them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.numbering import machines_of, products_of
from flowtwin.scheduler.data.problem_data import ANY_STAGE, MODE
from flowtwin.scheduler.data.resources import ResourceTables
from flowtwin.scheduler.data.setup_arrays import setup_arrays
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints, table


class Step(NamedTuple):
    number: int | None  # as in the plant's times
    machines: tuple[Machine, ...]  # one for each mode
    first_mode: int
    buffer: int  # as `buffer_ahead` of the operation before it


@dataclass
class Route:
    steps: list[Step] = field(default_factory=list)
    largest_lot: int = NEVER  # that its ovens hold
    # Machines with the same row of times and the same speed share the work of finding a run time.
    examples: list[tuple[Machine, int | None]] = field(default_factory=list)
    example_of: list[int] = field(default_factory=list)  # [mode]


class Routes:
    def __init__(self, plant: Plant, resources: ResourceTables) -> None:
        self._plant, self._resources = plant, resources
        self.products = products_of(plant)
        self.machines = {machine.name: number for number, machine in enumerate(machines_of(plant))}
        self.setups = setup_arrays(plant, list(self.products))
        self._stages = {stage.name: number for number, stage in enumerate(plant.stages)}
        speeds = list({machine.speed for machine in plant.machines})
        self._speeds = {machine.name: speeds.index(machine.speed) for machine in plant.machines}
        self._modes: list[tuple[object, ...]] = []
        self._mode_products: list[int] = []
        self._routes: dict[str, Route] = {}
        self._runs: dict[tuple[str, int], Ints] = {}

    def __getitem__(self, product: str) -> Route:
        if product not in self._routes:
            self._routes[product] = self._route(product)
        return self._routes[product]

    def _route(self, product: str) -> Route:
        plant, route, examples = self._plant, Route(), dict[tuple[int, int], int]()
        for number, machines in zip(plant.steps(product), plant.step_machines(product), strict=True):
            stages = {machine.stage for machine in machines}
            buffer = NONE
            if any(plant.stage_named[stage].buffer is not None for stage in stages):
                buffer = ANY_STAGE if len(stages) > 1 else self._stages[machines[0].stage]
            route.steps.append(Step(number, machines, len(self._modes), buffer))
            holds = max((machine.max_load or NEVER for machine in machines), default=NEVER)
            route.largest_lot = min(route.largest_lot, holds)
            for machine in machines:
                alike = id(plant.time_row(product, machine, number)), self._speeds[machine.name]
                if alike not in examples:
                    examples[alike] = len(route.examples)
                    route.examples.append((machine, number))
                route.example_of.append(examples[alike])
                self._add_mode(product, machine, number)
        return route

    def _add_mode(self, product: str, machine: Machine, step: int | None) -> None:
        shortest, longest = self._plant.waits(product, machine, step)
        waits = shortest, NEVER if longest is None else longest
        needs = self._resources.mode_columns(product, machine)
        self._modes.append((self.machines[machine.name], *needs, 0, 0, 0, *waits, 0.0, 0.0))
        self._mode_products.append(self.products[product])

    def runs(self, product: str, quantity: int) -> Ints:
        """[mode] along the route. NONE where the lot is too large for an oven."""
        if (product, quantity) not in self._runs:
            route, run_ticks = self[product], self._plant.run_ticks
            runs = ints([run_ticks(product, machine, quantity, step) for machine, step in route.examples])
            runs = self._runs[product, quantity] = runs[route.example_of]
            if self._plant_has_ovens:
                runs[[quantity > (m.max_load or NEVER) for step in route.steps for m in step.machines]] = NONE
        return self._runs[product, quantity]

    @cached_property
    def _plant_has_ovens(self) -> bool:
        return any(machine.max_load for machine in self._plant.machines)

    def modes(self, resizable: set[str]) -> Records:
        """Of all routes that have been asked for. A search may resize the lots of these products."""
        modes, products = table(MODE, self._modes), ints(self._mode_products)
        machines = modes["machine"]
        stages = ints([self._stages[machine.stage] for machine in machines_of(self._plant)])[machines]
        modes["setup_row"] = self.setups.row[machines, products]
        modes["setup_column"] = self.setups.kind[stages, products]
        modes["repeat_setup"] = self.setups.repeat[machines, products]
        for product in resizable:
            for step in self[product].steps:
                for mode, machine in enumerate(step.machines, step.first_mode):
                    if row := self._plant.time_row(product, machine, step.number):
                        ticks = TICKS_PER_UNIT / machine.speed
                        modes["per_lot"][mode], modes["per_unit"][mode] = row.fixed * ticks, row.time * ticks
        return modes
