"""CP-SAT on a whole plant, or on a window of a schedule."""

from collections import Counter
from dataclasses import replace

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.exact.cp.problem import whole_plant, window
from flowtwin.scheduler.exact.cp.solving import improve
from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.exact.size import MAX_MODEL_SIZE, model_size
from flowtwin.scheduler.features import Feature, features_of
from flowtwin.scheduler.params import SolveParams

# Past this size nothing is proven anyway, and lots that are only possible slow the search down.
_ALL_LOTS_SIZE = 5000
_SPARE_LOTS = 1


def cpsat(plant: Plant, search: SolveParams) -> Schedule:
    """Never worse than `search.start`, or than `neh` if there is none."""
    _refuse_features(plant, search.start)
    _refuse_size(model_size(plant, [order.lot_counts[0] for order in plant.orders]))
    known = timetable(plant, (search.start or _first_schedule(plant, search)).operations)
    if search.objective == "makespan" and known.makespan_ticks == search.lower_bound_ticks:
        return replace(known, status="optimal")
    lot_counts = _lot_counts(plant, known)
    _refuse_size(model_size(plant, lot_counts))
    outcome = improve(lambda schedule: whole_plant(plant, schedule, lot_counts), known, search)
    if lot_counts != [order.lot_counts[-1] for order in plant.orders]:
        note = "The model left out the splits into many more lots, so it proves nothing about the plant."
        return replace(outcome.schedule, notes=(note,))
    bounded = replace(outcome.schedule, lower_bound_ticks=outcome.bound_ticks)
    return replace(bounded, status="optimal") if outcome.proven else bounded


def improve_window(
    plant: Plant, schedule: Schedule, first_ticks: int, last_ticks: int, search: SolveParams
) -> Schedule:
    """Choose new machines and sequences for the runs that overlap the window. Never worse than `schedule`.

    Lots keep their sizes. Earlier operations stay as they are, and later ones keep their sequences.
    """
    _refuse_features(plant, schedule)
    known = timetable(plant, schedule.operations)
    return improve(lambda around: window(plant, around, first_ticks, last_ticks), known, search).schedule


def _first_schedule(plant: Plant, search: SolveParams) -> Schedule:
    from flowtwin.scheduler.search.neh import (
        neh,  # Its kernels load only where there is nothing to start from.
    )

    return neh(plant, search)


def _lot_counts(plant: Plant, known: Schedule) -> list[int]:
    """The most lots that the model gives each order."""
    if model_size(plant) <= _ALL_LOTS_SIZE:
        return [order.lot_counts[-1] for order in plant.orders]
    used = Counter(
        order for order, _ in {(operation.order, operation.batch) for operation in known.operations}
    )
    roomy = [min(order.lot_counts[-1], used[order.name] + _SPARE_LOTS) for order in plant.orders]
    return (
        roomy if model_size(plant, roomy) <= MAX_MODEL_SIZE else [used[order.name] for order in plant.orders]
    )


def _refuse_features(plant: Plant, start: Schedule | None) -> None:
    """`auto` comes here without passing the registry."""
    history = {Feature.HISTORY} if start is not None and start.now_ticks is not None else set()
    if refused := sorted((features_of(plant) | history) - ENTRIES["cpsat"].accepts):
        raise UnsupportedError(f'Method "cpsat" cannot honour: {"; ".join(refused)}.')


def _refuse_size(size: int) -> None:
    if size > MAX_MODEL_SIZE:
        raise UnsupportedError(
            f'The plant is too large for "cpsat": its model has about {size:,} choices, and the limit is '
            f'{MAX_MODEL_SIZE:,}. Use "auto".'
        )
