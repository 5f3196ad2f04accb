"""What many replications say about a schedule."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units, units_or_none
from flowtwin.twin.risk.disturbances import breaks_down
from flowtwin.twin.risk.scrap import ScrapCount, ScrapRisk


class OrderRisk(NamedTuple):
    order: str
    due_ticks: int | None
    on_time: float  # the chance; 1 without a due date
    p50_ticks: int  # of its end
    p90_ticks: int
    scrap: float = 0.0  # the chance that a lot of it waits longer than a `max_wait`


class MachineRisk(NamedTuple):
    """A machine's part in the delays, as means over the replications."""

    machine: str
    stage: str
    delay_ticks: float  # its part of the time by which the makespan overran the plan
    critical: float  # how often it was on the critical path
    breakdowns: float
    repair_ticks: float


@dataclass(frozen=True, repr=False, eq=False)
class Risk:
    """A risk run's outcome. With one seed, two schedules meet the same disturbances, and compare in pairs."""

    plant: Plant
    planned_ticks: int
    order_ends_ticks: NDArray[np.int64]  # by replication, and by order as in the plant
    machines: tuple[MachineRisk, ...]
    jammed: float  # the share of replications in which people had to find a way out of a deadlock
    cv: float | None
    seed: int
    scrap_count: ScrapCount = field(default_factory=ScrapCount)
    setup_ticks: int = 0  # which no disturbance changes

    def __repr__(self) -> str:
        return f"<Risk: {self.replications} replications, mean makespan {self.mean:g}, p90 {self.p90}>"

    @property
    def replications(self) -> int:
        return len(self.order_ends_ticks)

    @cached_property
    def makespans_ticks(self) -> NDArray[np.int64]:
        return self.order_ends_ticks.max(axis=1, initial=0)

    @property
    def makespans(self) -> NDArray[np.float64]:
        return self.makespans_ticks / TICKS_PER_UNIT

    @property
    def planned(self) -> float:
        return to_units(self.planned_ticks)

    @property
    def mean_ticks(self) -> float:
        return sum(self.makespans_ticks.tolist()) / self.replications

    @property
    def mean(self) -> float:
        return self.mean_ticks / TICKS_PER_UNIT

    def quantile_ticks(self, share: float) -> int:
        """The least makespan that this share of the replications kept to."""
        return int(_quantile(self.makespans_ticks, share))

    @property
    def p50(self) -> float:
        return to_units(self.quantile_ticks(0.5))

    @property
    def p90(self) -> float:
        return to_units(self.quantile_ticks(0.9))

    @property
    def ci95(self) -> tuple[float, float] | None:
        """The 95% interval of the mean makespan, by Student's t, or None for a single replication."""
        if self.replications < 2:
            return None
        from scipy.special import stdtrit

        error = float((self.makespans_ticks - self.mean_ticks).std(ddof=1)) / math.sqrt(self.replications)
        margin = float(stdtrit(self.replications - 1, 0.975)) * error / TICKS_PER_UNIT
        return self.mean - margin, self.mean + margin

    @property
    def is_certain(self) -> bool:
        """Whether nothing was left to chance, because neither spread nor breakdowns were given."""
        spread = any(row.cv for row in self.plant.times) if self.cv is None else self.cv
        return not spread and not any(map(breaks_down, self.plant.machines))

    @property
    def on_plan(self) -> float:
        """The chance of ending no later than planned."""
        return float(np.mean(self.makespans_ticks <= self.planned_ticks))

    @cached_property
    def orders(self) -> tuple[OrderRisk, ...]:
        ends = self.order_ends_ticks
        figures = zip(
            self.plant.orders,
            ends.T,
            _quantile(ends, 0.5).tolist(),
            _quantile(ends, 0.9).tolist(),
            strict=True,
        )
        return tuple(
            OrderRisk(
                order.name,
                order.due_ticks,
                _chance(own, order.due_ticks),
                p50,
                p90,
                self.scrap_count.by_order[order.name] / self.replications,
            )
            for order, own, p50, p90 in figures
        )

    @property
    def orders_at_risk(self) -> list[OrderRisk]:
        """The orders that were late in any replication, the least likely to be on time first."""
        return sorted((order for order in self.orders if order.on_time < 1), key=lambda order: order.on_time)

    def costs_ticks(self, objective: Objective) -> NDArray[np.float64]:
        """The objective in each replication."""
        orders, ends = self.plant.orders, self.order_ends_ticks
        weights = np.array([float(order.weight) for order in orders])
        dated = weights * [order.due_ticks is not None for order in orders]
        late = ends - np.array([order.due_ticks or 0 for order in orders])
        figures: dict[str, Any] = {
            "makespan": self.makespans_ticks,
            "tardiness": np.maximum(late, 0) @ dated,
            "setups": np.full(self.replications, self.setup_ticks),
            "late_orders": (late > 0) @ dated * TICKS_PER_UNIT,
            "flow_time": (ends - np.array([order.release_ticks for order in orders])) @ weights,
            "earliness": np.maximum(-late, 0) @ dated,
        }
        return np.sum([float(getattr(objective, name)) * figures[name] for name in objective.terms], axis=0)

    @property
    def scrap(self) -> float:
        """The mean number of lots that wait longer than a `max_wait`."""
        return self.scrap_count.lots / self.replications

    @property
    def scrap_chance(self) -> float:
        """The chance that at least one lot waits longer than its `max_wait`."""
        return self.scrap_count.replications / self.replications

    @property
    def lots_at_risk(self) -> list[ScrapRisk]:
        """Each wait that was ever too long, the likeliest first."""
        counts = sorted(self.scrap_count.by_wait.items(), key=lambda item: (-item[1], item[0][:3]))
        return [ScrapRisk(*wait, count / self.replications) for wait, count in counts]

    @property
    def causes(self) -> list[MachineRisk]:
        """The machines that delayed the end, the worst first."""
        return sorted(
            (each for each in self.machines if each.delay_ticks), key=lambda each: -each.delay_ticks
        )

    def to_json(self) -> dict[str, Any]:
        """The figures for JSON, with times in the plant's time unit."""
        ci95 = self.ci95
        return {
            "replications": self.replications,
            "seed": self.seed,
            "cv": self.cv,
            "makespan": {
                "planned": self.planned,
                "mean": self.mean,
                "p50": self.p50,
                "p90": self.p90,
                "ci95": ci95 and list(ci95),
                "on_plan": self.on_plan,
            },
            "jammed": self.jammed,
            "scrap": {
                "lots": self.scrap,
                "chance": self.scrap_chance,
                "at_risk": [lot._asdict() for lot in self.lots_at_risk],
            },
            "orders": [
                {
                    "order": order.order,
                    "on_time": order.on_time,
                    "due": units_or_none(order.due_ticks),
                    "p50": to_units(order.p50_ticks),
                    "p90": to_units(order.p90_ticks),
                    "scrap": order.scrap,
                }
                for order in self.orders
            ],
            "machines": [
                {
                    "machine": machine.machine,
                    "stage": machine.stage,
                    "delay": machine.delay_ticks / TICKS_PER_UNIT,
                    "critical": machine.critical,
                    "breakdowns": machine.breakdowns,
                    "repair": machine.repair_ticks / TICKS_PER_UNIT,
                }
                for machine in self.machines
            ],
        }


def _quantile(ticks: NDArray[np.int64], share: float) -> NDArray[np.int64]:
    return np.quantile(ticks, share, axis=0, method="inverted_cdf").astype(np.int64)


def _chance(ends: NDArray[np.int64], due_ticks: int | None) -> float:
    return 1.0 if due_ticks is None else float(np.mean(ends <= due_ticks))
