"""CP-SAT on a whole plant."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from flowtwin.model.errors import NoScheduleError, UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.evaluate.timetable import repair
from flowtwin.scheduler.exact.cp.solving import MAKESPAN, Optimiser
from flowtwin.scheduler.exact.size import MAX_MODEL_SIZE, model_size
from flowtwin.scheduler.params import SolveParams

# Past this size nothing is proven anyway, and lots that are only possible slow the search down.
_ALL_LOTS_SIZE = 5000
_SPARE_LOTS = 1


def cpsat(plant: Plant, params: SolveParams) -> Schedule:
    """The best schedule that CP-SAT finds, which is never worse than the timetable of `params.start`."""
    _refuse_size(model_size(plant, [order.lot_counts[0] for order in plant.orders]))
    known = None
    if params.start:
        with suppress(NoScheduleError):
            known = repair(plant, params.start.operations, keeps_limits=True)
    lot_counts = _lot_counts(plant, known)
    _refuse_size(model_size(plant, lot_counts, (known and known.makespan_ticks) or params.lower_bound_ticks))
    schedule, proven, bound, restriction = Optimiser(plant, lot_counts, params).improve(known)
    if lot_counts != [order.lot_counts[-1] for order in plant.orders]:
        proven, restriction = False, "left out the splits into many more lots"
    if schedule is None:
        raise NoScheduleError(
            '"cpsat" has proven that no schedule keeps all the rules. Look at the pins and the waits.'
            if proven
            else 'The search ended before "cpsat" had found a schedule. Give it more time, or use "auto".'
        )
    if restriction:
        return replace(schedule, notes=(f"The model {restriction}, so it proves nothing about the plant.",))
    if params.weights == MAKESPAN:
        schedule = replace(schedule, lower_bound_ticks=int(bound))
    return replace(schedule, status="optimal") if proven else schedule


def _lot_counts(plant: Plant, known: Schedule | None) -> list[int]:
    """The most lots that the model gives each order."""
    if model_size(plant) <= _ALL_LOTS_SIZE:
        return [order.lot_counts[-1] for order in plant.orders]
    made = Counter(order for order, _ in {row.lot for row in (known.operations if known else ())})
    used = [made[order.name] or order.lot_counts[0] for order in plant.orders]
    roomy = [
        min(order.lot_counts[-1], count + _SPARE_LOTS)
        for order, count in zip(plant.orders, used, strict=True)
    ]
    return roomy if model_size(plant, roomy) <= MAX_MODEL_SIZE else used


def _refuse_size(size: int) -> None:
    if size > MAX_MODEL_SIZE:
        raise UnsupportedError(
            f'The plant is too large for "cpsat": its model has about {size:,} choices, and the limit is '
            f'{MAX_MODEL_SIZE:,}. Use "auto".'
        )
