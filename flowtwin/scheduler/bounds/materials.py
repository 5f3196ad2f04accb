"""Materials: a run cannot start before so much has come in as it takes, nor several before their sum has.

The supply is taken at its most generous. The lots of a product all come when the first of them can end, and
as much is bought as any lot sizes could call for.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.network import Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.scheduler.bounds.relaxation import Relaxation
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.routes import earliest_times, tails
from flowtwin.scheduler.bounds.working_time import Indices, Times

_LEVELS = 4  # of a bill of materials, through which arrivals are followed


class Takers(NamedTuple):
    """The operations that have yet to take one material."""

    operation: Indices
    smallest: Times  # that one of its lots takes
    least: Times  # that its lots take together
    most: Times


class Materials:
    def __init__(self, plant: Plant, remaining: Remaining, relaxation: Relaxation) -> None:
        self._plant, self._now, self._jobs = plant, remaining.now or 0, remaining.jobs
        self._takers = _takers(remaining, relaxation) if plant.uses else {}
        self._makers: defaultdict[str, list[int]] = defaultdict(list)
        # What comes at a known time. The stock, and what history has taken of it, come before all else.
        self._known = {name: [(0, float(plant.material_named[name].stock))] for name in self._takers}
        for material, quantity, date_ticks in plant.deliveries:
            self._known.get(material, []).append((max(0, date_ticks), float(quantity)))
        for number, job in enumerate([*remaining.jobs, *remaining.finished] if self._takers else ()):
            for position in job.facts:
                for material, taken in job.route[position].takes(job.order.quantity):
                    self._known.get(material, []).append((-1, -float(taken)))
            if job.order.product in self._takers and number < len(remaining.jobs):
                self._makers[job.order.product].append(number)
            elif job.order.product in self._takers:
                end = max(0, *(fact.end_ticks for fact in job.facts.values()))
                self._known[job.order.product].append((end, job.order.quantity))

    def awaited(self, relaxation: Relaxation) -> Relaxation:
        """The relaxation in which no run starts before its own materials can have come."""
        for _ in range(_LEVELS if self._makers else bool(self._takers)):
            ends, starts = earliest_times(relaxation)[1], np.zeros(relaxation.firsts[-1])
            for name, takers in self._takers.items():
                np.maximum.at(starts, takers.operation, self._come_by(name, takers.smallest, ends))
            stages = [
                replace(stage, earliest_start=np.maximum(stage.earliest_start, starts[stage.links.operation]))
                for stage in relaxation.stages
            ]
            relaxation = relaxation._replace(stages=stages)
        return relaxation

    def bound(self, relaxation: Relaxation) -> int:
        """Of the runs that have furthest to go, the last to start waits for what they all take."""
        if not self._takers:
            return 0
        ends, ahead = earliest_times(relaxation)[1], np.zeros(relaxation.firsts[-1])
        for stage, tail in zip(relaxation.stages, tails(relaxation), strict=True):
            ahead[stage.links.operation] = stage.shortest_run.min(axis=1) + tail
        bound = 0.0
        for name, takers in self._takers.items():
            ranked = np.argsort(-ahead[takers.operation])
            starts = self._come_by(name, np.cumsum(takers.least[ranked]), ends)
            bound = max(bound, (starts + ahead[takers.operation[ranked]]).max())
        return int(bound)

    def _come_by(self, material: str, quantities: Times, ends: Times) -> Times:
        """When each quantity can have come in, if the jobs have these earliest ends."""
        made = [(ends[job], self._jobs[job].order.quantity) for job in self._makers.get(material, ())]
        arrivals = [*self._known[material], *made]
        wanted = self._takers[material].most.sum()
        bought = max(0.0, wanted - sum(quantity for _, quantity in arrivals))
        arrivals.append((self._now + lead_time_ticks(self._plant, material), bought))
        moments, amounts = np.array(sorted(arrivals), dtype=np.float64).T
        # The sums cancel, so their rounding errors are relative to the terms and not to the result.
        levels = np.cumsum(amounts) + 1e-11 * (wanted + np.abs(amounts).sum())
        levels[moments < 0] = -np.inf
        return moments[np.minimum(np.searchsorted(levels, quantities), len(moments) - 1)]


def _takers(remaining: Remaining, relaxation: Relaxation) -> dict[str, Takers]:
    rows = defaultdict(list)
    for stage in relaxation.stages:
        for visitor, step in enumerate(stage.steps):
            if step.uses:
                order, smallest = remaining.jobs[stage.jobs[visitor]].order, int(stage.smallest_lot[visitor])
                units = step.processed(smallest), *_units_in_all(step, order)
                for material, each in step.uses:
                    rows[material].append((stage.links.operation[visitor], *np.multiply(units, float(each))))
    tables = {material: np.array(own).T for material, own in rows.items()}
    return {material: Takers(table[0].astype(np.int64), *table[1:]) for material, table in tables.items()}


def _units_in_all(step: Step, order: Order) -> tuple[int, int]:
    """The fewest and the most units that the order's lots process together, as each rounds its yield up."""
    quantity, lots, largest = order.quantity, order.lot_counts[-1], order.lot_sizes[-1]
    if lots == 1 or len(order.lot_sizes) == 1:
        return (lots * step.processed(quantity // lots),) * 2
    return step.processed(quantity), min(lots * step.processed(largest), quantity * step.processed(1))
