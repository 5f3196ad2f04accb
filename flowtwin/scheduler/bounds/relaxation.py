"""The remaining work as arrays, with the least time that each job needs before and after each stage."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Stage
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.setups import LeastSetups
from flowtwin.scheduler.bounds.working_time import ALWAYS, Times, WorkingTime
from flowtwin.scheduler.data.setup_arrays import setup_arrays

Indices = NDArray[np.int64]


def rounded_up(value: ArrayLike) -> Times:
    """Never above the ceiling of the exact value, whatever floating point has done to the last digits."""
    return np.ceil(np.multiply(value, 1 - 1e-12))


@dataclass(frozen=True)
class StageWork:
    """The jobs that visit a stage. A time is infinite on a machine that the job may not use."""

    name: str
    jobs: Indices  # [visitor]
    fewest_lots: Indices  # [visitor]
    most_lots: Indices  # [visitor]
    shortest_run: Times  # [visitor, machine], of the smallest lot
    longest_run: Times  # [visitor, machine], of a lot that is so large in every split
    work: Times  # [visitor, machine], such that a share of the job takes at least that share of it
    least_work: Times  # [visitor], on whichever machines
    setups: LeastSetups
    attached: bool
    transport: float
    ready: Times  # [machine]
    working_time: tuple[WorkingTime, ...]  # [machine]


class Relaxation(NamedTuple):
    release: Times  # [job]
    stages: list[StageWork]  # those that have work


def relaxation_of(plant: Plant, remaining: Remaining) -> Relaxation:
    orders = [job.order for job in remaining.jobs]
    lots = np.array(
        [(order.quantity, order.lot_sizes[0], order.lot_sizes[-1], order.lot_counts[0], order.lot_counts[-1])
         for order in orders]
    )  # fmt: skip
    names = [order.product for order in orders] + [name for name in remaining.last_product.values() if name]
    products = {name: index for index, name in enumerate(dict.fromkeys(names))}
    setups = setup_arrays(plant, list(products))
    product = np.array([products[order.product] for order in orders])
    first_stage = np.array([job.first_stage for job in remaining.jobs])
    stages = []
    machines = range(0)
    for index, (stage, rates) in enumerate(zip(plant.stages, _rates(plant, products), strict=True)):
        visits = np.isfinite(rates[0]).any(axis=1)
        jobs = np.flatnonzero(visits[product] & (first_stage <= index))
        pool = [machine.name for machine in plant.machines_at[stage.name]]
        machines = range(machines.stop, machines.stop + len(pool))
        if len(jobs):
            last = [
                None if name in remaining.setting_up else products.get(remaining.last_product[name] or "", -1)
                for name in pool
            ]
            rates = rates[:, product[jobs]]
            counts = lots[jobs, 3], lots[jobs, 4]
            changes = LeastSetups(setups, index, machines, last, product[jobs], np.isfinite(rates[0]), counts)
            stages.append(_stage_work(plant, stage, remaining, jobs, lots[jobs], rates, changes))
    return Relaxation(np.array([order.release_ticks for order in orders], dtype=np.float64), stages)


def _rates(plant: Plant, products: dict[str, int]) -> list[Times]:
    """For each stage, [per lot or per unit, product, machine] in ticks."""
    column = {
        machine.name: index for pool in plant.machines_at.values() for index, machine in enumerate(pool)
    }
    rows: dict[str, list[tuple[int, int, float, float]]] = {stage.name: [] for stage in plant.stages}
    for product, stage, time, machine, fixed, *_ in plant.times:
        if product in products:
            where = -1 if machine is None else column[machine]
            rows[stage].append((products[product], where, float(fixed) if fixed else 0.0, float(time)))
    tables = []
    for stage, pool in plant.machines_at.items():
        table = np.full((2, len(products), len(pool)), np.inf)
        cells = np.array(rows[stage]).reshape(-1, 4)
        shared, own = cells[cells[:, 1] < 0], cells[cells[:, 1] >= 0]
        table[:, shared[:, 0].astype(int)] = shared[:, 2:].T[:, :, None]
        table[:, own[:, 0].astype(int), own[:, 1].astype(int)] = own[:, 2:].T
        tables.append(table * TICKS_PER_UNIT / [float(machine.speed) for machine in pool])
    return tables


def _stage_work(
    plant: Plant,
    stage: Stage,
    remaining: Remaining,
    jobs: Indices,
    lots: Indices,
    rates: Times,
    setups: LeastSetups,
) -> StageWork:
    per_lot, per_unit = rates
    quantity, smallest, largest, fewest, most = lots.T

    def run(size: Indices | Times) -> Times:
        return per_lot + per_unit * size[:, None]

    # The other lots can take only so much of the quantity, and must take some.
    smallest = np.maximum(smallest, quantity - (most - 1.0) * largest)
    largest = np.minimum(largest, quantity - (fewest - 1) * smallest)
    shortest = rounded_up(run(smallest))
    one_size = (smallest == largest)[:, None]
    work = np.where(one_size, shortest, run(largest)) * (quantity / largest)[:, None]
    by_parts = fewest * per_lot.min(axis=1) + quantity * per_unit.min(axis=1)
    machines = plant.machines_at[stage.name]
    return StageWork(
        name=stage.name,
        jobs=jobs,
        fewest_lots=fewest,
        most_lots=most,
        shortest_run=shortest,
        longest_run=rounded_up(run(-(-quantity // most))),
        work=work,
        least_work=rounded_up(np.maximum(work.min(axis=1), by_parts)),
        setups=setups,
        attached=plant.setup_mode(stage.name) == "attached",
        transport=stage.transport_ticks,
        ready=np.array([remaining.ready[machine.name] for machine in machines], dtype=np.float64),
        working_time=(ALWAYS,) * len(machines),
    )
