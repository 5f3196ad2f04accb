"""Optimise what has not begun, starting from carrying on, so that the result is never worse than that."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from flowtwin.model.actuals import Actual
from flowtwin.model.history import with_stand_ins, without_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import to_units
from flowtwin.scenarios.replanning.drift import Drift
from flowtwin.scenarios.replanning.moves import moved_operations, with_old_batches
from flowtwin.scenarios.replanning.projection import project
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.twin.validation import Validation, validate


@dataclass(frozen=True, repr=False)
class Replan:
    schedule: Schedule  # with its history; its notes say what was assumed
    validation: Validation
    carry_on: Schedule  # the same history, and then the old decisions
    planned_ticks: int  # the makespan of the old schedule
    drift: Drift
    moved: int  # operations that changed their machine or their place in its sequence

    def __repr__(self) -> str:
        return f"<Replan: makespan {self.schedule.makespan}, carrying on {self.carry_on.makespan}>"

    @property
    def kept(self) -> int:
        """Operations whose setup or run had begun."""
        return sum(operation.begun is not None for operation in self.schedule.operations)

    def to_json(self) -> dict[str, Any]:
        """Times are in the plant's time unit."""
        return {
            "planned_makespan": to_units(self.planned_ticks),
            "carry_on_makespan": self.carry_on.makespan,
            "makespan": self.schedule.makespan,
            "kept": self.kept,
            "moved": self.moved,
            "drift": self.drift.to_json(),
        }


def replan(
    plant: Plant,
    schedule: Schedule,
    now_ticks: int | None,
    actuals: Iterable[Actual] = (),
    method: str = "auto",
    search: SolveParams | None = None,
    *,
    only_actuals: bool = False,
) -> Replan:
    """`plant` is as it now is. Without `now_ticks`, now is the latest time in the actuals.

    With `only_actuals`, a run that they do not report has not begun, whatever the schedule says.
    """
    projection = project(plant, schedule, now_ticks, actuals, only_actuals=only_actuals)
    carry_on = projection.schedule
    wider, start = with_stand_ins(plant, carry_on)
    found = without_stand_ins(
        solve(wider, method, replace(search or SolveParams(), start=start)), start, carry_on
    )
    if set(found.operations) != set(carry_on.operations):
        found = with_old_batches(found, carry_on)
    found = replace(found, notes=tuple(dict.fromkeys((*carry_on.notes, *found.notes))))
    moved = moved_operations(projection.old, found)
    return Replan(found, validate(plant, found), carry_on, projection.planned_ticks, projection.drift, moved)
