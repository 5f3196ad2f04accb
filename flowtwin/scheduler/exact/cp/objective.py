"""An objective as a sum of the model's variables with whole coefficients."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from flowtwin.model.objective import Objective
from flowtwin.model.rows import Order
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.exact.cp.variables import Variables

_LARGEST_SUM = 2**52  # The solver reports objectives as floats.


class Term(NamedTuple):
    ticks: Fraction | int  # that one unit of `amount` costs
    amount: LinearExprT
    most: int  # of the amount


class Total(NamedTuple):
    expression: LinearExprT
    ticks: Fraction | None  # that one unit of it is worth; None if its coefficients had to be rounded


def total_of(v: Variables, objective: Objective) -> Total:
    terms = [
        Term(getattr(objective, name) * term.ticks, *term[1:])
        for name in objective.terms
        for term in _FIGURES[name](v)
        if term.ticks
    ]
    costs = [Fraction(term.ticks) for term in terms]
    unit = Fraction(math.gcd(*(c.numerator for c in costs)) or 1, math.lcm(*(c.denominator for c in costs)))
    largest = sum(cost * max(term.most, 1) for cost, term in zip(costs, terms, strict=True))
    exact = largest / unit <= _LARGEST_SUM
    scale = unit if exact else largest / _LARGEST_SUM
    v.largest = max(v.largest, math.ceil(largest / scale))
    expression = LinearExpr.weighted_sum(
        [term.amount for term in terms], [math.ceil(c / scale) for c in costs]
    )
    return Total(expression, unit if exact else None)


def _makespan(v: Variables) -> Iterator[Term]:
    yield Term(v.shop.grain, v.makespan, v.horizon)


def _setups(v: Variables) -> Iterator[Term]:
    """The time in setups, summed over successions where there are any, as the solver's LP bounds those."""
    grain = v.shop.grain
    for pool in v.shop.pools:
        if pool.mixes_products:
            for leader in pool.operations:
                setup = v.number(0, longest := max(leader.setups[pool]))
                v.require(setup == v.timing[leader].setup, v.leads[leader, pool])
                yield Term(grain, setup, longest)
        elif pool in v.follows:
            for (previous, later), arc in v.follows[pool].items():
                yield Term(grain * v.shop.setup_between(pool, previous, later) if later else 0, arc, 1)
        else:
            yield from (Term(grain * min(op.setups[pool]), v.leads[op, pool], 1) for op in pool.operations)


def _ends(v: Variables) -> Iterator[tuple[Order, LinearExprT]]:
    ends: defaultdict[Order, list[LinearExprT]] = defaultdict(list)
    for lot in v.shop.lots:
        ends[lot.order] += [v.timing[last].end for last in lot.last_operations]
    for order, (end, *others) in ends.items():
        if others:
            v.model.add_max_equality(last := v.moment(), [end, *others])
        yield order, last if others else end


def _flow_time(v: Variables) -> Iterator[Term]:
    grain = v.shop.grain
    return (
        Term(order.weight * grain, end - order.release_ticks // grain, v.horizon) for order, end in _ends(v)
    )


def _off_the_due_date(v: Variables, sign: int) -> Iterator[Term]:
    grain = v.shop.grain
    for order, end in _ends(v):
        if order.due_ticks is not None:
            unit = math.gcd(grain, order.due_ticks)
            most = (v.horizon * grain + abs(order.due_ticks)) // unit
            distance = v.number(0, most)
            v.model.add_max_equality(distance, [0, sign * (grain // unit * end - order.due_ticks // unit)])
            yield Term(order.weight * unit, distance, most)


def _late_orders(v: Variables) -> Iterator[Term]:
    for order, end in _ends(v):
        if order.due_ticks is not None:
            late = v.choice()
            v.require(end <= order.due_ticks // v.shop.grain, ~late)
            v.require(end > order.due_ticks // v.shop.grain, late)
            yield Term(order.weight * TICKS_PER_UNIT, late, 1)


_FIGURES: dict[str, Callable[[Variables], Iterator[Term]]] = {
    "makespan": _makespan,
    "tardiness": lambda v: _off_the_due_date(v, 1),
    "setups": _setups,
    "late_orders": _late_orders,
    "flow_time": _flow_time,
    "earliness": lambda v: _off_the_due_date(v, -1),
}
