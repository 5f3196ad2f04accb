"""The setups of history. The floor reports only runs, so these come from the plan and the setups table."""

from collections.abc import Iterator
from dataclasses import replace

from flowtwin.scenarios.replanning.history.runs import History
from flowtwin.scenarios.replanning.old_plan import KnownOperation


def runs_with_setups(history: History) -> Iterator[KnownOperation]:
    """In order of time. A run that was not as planned had its usual setup, as far as there was time."""
    old, plant = history.old, history.old.plant
    places = {step: place for place, step in enumerate(old.work)}
    free = dict.fromkeys(plant.machine_named, 0)
    made = {machine.name: machine.initial_product for machine in plant.machines}
    for run in sorted(history.runs.values(), key=lambda run: (run.start, run.end, places.get(run.step, 0))):
        planned, order = old.work.get(run.step), plant.order_named.get(run.order)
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
            began = max(began, history.lot_is_free(run.lot, run.stage))
        yield replace(run, setup_start=min(run.start, max(began, free[run.machine])))
        free[run.machine], made[run.machine] = run.end, order and order.product


def setups_under_way(history: History) -> Iterator[KnownOperation]:
    """A machine that was free in time has begun the setup for its next planned lot."""
    old, plant = history.old, history.old.plant
    free = dict.fromkeys(plant.machine_named, 0)
    for run in history.runs.values():
        free[run.machine] = max(free[run.machine], run.end)
    next_on: dict[str, KnownOperation] = {}
    for work in old.work.values():
        if work.step not in history.runs:
            next_on.setdefault(work.machine, work)
    for machine, work in next_on.items():
        began = work.setup_start
        is_due = began < min(work.start, history.now) and not history.ends.is_down(machine, began, began + 1)
        has_lot = plant.setup_mode(work.stage) != "attached" or history.arrival(work) <= began
        is_wanted = old.run_ticks(work, 1) is not None
        if is_wanted and free[machine] <= began and ((is_due and has_lot) or _still_stands(history, work)):
            yield replace(work, begun="setup")


def _still_stands(history: History, work: KnownOperation) -> bool:
    attached = history.old.plant.setup_mode(work.stage) == "attached"
    lot_came = not attached or history.lot_is_free(work.lot, work.stage) <= work.setup_start
    return work.begun == "setup" and work.setup_start <= history.now and lot_came
