"""What a new schedule changes for the floor, which knows its lots by their old numbers."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count

from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scenarios.replanning.old_plan import OldPlan


def with_old_batches(schedule: Schedule, carried_on: Schedule) -> Schedule:
    """A search numbers waiting lots as it likes. Give them the old numbers, in order of their starts."""
    before, highest = _waiting_lots(carried_on), defaultdict[str, int](int)
    for operation in carried_on.operations:
        highest[operation.order] = max(highest[operation.order], operation.batch or 0)
    batches = {
        (order, new): old
        for order, news in _waiting_lots(schedule).items()
        for new, old in zip(news, chain(before[order], count(highest[order] + 1)), strict=False)
    }
    renumbered = (
        op._replace(batch=batches.get((op.order, op.batch), op.batch)) for op in schedule.operations
    )
    return replace(schedule, operations=tuple(renumbered))


def _waiting_lots(schedule: Schedule) -> defaultdict[str, dict[int | None, None]]:
    begun = {(operation.order, operation.batch) for operation in schedule.operations if operation.begun}
    lots: defaultdict[str, dict[int | None, None]] = defaultdict(dict)
    for operation in sorted(schedule.operations, key=lambda op: (op.start_ticks, op.machine)):
        if (operation.order, operation.batch) not in begun:
            lots[operation.order][operation.batch] = None
    return lots


def moved_operations(old: OldPlan, schedule: Schedule) -> int:
    """The fewest that have to be picked up and put on another machine, or elsewhere in their sequence."""
    places: dict[object, int] = {
        (*step, work.machine): at for at, (step, work) in enumerate(old.work.items())
    }
    stayed: defaultdict[str, list[int]] = defaultdict(list)
    known = [op for op in schedule.operations if not op.begun and _step(op) in old.work]
    for operation in known:
        if (place := places.get((*_step(operation), operation.machine))) is not None:
            stayed[operation.machine].append(place)
    return len(known) - sum(map(_longest_rise, stayed.values()))


def _step(operation: Operation) -> tuple[str, int | None, str | None]:
    return operation.order, operation.batch, operation.stage


def _longest_rise(places: Iterable[int]) -> int:
    ends: list[int] = []  # of the best rising subsequence of each length
    for place in places:
        at = bisect_left(ends, place)
        ends[at : at + 1] = [place]
    return len(ends)
