"""Put the model together, solve it for the objective and then for its tie-break, and say what that proves."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import NoScheduleError, UnsupportedError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.exact.cp import (
    buffers,
    lots,
    machines,
    materials,
    ovens,
    redundant,
    resources,
    sequences,
)
from flowtwin.scheduler.exact.cp.decisions import fixed_to, schedule_of
from flowtwin.scheduler.exact.cp.horizon import Horizon, implied_by, one_at_a_time
from flowtwin.scheduler.exact.cp.objective import total_of
from flowtwin.scheduler.exact.cp.shop import PooledShop
from flowtwin.scheduler.exact.cp.solver import BestSoFar, Solver
from flowtwin.scheduler.exact.cp.variables import Variables
from flowtwin.scheduler.params import SolveParams

MAKESPAN, TARDINESS = Objective(makespan=Fraction(1)), Objective(tardiness=Fraction(1))
_FIRST_OBJECTIVE_SHARE = 0.8

_RULES: list[Callable[[Variables], None]] = [
    lots.lots_make_up_their_order,
    lots.lots_follow_their_route,
    lots.first_batches_go_ahead,
    lots.orders_wait_for_their_parts,
    materials.stock_never_falls_below_zero,
    machines.operations_take_one_pool,
    machines.work_takes_its_time,
    machines.machines_hold_one_load,
    machines.work_avoids_downtime,
    sequences.setups_follow_the_sequence,
    sequences.lots_keep_one_sequence,
    ovens.lots_lead_or_join_a_load,
    ovens.loads_fit_their_oven,
    ovens.setups_are_the_longest_between_two_loads,
    resources.resources_keep_their_capacity,
    buffers.lots_hold_a_place_until_they_are_called,
    redundant.work_fits_the_makespan,
]


class Outcome(NamedTuple):
    schedule: CompleteSchedule | None
    proven: bool = False  # the best that the lot counts allow; without a schedule, that there is none
    bound: Fraction = Fraction(0)  # on the objective, in ticks
    restriction: str | None = None  # why the model proves nothing about the plant


class Optimiser:
    """The search for the best schedule that has at most `lot_counts` lots for each order."""

    def __init__(self, plant: Plant, lot_counts: Sequence[int], params: SolveParams) -> None:
        self._plant, self._lot_counts, self._params = plant, lot_counts, params
        self._objective = params.weights
        self._solver = Solver(params)

    def improve(self, known: CompleteSchedule | None) -> Outcome:
        by_makespan = self._objective == MAKESPAN
        first = self._minimise(self._objective, known, 1.0 if by_makespan else _FIRST_OBJECTIVE_SHARE)
        if first.schedule is None:
            return first
        second = self._minimise(TARDINESS if by_makespan else MAKESPAN, first.schedule, 1.0)
        return first._replace(
            schedule=second.schedule, proven=first.proven and (by_makespan or second.proven)
        )

    def _minimise(self, aim: Objective, known: CompleteSchedule | None, share: float) -> Outcome:
        """Minimise the aim. If it is only the tie-break, the objective stays as good as in `known`."""
        least = Fraction(self._params.lower_bound_ticks * aim.makespan)
        if known and self._value(aim, known) <= least:
            return Outcome(known, True, least)
        if not self._solver.budget_left:
            return Outcome(known)
        horizon = self._horizon(aim, known)
        v = Variables(PooledShop(self._plant, self._lot_counts, self._objective, horizon.ticks))
        for add_rule in _RULES:
            add_rule(v)
            if not self._solver.budget_left:
                return Outcome(known)
        totals = {each: total_of(v, each) for each in dict.fromkeys([self._objective, aim])}
        if known:
            self._hint(v, known)
            for each, (expression, ticks) in totals.items():
                if ticks:
                    v.require(expression <= math.floor(self._value(each, known) / ticks))
        v.require(v.makespan >= -(-self._params.lower_bound_ticks // v.shop.grain))
        expression, ticks = totals[aim]
        v.model.minimize(expression)
        best_so_far = BestSoFar(v, totals[self._objective])
        if known:
            best_so_far.figures = (
                known.makespan_ticks,
                float(self._value(self._objective, known) / TICKS_PER_UNIT),
            )
        solved, status = self._solver.minimise(v, aim, share, best_so_far)

        if status == cp_model.MODEL_INVALID:
            raise UnsupportedError('The plant\'s numbers are too large for "cpsat". Use "auto".')
        found = self._timed(v, solved) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else []
        best = min([*filter(None, [known]), *found], key=self._cost, default=None)
        if best and self._value(aim, best) <= least:
            return Outcome(best, True, least)
        if restriction := self._restriction(v, horizon, aim, best):
            return Outcome(best, restriction=restriction)
        if best is None:
            return Outcome(None, proven=status == cp_model.INFEASIBLE)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE) or not all(
            ticks for _, ticks in totals.values()
        ):
            return Outcome(best)
        bound = math.ceil(solved.best_objective_bound - 1e-6) * (ticks or Fraction(0))
        return Outcome(best, self._value(aim, best) == bound, bound)

    def _cost(self, schedule: CompleteSchedule) -> tuple[Fraction | int, ...]:
        return cost_of(self._plant, schedule, self._objective)

    def _value(self, objective: Objective, schedule: CompleteSchedule) -> Fraction:
        return cost_of(self._plant, schedule, objective)[0]

    def _implied_horizon(self, aim: Objective, known: CompleteSchedule | None) -> int | None:
        limits = [
            implied_by(self._plant, each, self._value(each, known))
            for each in (aim, self._objective)
            if known
        ]
        return min((limit for limit in limits if limit is not None), default=None)

    def _horizon(self, aim: Objective, known: CompleteSchedule | None) -> Horizon:
        known_end, implied = known.makespan_ticks if known else 0, self._implied_horizon(aim, known)
        if implied == known_end:
            return Horizon(known_end, True)
        at_least = max(known_end, self._params.lower_bound_ticks * (1 if known else 3))
        horizon = one_at_a_time(self._plant, self._lot_counts, self._objective, at_least)
        if implied is not None and implied <= horizon.ticks:
            return Horizon(implied, True)
        if horizon.suffices or known is None:
            return horizon
        # No proof is in reach, so the model may as well be small.
        dues = (order.due_ticks or 0 for order in self._plant.orders if aim.earliness)
        return Horizon(max([known_end * 3 // 2, *dues]), False)

    def _hint(self, v: Variables, known: CompleteSchedule) -> None:
        if (fixed := fixed_to(v, known)) is not None and (values := self._solver.any_solution(v, fixed)):
            v.model.proto.solution_hint.vars.extend(range(len(values)))
            v.model.proto.solution_hint.values.extend(values)

    def _timed(self, v: Variables, solved: cp_model.CpSolver) -> list[CompleteSchedule]:
        """The solution as timed by the decoder, and by the model, which may make better use of the rules."""
        own = schedule_of(v, solved.value)
        found: list[CompleteSchedule] = []
        with suppress(NoScheduleError):
            found.append(timetable(self._plant, own.operations))
        return found if v.shop.buffered else [*found, own]

    def _restriction(
        self, v: Variables, horizon: Horizon, aim: Objective, best: CompleteSchedule | None
    ) -> str | None:
        if resources.work_may_wait_for_people(v.shop) or ovens.have_unlike_calendars(v):
            return "never lets work wait in mid-run for people or take over those of paused work"
        implied = self._implied_horizon(aim, best)
        if not horizon.suffices and (implied is None or implied > horizon.ticks):
            return "looks only at the first weeks of the calendar"
        return None
