"""The work that is left at one stage, with the least time that each of its visitors needs there."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from flowtwin.model.network import Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.scheduler.bounds.links import Links, links_of
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.runs import Runs, rounded_up
from flowtwin.scheduler.bounds.setups import LeastSetups
from flowtwin.scheduler.bounds.working_time import ALWAYS, Indices, Mask, Times, WorkingTime
from flowtwin.scheduler.data.setup_arrays import SetupArrays, setup_arrays

Visitor = tuple[int, Step]  # a job at one step of its route; a job that returns is two visitors


@dataclass(frozen=True)
class StageWork:
    """The work at a stage, in ticks. A time is infinite on a machine that the visitor may not use."""

    machines: list[Machine]
    jobs: Indices  # [visitor]
    steps: list[Step]  # [visitor]
    links: Links
    smallest_lot: Indices  # [visitor]
    fewest_lots: Indices  # [visitor]
    most_lots: Indices  # [visitor]
    shortest_run: Times  # [visitor, machine], of the smallest lot
    longest_run: Times  # [visitor, machine], of a lot that is so large in every split
    first_batch: Times | None  # [visitor, machine], until the first units go ahead, if any visitor's do
    effort: Times  # [visitor, machine], such that a share of the job takes at least that share of it
    work: Times  # the same, but none at an unlimited stage, where it keeps no other lot waiting
    least_work: Times  # [visitor], on whichever machines
    unfilled: float  # what ovens must run beyond `least_work`, as loads are not all full and even
    earliest_start: Times  # [visitor], for a pin or for materials, or 0
    setups: LeastSetups
    attached: bool
    ready: Times  # [machine]
    working_time: tuple[WorkingTime, ...]  # [machine]

    @property
    def is_one_machine(self) -> bool:
        """Whether the stage does one lot at a time."""
        return len(self.machines) == 1 and not (self.machines[0].max_load or self.machines[0].unlimited)


class StageWorkBuilder:
    def __init__(self, plant: Plant, remaining: Remaining) -> None:
        self._plant, self._remaining = plant, remaining
        self.firsts = np.cumsum([0, *(len(job.route) for job in remaining.jobs)])  # [job + 1], operations
        self._orders = [job.order for job in remaining.jobs]
        limits = ((order.quantity, order.lot_sizes, order.lot_counts) for order in self._orders)
        self._lots = np.array(
            [(units, sizes[0], sizes[-1], lots[0], lots[-1]) for units, sizes, lots in limits]
        )
        names = [order.product for order in self._orders] + [*filter(None, remaining.last_product.values())]
        self._products = {name: index for index, name in enumerate(dict.fromkeys(names))}

    def work_at(self, stages: tuple[str, ...], visitors: list[Visitor]) -> StageWork:
        plant = self._plant
        machines = [machine for stage in stages for machine in plant.machines_at[stage]]
        jobs = np.array([job for job, _ in visitors])
        products = [self._orders[job].product for job in jobs.tolist()]
        steps = [step for _, step in visitors]
        runs = Runs(machines, steps)
        quantity, smallest, largest, fewest, most = self._lots[jobs].T
        # The other lots can take only so much of the quantity, and must take some.
        smallest = np.maximum(smallest, quantity - (most - 1.0) * largest).astype(np.int64)
        largest = np.minimum(largest, quantity - (fewest - 1) * smallest)
        units, fewest_units = runs.processed(quantity), runs.processed(smallest)
        shortest = rounded_up(runs.of_units(fewest_units))
        effort = np.where((smallest == largest)[:, None], shortest, runs.linear(largest))
        effort *= (quantity / largest)[:, None]
        least_work, unfilled = (
            rounded_up(np.maximum(effort.min(axis=1), runs.least_in_all(fewest, units))),
            0.0,
        )
        if (max_load := np.array([machine.max_load or 0 for machine in machines])).any():
            # A lot in an oven takes the share of the run that it takes of the room.
            effort = np.where(max_load > 0, shortest * units[:, None] / np.maximum(max_load, 1), effort)
            least_work = effort.min(axis=1)
            if max_load.all():
                families = list(map(plant.load_family, products))
                loads = _least_loads(families, shortest.min(axis=1), units, max_load.max())
                unfilled = max(0.0, loads - least_work.sum())
        outside = np.isfinite(effort) & [machine.unlimited for machine in machines]
        first_batch = None
        if any(step.transfer for step in steps):
            batches = np.minimum(fewest_units, [step.transfer or 1 for step in steps])
            first_batch = rounded_up(runs.of_units(batches))
        routes = [self._remaining.jobs[job].route for job in jobs.tolist()]
        # Lots share the setup of an oven, and a choice between stages has no one table of setups.
        counts_setups = len(stages) == 1 and not max_load.any()
        return StageWork(
            machines=machines,
            jobs=jobs,
            steps=steps,
            links=links_of(steps, routes, self.firsts[jobs], np.column_stack([smallest, largest])),
            smallest_lot=smallest,
            fewest_lots=fewest,
            most_lots=most,
            shortest_run=shortest,
            longest_run=rounded_up(runs.of_units(runs.processed(-(-quantity // most)))),
            first_batch=first_batch,
            effort=effort,
            work=np.where(outside, 0, effort),
            least_work=np.where(outside.any(axis=1), 0, least_work),
            unfilled=unfilled,
            earliest_start=self._pinned_starts(stages, visitors),
            setups=self._least_setups(machines, products, np.isfinite(effort), (fewest, most), counts_setups),
            attached=all(plant.setup_mode(stage) == "attached" for stage in stages),
            ready=np.array([self._remaining.ready[machine.name] for machine in machines], dtype=np.float64),
            working_time=(ALWAYS,) * len(machines),
        )

    def _pinned_starts(self, stages: tuple[str, ...], visitors: list[Visitor]) -> Times:
        """The pinned starts of orders that are one lot. None counts in a replan, where pins can lapse."""
        starts = np.zeros(len(visitors))
        pins = [pin for pin in self._plant.pins if pin.start_ticks and pin.stage in stages]
        if pins and self._remaining.now is None:
            index = {(self._orders[job].name, step.number): at for at, (job, step) in enumerate(visitors)}
            for pin in pins:
                if self._plant.order_named[pin.order].lot_counts[-1] == 1 and (pin.order, pin.step) in index:
                    starts[index[pin.order, pin.step]] = pin.start_ticks
        return starts

    def _least_setups(
        self,
        machines: list[Machine],
        names: list[str],
        eligible: Mask,
        lots: tuple[Indices, Indices],
        counted: bool,
    ) -> LeastSetups:
        plant, remaining, products = self._plant, self._remaining, self._products
        product = np.array([products[name] for name in names])
        last = [
            None if name in remaining.setting_up else products.get(remaining.last_product[name] or "", -1)
            for name in (machine.name for machine in machines)
        ]
        if not counted:
            none = np.zeros((len(machines), len(products) + 1), dtype=np.int64)
            setups = SetupArrays(none, none, none.ravel(), none)
            return LeastSetups(setups, 0, range(len(machines)), last, product, eligible, lots)
        stage = list(plant.machines_at).index(machines[0].stage)
        first = sum(map(len, list(plant.machines_at.values())[:stage]))
        numbers = range(first, first + len(machines))
        return LeastSetups(setup_arrays(plant, list(products)), stage, numbers, last, product, eligible, lots)


def _least_loads(families: list[str], runs: Times, quantities: Indices, max_load: int) -> float:
    """Uzsoy's bound: if lots could be cut anywhere, each family would fill its loads longest run first."""
    total = 0.0
    units: defaultdict[str, int] = defaultdict(int)
    for index in np.argsort(-runs):
        family = families[index]
        loads_before = -(-units[family] // max_load)
        units[family] += quantities[index]
        total += runs[index] * (-(-units[family] // max_load) - loads_before)
    return float(total)
