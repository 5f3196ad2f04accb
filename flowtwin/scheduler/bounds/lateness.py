"""How late the orders are in any schedule: each on an empty line, and all in the queue of a stage."""

import heapq
from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.bounds.capacity import machine_prices, priced_time
from flowtwin.scheduler.bounds.makespan import by_capacity, round_the_clock, with_supplies
from flowtwin.scheduler.bounds.materials import Materials
from flowtwin.scheduler.bounds.relaxation import Relaxation, relaxation_of, with_calendars
from flowtwin.scheduler.bounds.remaining import Remaining, remaining_work
from flowtwin.scheduler.bounds.routes import earliest_times, tails
from flowtwin.scheduler.bounds.stage_work import StageWork
from flowtwin.scheduler.bounds.working_time import Indices, Times

_MOMENTS = 150
_SAFE = 1 - 1e-9  # against rounding errors in the sums


class LatenessBound(NamedTuple):
    certainly_late: dict[str, int]  # orders that are late even on an empty line, by at least so many ticks
    fewest_late: int  # those, and as many others as the busiest stage has no time for
    tardiness_ticks: int  # weighted


def earliest_ends(plant: Plant, start: Schedule | None = None) -> dict[str, int]:
    """Each order's earliest end in ticks, in any schedule that keeps the history in `start`."""
    remaining = remaining_work(plant, start)
    return _earliest_ends(remaining, _relaxed(plant, remaining))


def lateness_bound(plant: Plant, start: Schedule | None = None) -> LatenessBound:
    dues = {order.name: order.due_ticks for order in plant.orders if order.due_ticks is not None}
    orders = [plant.order_named[name] for name in dues]
    if not orders:
        return LatenessBound({}, 0, 0)
    remaining = remaining_work(plant, start)
    relaxation = _relaxed(plant, remaining)
    ends = _earliest_ends(remaining, relaxation)
    late = {name: ends[name] - date for name, date in dues.items() if ends[name] > date}
    alone = int(sum(plant.order_named[name].weight * by for name, by in late.items()))
    if relaxation is None:
        return LatenessBound(late, len(late), alone)

    number = {order.name: index for index, order in enumerate(orders)}
    order_of = np.array([number.get(job.order.name, -1) for job in remaining.jobs])
    own_tails = tails(relaxation._replace(followed_by=np.zeros(len(order_of))))
    queues = [
        _Queue(stage, tail, order_of, len(orders))
        for stage, tail in zip(relaxation.stages, own_tails, strict=True)
    ]
    # What an order is late on an empty line is counted already, so its date moves by that much.
    due = np.array([max(date, ends[name]) for name, date in dues.items()], dtype=np.float64)
    weight = np.array([float(order.weight) for order in orders])
    could_be_on_time = np.array([order.name not in late for order in orders])
    moments = np.union1d(
        np.quantile(due, np.linspace(0, 1, _MOMENTS), method="lower"),
        np.linspace(
            due.min(), max(due.min(), by_capacity(relaxation), round_the_clock(relaxation)), _MOMENTS
        ),
    )
    overdue = np.max([queue.weight_overdue(due, weight, moments) for queue in queues], axis=0)
    crowded_out = max(queue.fewest_late(due, could_be_on_time) for queue in queues)
    return LatenessBound(late, len(late) + crowded_out, alone + int(overdue @ np.diff(moments) * _SAFE))


def _relaxed(plant: Plant, remaining: Remaining) -> Relaxation | None:
    if not remaining.jobs:
        return None
    relaxation = relaxation_of(plant, remaining)
    if plant.shifts or plant.holidays or plant.downtime:
        relaxation = with_calendars(plant, relaxation, by_capacity(relaxation) + round_the_clock(relaxation))
    return with_supplies(plant, relaxation, remaining, Materials(plant, remaining, relaxation))


def _earliest_ends(remaining: Remaining, relaxation: Relaxation | None) -> dict[str, int]:
    ends = dict(remaining.fact_ends)
    if relaxation is not None:
        for job, end in zip(remaining.jobs, earliest_times(relaxation, largest_lot=True)[1], strict=True):
            ends[job.order.name] = max(ends.get(job.order.name, 0), int(end))
    return ends


class _Queue:
    """A stage as one machine that offers the time of all its machines, each at its price."""

    def __init__(self, stage: StageWork, tail: Times, order_of: Indices, num_orders: int) -> None:
        self._stage, self._prices = stage, machine_prices(stage.work)
        order = order_of[stage.jobs]
        setups = stage.setups.entry * stage.fewest_lots * self._prices.min()
        work = ((stage.work * self._prices).min(axis=1) + setups) * _SAFE
        self._work = np.bincount(order[order >= 0], work[order >= 0], num_orders)  # [order]
        self._tail = np.full(num_orders, tail.max())
        np.minimum.at(self._tail, order[order >= 0], tail[order >= 0])

    def _offered_by(self, moments: Times) -> Times:
        return priced_time(self._stage, self._stage.ready, self._prices, moments)

    def weight_overdue(self, due: Times, weight: Times, moments: Times) -> Times:
        """Between each two moments, the least weight of the orders that are due and cannot be done yet.

        Tardiness is the integral of that. The stage does best on the most weight for the work (a knapsack).
        """
        here = np.flatnonzero(self._work)
        here = here[np.argsort(-weight[here] / self._work[here])]
        is_due = due[here] <= moments[:-1, None]  # [moment, order]
        excess = (
            np.cumsum(is_due * self._work[here], axis=1)
            - self._offered_by(moments[1:] - self._tail.min())[:, None]
        )
        return (is_due * np.clip(excess / self._work[here], 0, 1)) @ weight[here]

    def fewest_late(self, due: Times, among: np.ndarray) -> int:
        """Moore and Hodgson's rule: go by due date, and drop the longest order whenever one is late."""
        here = np.flatnonzero(among & (self._work > 0))
        kept: list[float] = []
        total = 0.0
        for offered, work in sorted(
            zip(self._offered_by((due - self._tail)[here]), self._work[here], strict=True)
        ):
            heapq.heappush(kept, -work)
            total += work
            if total > offered:
                total += heapq.heappop(kept)
        return len(here) - len(kept)
