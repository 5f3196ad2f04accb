"""A search that starts from carrying on, and disturbs the floor no more than is allowed."""

from dataclasses import replace

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import InputError
from flowtwin.model.history import with_stand_ins, without_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.model.wording import counted
from flowtwin.planning.replanning.moves import moved_operations, with_old_batches
from flowtwin.planning.replanning.projection import Projection
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve


def optimised(
    plant: Plant,
    projection: Projection,
    method: str,
    params: SolveParams,
    freeze_ticks: int = 0,
    max_moves: int | None = None,
) -> CompleteSchedule:
    """The best schedule found. Unlike the projection's, `plant` may have further or changed orders."""
    carry_on = projection.schedule
    wider, params = restrained(plant, projection, params, freeze_ticks, max_moves)
    found = without_stand_ins(solve(wider, method, params), params.start or carry_on, carry_on)
    if max_moves is None and set(found.operations) != set(carry_on.operations):
        numbered = {key.order for key in params.frozen} | {pin.order for pin in plant.pins}
        found = with_old_batches(found, carry_on, but=numbered)
    return replace(found, notes=tuple(dict.fromkeys((*carry_on.notes, *found.notes))))


def restrained(
    plant: Plant, projection: Projection, params: SolveParams, freeze_ticks: int, max_moves: int | None
) -> tuple[Plant, SolveParams]:
    """The plant with its stand-ins, and parameters that start from carrying on and say what may change."""
    carry_on, old = projection.schedule, projection.old
    frozen = _frozen(projection, freeze_ticks)
    wider, start = with_stand_ins(plant, carry_on)
    params = replace(params, start=start, frozen=frozenset(row.key for row in frozen))
    if max_moves is not None:
        # What has lost its machine has moved already, wherever it goes now.
        machines = {key: planned.machine for key, planned in old.operations.items()}
        new = frozenset(row.key for row in carry_on.operations if machines.get(row.key) != row.machine)
        params = replace(params, max_moves=_moves_left(projection, max_moves), new=new)
    return wider, params


def _frozen(projection: Projection, freeze_ticks: int) -> list[Operation]:
    """The operations that the old plan starts within that time, unless they have lost their machine."""
    if freeze_ticks < 0:
        raise InputError("The time to freeze cannot be negative.")
    until = (projection.schedule.now_ticks or 0) + freeze_ticks
    return [
        row
        for row in projection.schedule.operations
        if freeze_ticks and row.begun != "run"
        if (planned := projection.old.operations.get(row.key))
        if planned.machine == row.machine and planned.start_ticks < until
    ]


def _moves_left(projection: Projection, max_moves: int) -> int:
    if max_moves < 0:
        raise InputError(f"The number of moves must be 0 or more, not {max_moves}.")
    if (forced := moved_operations(projection.old, projection.schedule)) > max_moves:
        raise InputError(
            f"{counted(forced, 'operation')} must move, because the old plan no longer fits the plant or "
            f"what has happened. Allow at least {counted(forced, 'move')}."
        )
    return max_moves - forced
