"""Optimise what has not begun, starting from carrying on, so that the result is never worse than that."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from flowtwin.model.actuals import Actual
from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.history import with_stand_ins
from flowtwin.model.objective import Objective, recognised
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_units
from flowtwin.planning.orders import CarryOver, OrderChanges
from flowtwin.planning.replanning.drift import Drift
from flowtwin.planning.replanning.moves import moved_operations, restaffed_operations
from flowtwin.planning.replanning.optimising import optimised
from flowtwin.planning.replanning.pins import pins_missed
from flowtwin.planning.replanning.projection import Projection, project_with_orders
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.twin.replay import Shortage
from flowtwin.twin.validation import Validation, validate

_SHARES_OF_MOVES = 0.02, 0.1  # of the operations ahead, for the choices between none and any number


@dataclass(frozen=True, repr=False)
class Replan:
    schedule: CompleteSchedule  # with its history; its notes say what was assumed
    validation: Validation
    carry_on: CompleteSchedule  # the same history, and then the old decisions
    planned_ticks: int  # the makespan of the old schedule
    drift: Drift
    moved: int  # operations that changed their machine or their place in its sequence
    plant: Plant  # that the schedule is for
    findings: Mapping[str, Sequence[str]]  # what was assumed, with all the names that the notes abridge
    carried: CarryOver | None = None  # with a new list of orders
    restaffed: int = 0  # operations that stay on their machine, and get other staff

    def __repr__(self) -> str:
        return f"<Replan: makespan {self.schedule.makespan}, carrying on {self.carry_on.makespan}>"

    @property
    def kept(self) -> int:
        """How many operations had begun their setup or their run."""
        return sum(operation.begun is not None for operation in self.schedule.operations)

    @property
    def orders(self) -> OrderChanges | None:
        """What a new list of orders changed."""
        return self.carried.changes if self.carried else None

    @property
    def archived(self) -> tuple[Operation, ...]:
        """The runs of finished orders, which have left the schedule."""
        return self.carried.archived_operations if self.carried else ()

    @property
    def shortages(self) -> tuple[Shortage, ...]:
        """What has to be bought for the new schedule, the most urgent first."""
        return self.validation.shortages

    @cached_property
    def carry_on_validation(self) -> Validation:
        return validate(self.plant, self.carry_on)

    def to_json(self) -> dict[str, Any]:
        """The figures, with times in the plant's time unit."""
        return {
            "planned_makespan": to_units(self.planned_ticks),
            "carry_on_makespan": self.carry_on.makespan,
            "makespan": self.schedule.makespan,
            "kept": self.kept,
            "moved": self.moved,
            **({"restaffed": self.restaffed} if self.plant.skills else {}),
            "drift": self.drift.to_json(),
        } | ({"orders": self.orders.to_json()} if self.orders else {})


def replan(
    plant: Plant,
    schedule: Schedule,
    now_ticks: int | None,
    actuals: Iterable[Actual] = (),
    method: str = "auto",
    params: SolveParams | None = None,
    *,
    only_actuals: bool = False,
    freeze_ticks: int = 0,
    max_moves: int | None = None,
    orders: Sequence[Order] | None = None,
) -> Replan:
    """Plan anew what has not begun by `now_ticks`, which defaults to the latest time in the actuals.

    `plant` is as it now is, but for new `orders`. With `only_actuals`, a run that they do not report has not
    begun. What is to start within `freeze_ticks` stays, and at most `max_moves` other operations move.
    """
    floor = project_with_orders(plant, orders, schedule, now_ticks, tuple(actuals), only_actuals)
    return _replanned(*floor, method, _with_objective(params, schedule), freeze_ticks, max_moves)


def replan_choices(
    plant: Plant,
    schedule: Schedule,
    now_ticks: int | None,
    actuals: Iterable[Actual] = (),
    method: str = "auto",
    params: SolveParams | None = None,
    *,
    only_actuals: bool = False,
    freeze_ticks: int = 0,
    orders: Sequence[Order] | None = None,
) -> list[Replan]:
    """Several replans in one time limit, from the fewest moves on, each better than the one before."""
    projection, carried = project_with_orders(
        plant, orders, schedule, now_ticks, tuple(actuals), only_actuals
    )
    params = _with_objective(params, schedule)
    ahead = sum(not row.begun for row in projection.schedule.operations)
    forced = moved_operations(projection.old, projection.schedule)
    further = {0, *(max(least, round(share * ahead)) for least, share in enumerate(_SHARES_OF_MOVES, 1))}
    limits = [*(forced + moves for moves in sorted(further)), None]
    marks = [*(0.6 * place / len(further) for place in range(len(limits))), 1]
    params.stop.begin()
    found = [
        _replanned(projection, carried, method, params.part(*stretch), freeze_ticks, limit)
        for limit, stretch in zip(limits, pairwise(marks), strict=True)
    ]
    choices: list[Replan] = []
    for choice in sorted(found, key=lambda choice: (choice.moved, _merit(choice))):
        if not choices or _merit(choice) < _merit(choices[-1]):
            choices.append(choice)
    return [choice for choice in choices if choice.validation.valid] or choices


def _merit(choice: Replan) -> tuple[bool, tuple[int, int], Fraction, Fraction, int]:
    replay, objective = choice.validation.replay, Objective.parse(choice.schedule.objective or "makespan")
    ties = replay.weighted_tardiness_ticks if objective.terms == ("makespan",) else Fraction(0)
    missed = pins_missed(choice.validation)
    return not choice.validation.valid, missed, replay.cost(objective), ties, replay.makespan_ticks


def _with_objective(params: SolveParams | None, schedule: Schedule) -> SolveParams:
    params = params or SolveParams()
    return replace(params, objective=params.objective or recognised(schedule.objective))


def _replanned(
    projection: Projection,
    carried: CarryOver | None,
    method: str,
    params: SolveParams,
    freeze_ticks: int,
    max_moves: int | None,
) -> Replan:
    plant = projection.plant
    found = _unless_worse(optimised(plant, projection, method, params, freeze_ticks, max_moves), projection)
    figures = projection.planned_ticks, projection.drift, moved_operations(projection.old, found)
    more = projection.findings, carried, restaffed_operations(projection.old, found)
    return Replan(found, validate(plant, found), projection.schedule, *figures, plant, *more)


def _unless_worse(found: CompleteSchedule, projection: Projection) -> CompleteSchedule:
    """The found schedule, or else carrying on: a search times its start anew, which may make it worse."""
    plant, carry_on = projection.plant, projection.schedule
    before, after = (cost_of(*with_stand_ins(plant, each), found.objective) for each in (carry_on, found))
    has_pins = any(pin.start_ticks is not None for pin in plant.pins)
    if (after <= before and not has_pins) or not (carried_on := validate(plant, carry_on)).valid:
        return found
    if has_pins and (pins_missed(validate(plant, found)), after) <= (pins_missed(carried_on), before):
        return found
    return replace(
        found, operations=carry_on.operations, makespan_ticks=carry_on.makespan_ticks, status="feasible"
    )
