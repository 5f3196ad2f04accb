"""The plant in the papers' terms: numbered jobs, stages and machines, and times in whole steps."""

from functools import cached_property
from typing import NamedTuple

from flowtwin.model.network import Mode
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.grain import grain_of
from flowtwin.scheduler.exact.linear_runs import LinearRun, linear_run


class Job(NamedTuple):
    """A lot that an order may be made in."""

    order: Order
    batch: int


class Shop:
    """The plant as the MILPs index it. A machine's number counts within its stage.

    A step is the plant's grain times `coarseness`. Times are rounded down to steps, so every schedule of the
    plant stays one of the shop, and a lower bound for the shop is one for the plant.
    """

    def __init__(self, plant: Plant, coarseness: int = 1) -> None:
        self.plant = plant
        self.grain = grain_of(plant)
        self.step = self.grain * coarseness
        self.lots = [Job(order, n + 1) for order in plant.orders for n in range(order.lot_counts[-1])]
        self.jobs = range(len(self.lots))
        self.stages = range(len(plant.stages))
        self._machines = [plant.machines_at[stage.name] for stage in plant.stages]
        self.machines = [range(len(machines)) for machines in self._machines]
        number = {stage.name: index for index, stage in enumerate(plant.stages)}
        self._routes = [plant.network.route(lot.order.product) for lot in self.lots]
        self.route = [[number[stage] for stage in route.stages] for route in self._routes]
        self.visitors = [[job for job in self.jobs if stage in self.route[job]] for stage in self.stages]
        self._lines: dict[tuple[int, int, int], LinearRun] = {}

    @cached_property
    def visits(self) -> list[tuple[int, int]]:
        """Every pair of a job and a stage that it visits."""
        return [(job, stage) for job in self.jobs for stage in self.route[job]]

    def counts(self) -> list[tuple[int, int]]:
        """The number of jobs and of machines at each stage."""
        return [(len(self.visitors[stage]), len(self.machines[stage])) for stage in self.stages]

    def stage_before(self, job: int, stage: int) -> int | None:
        step = self.route[job].index(stage)
        return self.route[job][step - 1] if step else None

    def machine(self, stage: int, machine: int) -> Machine:
        return self._machines[stage][machine]

    def users(self, stage: int, machine: int) -> list[int]:
        return [job for job in self.visitors[stage] if self.mode(job, stage, machine)]

    def eligible(self, job: int, stage: int) -> list[int]:
        return [machine for machine in self.machines[stage] if self.mode(job, stage, machine)]

    def mode(self, job: int, stage: int, machine: int) -> Mode | None:
        on = self.machine(stage, machine)
        return self._routes[job].named[on.stage].mode_on(on)

    def sizes(self, job: int) -> range:
        order = self.lots[job].order
        return order.lot_sizes if order.lot_counts[-1] > 1 else range(order.quantity, order.quantity + 1)

    def line(self, job: int, stage: int, machine: int) -> LinearRun:
        if (key := (job, stage, machine)) not in self._lines:
            mode = self.mode(job, stage, machine)
            assert mode
            exact = linear_run(mode, self.sizes(job), self.grain)
            self._lines[key] = exact.rounded_down(self.step // self.grain, self.sizes(job))
        return self._lines[key]

    def run(self, job: int, stage: int, machine: int = 0) -> int:
        """The run of the job's smallest size, which is its only one unless lots are sized."""
        return self.line(job, stage, machine).at(self.sizes(job)[0])

    def setup(self, previous: int | None, job: int, stage: int, machine: int = 0) -> int:
        """The setup after `previous`. None is the papers' job 0: the machine as it is at first."""
        on = self.machine(stage, machine)
        source = on.initial_product if previous is None else self.lots[previous].order.product
        return self.plant.setup_ticks(on, source, self.lots[job].order.product) // self.step

    def ready(self, stage: int, machine: int) -> int:
        return self.machine(stage, machine).ready_ticks // self.step

    def downtime(self, stage: int, machine: int) -> list[tuple[int, int]]:
        windows = self.plant.calendar(self.machine(stage, machine)).downtime
        return [(down // self.step, up // self.step) for down, up in windows]

    @cached_property
    def horizon(self) -> int:
        """The steps needed to do one operation at a time, after the last machine is ready and back up."""
        moments = [machine.ready_ticks for machine in self.plant.machines]
        moments += [row.end_ticks for row in self.plant.downtime]
        return max(moments) // self.step + sum(self._longest_steps)

    @cached_property
    def big(self) -> int:
        """The papers' big M, which switches a constraint off."""
        return self.horizon + max(self._longest_steps)

    @cached_property
    def _longest_steps(self) -> list[int]:
        setups = [
            max(map(self.plant.setup_table.most_ticks, machines)) // self.step for machines in self._machines
        ]
        return [
            setups[stage]
            + max(self.line(job, stage, on).at(self.sizes(job)[-1]) for on in self.eligible(job, stage))
            for job, stage in self.visits
        ]

    def operation(self, job: int, stage: int, machine: int, quantity: int | None = None) -> Operation:
        order, batch = self.lots[job]
        on = self.machine(stage, machine)
        return Operation(order.name, on.name, on.stage, batch, quantity or self.sizes(job)[0])
