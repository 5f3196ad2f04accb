"""The setups of history. The floor reports only runs, so these come from the plan and the setups table."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from flowtwin.planning.replanning.history.runs import History
from flowtwin.planning.replanning.old_plan import KnownOperation, in_loads


def runs_with_setups(history: History) -> Iterator[KnownOperation]:
    """In order of time. A run that was not as planned had its usual setup, as far as there was time."""
    old, plant = history.old, history.old.plant
    free = dict.fromkeys(plant.machine_named, 0)
    made = {machine.name: machine.initial_product for machine in plant.machines}
    for load in in_loads(_with_load_numbers(history)):
        run = load[0]
        planned, order = old.operations.get(run.key), plant.order_named.get(run.order)
        if (
            planned
            and planned.machine == run.machine
            and (planned.start == run.start or planned.begun == "setup")
        ):
            began = planned.setup_start
        else:
            machine = plant.machine_named[run.machine]
            length = plant.setup_ticks(machine, made[run.machine], order.product) if order else 0
            began = history.ends.setup_start_for(run.machine, run.start, length)
        if plant.setup_mode(run.stage) == "attached":
            began = max(began, *(history.lot_is_free(each.key) for each in load))
        yield from (replace(each, setup_start=min(run.start, max(began, free[run.machine]))) for each in load)
        free[run.machine], made[run.machine] = run.end, order and order.product


def _with_load_numbers(history: History) -> Iterator[KnownOperation]:
    """In order of time. Runs that began together in an oven were a load, which keeps its number if it can."""
    old = history.old
    places = {key: place for place, key in enumerate(old.operations)}
    unplanned = count(1 + max((each.load or 0 for each in old.operations.values()), default=0))
    numbers: defaultdict[str, dict[object, int]] = defaultdict(dict)
    taken: set[tuple[str, int]] = set()
    for run in sorted(history.runs.values(), key=lambda run: (run.start, run.end, places.get(run.key, 0))):
        planned = old.operations.get(run.key)
        number = planned.load if planned and planned.machine == run.machine else None
        if not old.is_oven(run.machine):
            yield replace(run, load=number) if run.load != number else run
            continue
        load = run.start if run.start < run.end else (run.start, number or run.key)
        if load not in numbers[run.machine]:
            number = next(unplanned) if number is None or (run.machine, number) in taken else number
            numbers[run.machine][load] = number
            taken.add((run.machine, number))
        yield replace(run, load=numbers[run.machine][load])


def setups_under_way(history: History) -> Iterator[KnownOperation]:
    """A machine that was free in time has begun the setup for its next planned lot."""
    old = history.old
    free = dict.fromkeys(old.plant.machine_named, 0)
    for run in history.runs.values():
        free[run.machine] = max(free[run.machine], run.end)
    next_on: dict[str, list[KnownOperation]] = {}
    for load in in_loads(each for key, each in old.operations.items() if key not in history.runs):
        next_on.setdefault(load[0].machine, load)
    for machine, load in next_on.items():
        wanted = [each for each in load if old.run_ticks(each, 1) is not None]
        if free[machine] <= load[0].setup_start and all(_has_begun(history, each) for each in wanted):
            yield from (replace(each, begun="setup") for each in wanted)


def _has_begun(history: History, planned: KnownOperation) -> bool:
    began, attached = planned.setup_start, history.old.plant.setup_mode(planned.stage) == "attached"
    if planned.begun == "setup" and began <= history.now:
        return not attached or history.lot_is_free(planned.key) <= began
    return (
        began < min(planned.start, history.now)
        and not history.ends.is_down(planned.machine, began, began + 1)
        and not (attached and history.arrival(planned) > began)
        and not history.overruns.hold_up(planned, "setup")
    )
