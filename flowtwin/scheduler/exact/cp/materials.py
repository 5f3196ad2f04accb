"""Materials, as one cumulative constraint for each.

Its capacity is all that there will ever be. A supply holds its quantity from the beginning until it comes,
and a run holds what it takes from its start for ever.
"""

import math
from collections import defaultdict
from fractions import Fraction

from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.materials import lead_time_ticks
from flowtwin.scheduler.exact.cp.shop import Operation
from flowtwin.scheduler.exact.cp.variables import Variables

_LARGEST_LEVEL = 2**50

Takers = list[tuple[Operation, Fraction]]  # with what each takes for a unit


def stock_never_falls_below_zero(v: Variables) -> None:
    takers: defaultdict[str, Takers] = defaultdict(list)
    for operation in v.shop.operations:
        for material, each in operation.step.uses:
            takers[material].append((operation, each))
    for material, own in takers.items():
        _keep_in_stock(v, material, own)


def _keep_in_stock(v: Variables, material: str, takers: Takers) -> None:
    plant, clock = v.shop.plant, _Clock(v)
    dated = [(0, plant.material_named[material].stock)]
    dated += [(row.date_ticks, row.quantity) for row in plant.deliveries if row.material == material]
    parts = math.lcm(*(quantity.denominator for _, quantity in [*dated, *takers]))  # of one unit
    makers = [lot for lot in v.shop.lots if lot.order.product == material]
    made = sum(order.quantity for order in plant.orders if order.product == material)
    covered = int((made + sum(quantity for _, quantity in dated)) * parts)
    most = int(
        sum(each * operation.step.processed(operation.lot.sizes[-1]) for operation, each in takers) * parts
    )
    if covered + most > _LARGEST_LEVEL:
        raise UnsupportedError(
            f'The quantities of "{material}" have too many digits for "cpsat". Round them, or use "auto".'
        )
    taken = [int(each * parts) * v.processed(operation) for operation, each in takers]
    bought = v.number(0, max(0, most - covered))
    v.model.add_max_equality(bought, [0, LinearExpr.sum(taken) - covered])
    v.largest = max(v.largest, covered + most)

    supplies: list[tuple[LinearExprT, LinearExprT]] = [
        *((clock.at(ticks), int(quantity * parts)) for ticks, quantity in dated),
        *((clock.end_of(lot.last_operations), parts * v.quantity[lot]) for lot in makers),
        (clock.at(lead_time_ticks(plant, material)), bought),
    ]
    holds = [v.model.new_interval_var(0, comes, comes, "") for comes, _ in supplies]
    for start in (clock.start_of(operation) for operation, _ in takers):
        holds.append(v.model.new_interval_var(start, clock.end - start, clock.end, ""))
    v.model.add_cumulative(holds, [*(quantity for _, quantity in supplies), *taken], covered + bought)


class _Clock:
    """The model's time, in which runs of no length also keep their turns within an instant.

    Otherwise such a run could live on a lot that is made only after it.
    """

    def __init__(self, v: Variables) -> None:
        self._v, self._turns = v, len(v.turn) + 2 if v.turn else 1
        self.end = (v.horizon + 1) * self._turns

    def at(self, ticks: int) -> int:
        return min(max(0, ticks) // self._v.shop.grain * self._turns, self.end)

    def start_of(self, operation: Operation) -> IntVar:
        v = self._v
        start = v.timing[operation].start
        return self._latest([start * self._turns + v.turn[operation]]) if v.turn else start

    def end_of(self, operations: list[Operation]) -> IntVar:
        v = self._v
        return self._latest([v.timing[one].end * self._turns + v.turn.get(one, -1) + 1 for one in operations])

    def _latest(self, moments: list[LinearExprT]) -> IntVar:
        self._v.model.add_max_equality(latest := self._v.number(0, self.end), moments)
        return latest
