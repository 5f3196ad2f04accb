"""What a new schedule changes for the floor, which knows its lots by their old numbers."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, count

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.schedule import Schedule
from flowtwin.planning.replanning.old_plan import OldPlan, in_loads


def with_old_batches(
    schedule: CompleteSchedule, carried_on: CompleteSchedule, but: Collection[str] = ()
) -> CompleteSchedule:
    """The schedule with its waiting lots under their old numbers, which a search gives out as it likes."""
    before, highest = _waiting_lots(carried_on), defaultdict[str, int](int)
    for operation in carried_on.operations:
        highest[operation.order] = max(highest[operation.order], operation.batch)
    batches = {
        (order, new): old
        for order, news in _waiting_lots(schedule).items()
        if order not in but
        for new, old in zip(news, chain(before[order], count(highest[order] + 1)), strict=False)
    }
    renumbered = (op._replace(batch=batches.get(op.lot, op.batch)) for op in schedule.operations)
    return replace(schedule, operations=tuple(renumbered))


def _waiting_lots(schedule: CompleteSchedule) -> defaultdict[str, dict[int, None]]:
    begun = {operation.lot for operation in schedule.operations if operation.begun}
    lots: defaultdict[str, dict[int, None]] = defaultdict(dict)
    for operation in sorted(schedule.operations, key=lambda op: (op.start_ticks, op.machine)):
        if operation.lot not in begun:
            lots[operation.order][operation.batch] = None
    return lots


def moved_operations(old: OldPlan, schedule: Schedule) -> int:
    """The fewest operations that have to be put on another machine, or elsewhere in their sequence.

    The lots of a load share one place, and so do all at an unlimited stage.
    """
    loads = enumerate(in_loads(old.operations.values()))
    unlimited = {machine.name for machine in old.plant.machines if machine.unlimited}
    places = {
        (each.key, each.machine): 0 if each.machine in unlimited else place
        for place, load in loads
        for each in load
    }
    known = [row for row in schedule.operations if not row.begun and row.key in old.operations]
    stayed: defaultdict[str, defaultdict[object, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row in known:
        if (place := places.get((row.key, row.machine))) is not None:
            stayed[row.machine][row if row.load is None else row.load].append(place)
    sequences = (chain.from_iterable(map(sorted, loads.values())) for loads in stayed.values())
    return len(known) - sum(len(staying_in_sequence(list(places))) for places in sequences)


def restaffed_operations(old: OldPlan, schedule: Schedule) -> int:
    """How many operations that stay on their machine get other staff. That is not counted as a move."""
    return sum(
        planned.machine == row.machine and bool(planned.staff) and planned.staff != row.staff
        for row in schedule.operations
        if not row.begun and (planned := old.operations.get(row.key))
    )


def staying_in_sequence(places: Sequence[int]) -> list[int]:
    """The indexes of a longest subsequence that does not fall, the last first."""
    ends: list[int] = []  # of the best such subsequence of each length
    before: list[int | None] = []
    for index, place in enumerate(places):
        length = bisect_right(ends, place, key=places.__getitem__)
        before.append(ends[length - 1] if length else None)
        ends[length : length + 1] = [index]
    staying = ends[-1:]
    while staying and (earlier := before[staying[-1]]) is not None:
        staying.append(earlier)
    return staying
