"""How far apart two costs are, by which the general search decides where its time goes."""

from typing import NamedTuple

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost


class Margin(NamedTuple):
    """By what factor a cost may be behind. A sum such as the tardiness varies far more than the makespan."""

    makespan: float
    sums: float

    def covers(self, cost: Cost, best: Cost) -> bool:
        """Whether `cost` is at most this far behind `best`. Broken limits count first, without a margin."""
        if cost == INFEASIBLE or cost[:2] != best[:2]:
            return cost != INFEASIBLE and cost[:2] < best[:2]
        if best.objective * cost.makespan == cost.objective * best.makespan:  # also if both are 0
            return cost.makespan <= self.makespan * best.makespan
        return cost.objective <= self.sums * best.objective


def gain(before: Cost, after: Cost) -> float:
    """What was saved of the objective or, where that is 0, of the tie-break."""
    return before.objective - after.objective if before.objective else before.tie_break - after.tie_break
