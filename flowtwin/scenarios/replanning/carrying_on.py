"""The old decisions for all that is left, repaired where they no longer fit, with new lots at the end."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from flowtwin.model.calendars import FOREVER
from flowtwin.model.history import with_stand_ins, without_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scenarios.replanning.old_plan import KnownOperation, Lot, OldPlan
from flowtwin.scenarios.replanning.permutation import as_permutation
from flowtwin.scheduler.evaluate.timetable import DeadlockError, timetable


def carry_on(
    plant: Plant,
    old: OldPlan,
    runs: Sequence[KnownOperation],
    setups: Sequence[KnownOperation],
    sizes: Mapping[Lot, int],
    now: int,
) -> Schedule:
    """All as early as can be. Lots keep one order if they must, or if the line would jam otherwise."""
    ahead = list(_work_ahead(old, runs, setups, sizes))
    ahead.sort(key=lambda work: (not work.begun, work.start, work.end))

    def timed(sequence: Sequence[KnownOperation]) -> Schedule:
        decided = Schedule(tuple(_operation(work, sizes) for work in (*runs, *sequence)), now_ticks=now)
        wider, renamed = with_stand_ins(plant, decided)
        return without_stand_ins(timetable(wider, renamed.operations, now), renamed, decided)

    if not plant.settings.permutation:
        try:
            return timed(ahead)
        except DeadlockError:
            pass
    return timed(as_permutation(old, runs, ahead))


def _operation(work: KnownOperation, sizes: Mapping[Lot, int]) -> Operation:
    operation = work.operation(sizes[work.lot])
    return operation if work.begun else Operation(*operation[:5])


def _work_ahead(
    old: OldPlan, runs: Sequence[KnownOperation], setups: Sequence[KnownOperation], sizes: Mapping[Lot, int]
) -> Iterator[KnownOperation]:
    """The times are the old plan's, and only say what comes first."""
    plant, done, set_up = old.plant, {run.step for run in runs}, {setup.step: setup for setup in setups}
    steps = [
        (*lot, stage)
        for lot in sizes
        if lot[0] in plant.order_named
        for stage in old.route(lot)
        if (*lot, stage) not in done
    ]
    wanted, load = set(steps), Counter[str]()
    for step, work in old.work.items():
        if step in wanted and (ticks := old.run_ticks(work, sizes[work.lot])) is not None:
            wanted.remove(step)
            load[work.machine] += ticks
            yield set_up.get(step) or KnownOperation(
                *step, work.machine, work.setup_start, work.start, work.end
            )
    for step in filter(wanted.__contains__, steps):
        product, quantity = plant.order_named[step[0]].product, sizes[step[:2]]
        finish = {
            machine.name: load[machine.name] + plant.run_ticks(product, machine, quantity)
            for machine in plant.eligible(product, step[2])
        }
        machine = min(finish, key=finish.__getitem__)
        load[machine] = finish[machine]
        start = old.work[step].start if step in old.work else FOREVER
        yield KnownOperation(*step, machine, start, start, start)
