"""What counts before the makespan, as a sum of the model's variables."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from flowtwin.scheduler.evaluate.objectives import order_ends
from flowtwin.scheduler.exact.cp.variables import Variables

_LARGEST_SUM = 2**52  # The solver reports objectives as floats.


class Total(NamedTuple):
    expression: LinearExprT
    exact: bool = True  # whether it ranks schedules just as the objective does


def setup_total(v: Variables) -> Total:
    """Summed over arcs where there are any, which the solver's LP can bound."""
    terms = []
    for pool in v.problem.pools:
        if pool in v.arcs:
            terms += [
                v.problem.setup(pool, a, b) * arc for (a, b), arc in v.arcs[pool].items() if b is not None
            ]
        else:
            terms += [min(task.setups[pool]) * v.chosen[task, pool] for task in pool.nodes]
    return Total(LinearExpr.sum(terms))


def tardiness_total(v: Variables) -> Total:
    """Counted from the due date or from the end of the order's finished work, whichever is later."""
    done = order_ends(operation for pool in v.problem.pools for operation in pool.opening)
    ends = defaultdict(list)
    for lot in v.problem.lots:
        if lot.order.due_ticks is not None:
            ends[lot.order].append(v.timing[lot.tasks[-1]].end)
    due = {order: max(order.due_ticks or 0, done.get(order.name, 0)) for order in ends}
    unit = math.gcd(v.problem.grain, *due.values())
    latest = v.horizon * v.problem.grain // unit
    weights, exact = _whole_weights([order.weight for order in ends], _LARGEST_SUM // max(latest, 1))
    terms = []
    for order, weight in zip(ends, weights, strict=True):
        tardiness = v.number(0, latest)
        late = [v.problem.grain // unit * end - due[order] // unit for end in ends[order]]
        v.model.add_max_equality(tardiness, [0, *late])
        terms.append(weight * tardiness)
    return Total(LinearExpr.sum(terms), exact)


def _whole_weights(weights: list[Fraction], largest_sum: int) -> tuple[list[int], bool]:
    scale = Fraction(math.lcm(*(weight.denominator for weight in weights)))
    if exact := scale * sum(weights) <= largest_sum:
        return [int(weight * scale) for weight in weights], exact
    return [math.ceil(weight * min(largest_sum, 10**6) / sum(weights)) for weight in weights], exact
