"""The setups of history. The floor reports only runs, so these come from the plan and the setups table."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from flowtwin.model.complete import CompleteOperation
from flowtwin.planning.replanning.history.runs import History
from flowtwin.planning.replanning.old_plan import in_loads


def runs_with_setups(history: History) -> Iterator[CompleteOperation]:
    """The runs by time, with their setups. One that was off plan had its usual setup, if there was time."""
    old, plant = history.old, history.old.plant
    free = dict.fromkeys(plant.machine_named, 0)
    made = {machine.name: machine.initial_product for machine in plant.machines}
    for load in in_loads(_with_load_numbers(history)):
        run = load[0]
        planned = old.operations.get(run.key)
        if (
            planned
            and planned.machine == run.machine
            and (planned.start_ticks == run.start_ticks or planned.begun == "setup")
        ):
            began = planned.setup_start_ticks
        else:
            length = old.setup_ticks(made[run.machine], run)
            began = history.past.setup_start_for(run.machine, run.start_ticks, length)
        if plant.setup_mode(run.stage) == "attached":
            began = max(began, *(history.lot_is_free(each.key) for each in load))
        began = min(run.start_ticks, max(began, free[run.machine]))
        yield from (each._replace(setup_start_ticks=began) for each in load)
        if not plant.machine_named[run.machine].unlimited:
            free[run.machine], made[run.machine] = run.end_ticks, old.product_of(run)


def _with_load_numbers(history: History) -> Iterator[CompleteOperation]:
    """The runs by time. Those that began together in an oven are a load, under its old number if it can."""
    old = history.old
    places = {key: place for place, key in enumerate(old.operations)}
    unplanned = count(1 + max((each.load or 0 for each in old.operations.values()), default=0))
    numbers: defaultdict[str, dict[object, int]] = defaultdict(dict)
    taken: set[tuple[str, int]] = set()
    runs = sorted(
        history.runs.values(), key=lambda run: (run.start_ticks, run.end_ticks, places.get(run.key, 0))
    )
    for run in runs:
        planned = old.operations.get(run.key)
        number = planned.load if planned and planned.machine == run.machine else None
        if not old.is_oven(run.machine):
            yield run._replace(load=number) if run.load != number else run
            continue
        load = run.start_ticks if run.start_ticks < run.end_ticks else (run.start_ticks, number or run.key)
        if load not in numbers[run.machine]:
            number = next(unplanned) if number is None or (run.machine, number) in taken else number
            numbers[run.machine][load] = number
            taken.add((run.machine, number))
        yield run._replace(load=numbers[run.machine][load])


def setups_under_way(history: History) -> Iterator[CompleteOperation]:
    """The setups that have begun: a machine that was free in time is set up for its next planned lot."""
    old = history.old
    free = dict.fromkeys(old.plant.machine_named, 0)
    for run in history.runs.values():
        free[run.machine] = max(free[run.machine], run.end_ticks)
    next_on: dict[str, list[CompleteOperation]] = {}
    for load in in_loads(each for key, each in old.operations.items() if key not in history.runs):
        next_on.setdefault(load[0].machine, load)
    for machine, load in next_on.items():
        wanted = [each for each in load if old.plant.network.mode_of(each)]
        if free[machine] <= load[0].setup_start_ticks and all(_has_begun(history, each) for each in wanted):
            yield from (each._replace(begun="setup") for each in wanted)


def _has_begun(history: History, planned: CompleteOperation) -> bool:
    began, attached = planned.setup_start_ticks, history.old.plant.setup_mode(planned.stage) == "attached"
    if planned.begun == "setup" and began <= history.now:
        return not attached or history.lot_is_free(planned.key) <= began
    return (
        began < min(planned.start_ticks, history.now)
        and history.past.could_set_up(planned, history.readiness(planned))
        and not history.overruns.hold_up(planned, "setup")
    )
