"""The work that is left at one stage, with the least time that each of its visitors needs there."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowtwin.model.network import Step
from flowtwin.model.network.arcs import transport_to
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.setups import LeastSetups
from flowtwin.scheduler.bounds.working_time import ALWAYS, Mask, Times, WorkingTime
from flowtwin.scheduler.data.setup_arrays import SetupArrays, setup_arrays

Indices = NDArray[np.int64]


def rounded_up(value: ArrayLike) -> Times:
    """The ceiling, never above that of the exact value, whatever rounding did to the last digits."""
    return np.ceil(np.multiply(value, 1 - 1e-12))


Visitor = tuple[int, Step]  # a job at one step of its route; a job that returns is two visitors


@dataclass(frozen=True)
class StageWork:
    """The work at a stage, in ticks. A time is infinite on a machine that the visitor may not use."""

    machines: list[Machine]
    jobs: Indices  # [visitor]
    steps: list[Step]  # [visitor]
    fewest_lots: Indices  # [visitor]
    most_lots: Indices  # [visitor]
    shortest_run: Times  # [visitor, machine], of the smallest lot
    longest_run: Times  # [visitor, machine], of a lot that is so large in every split
    work: Times  # [visitor, machine], such that a share of the job takes at least that share of it
    least_work: Times  # [visitor], on whichever machines
    unfilled: float  # what ovens must run beyond `least_work`, as loads are not all full and even
    min_wait: Times  # [visitor]
    pinned_start: Times  # [visitor], or 0
    setups: LeastSetups
    attached: bool
    transport: float
    ready: Times  # [machine]
    working_time: tuple[WorkingTime, ...]  # [machine]

    @property
    def has_ovens(self) -> bool:
        return any(machine.max_load for machine in self.machines)


class StageWorkBuilder:
    def __init__(self, plant: Plant, remaining: Remaining) -> None:
        self._plant, self._remaining = plant, remaining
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
        min_wait = {step: step.min_wait for step in set(steps)}
        per_lot, per_unit = _rates(machines, steps)
        quantity, smallest, largest, fewest, most = self._lots[jobs].T

        def run(size: Indices | Times) -> Times:
            return per_lot + per_unit * size[:, None]

        # The other lots can take only so much of the quantity, and must take some.
        smallest = np.maximum(smallest, quantity - (most - 1.0) * largest)
        largest = np.minimum(largest, quantity - (fewest - 1) * smallest)
        shortest = rounded_up(run(smallest))
        work = (
            np.where((smallest == largest)[:, None], shortest, run(largest)) * (quantity / largest)[:, None]
        )
        by_parts = fewest * per_lot.min(axis=1) + quantity * per_unit.min(axis=1)
        least_work, unfilled = rounded_up(np.maximum(work.min(axis=1), by_parts)), 0.0
        if (max_load := np.array([machine.max_load or 0 for machine in machines])).any():
            # A lot in an oven takes the share of the run that it takes of the room.
            work = np.where(max_load > 0, shortest * quantity[:, None] / np.maximum(max_load, 1), work)
            least_work = work.min(axis=1)
            if max_load.all():
                families = list(map(plant.load_family, products))
                loads = _least_loads(families, shortest.min(axis=1), quantity, max_load.max())
                unfilled = max(0.0, loads - least_work.sum())
        # Lots share the setup of an oven, and a choice between stages has no one table of setups.
        counts_setups = len(stages) == 1 and not max_load.any()
        return StageWork(
            machines=machines,
            jobs=jobs,
            steps=steps,
            fewest_lots=fewest,
            most_lots=most,
            shortest_run=shortest,
            longest_run=rounded_up(run(-(-quantity // most))),
            work=work,
            least_work=least_work,
            unfilled=unfilled,
            min_wait=np.array([min_wait[step] for step in steps], dtype=np.float64),
            pinned_start=self._pinned_starts(stages, visitors),
            setups=self._least_setups(
                machines, products, np.isfinite(per_lot), (fewest, most), counts_setups
            ),
            attached=all(plant.setup_mode(stage) == "attached" for stage in stages),
            transport=min(transport_to(1, plant.stage_named[stage]).transport for stage in stages),
            ready=np.array([self._remaining.ready[machine.name] for machine in machines], dtype=np.float64),
            working_time=(ALWAYS,) * len(machines),
        )

    def _pinned_starts(self, stages: tuple[str, ...], visitors: list[Visitor]) -> Times:
        """The pinned starts of orders that are one lot. None counts in a replan, where pins can lapse."""
        starts = np.zeros(len(visitors))
        pins = [pin for pin in self._plant.pins if pin.start_ticks and pin.stage in stages]
        if pins and not self._remaining.has_history:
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


def _rates(machines: list[Machine], steps: list[Step]) -> Times:
    """The ticks of a run, as [for a lot or for a unit, visitor, machine]."""
    numbers: dict[Step, int] = {}
    which = [numbers.setdefault(step, len(numbers)) for step in steps]
    column = {machine.name: index for index, machine in enumerate(machines)}
    modes = [mode for step in numbers for mode in step.modes]
    rows = np.repeat(list(numbers.values()), [len(step.modes) for step in numbers])
    # A mode's machines are neighbours, so its first one and their number say which they are.
    counts = np.array([len(mode.machines) for mode in modes])
    firsts = np.array([column[mode.machines[0].name] for mode in modes])
    columns = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
    times = np.array([(mode.row.fixed or 0, mode.row.time) for mode in modes], dtype=np.float64)
    table = np.full((2, len(numbers), len(machines)), np.inf)
    table[:, rows.repeat(counts), columns] = times.repeat(counts, axis=0).T
    return (table * TICKS_PER_UNIT / [float(machine.speed) for machine in machines])[:, which]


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
