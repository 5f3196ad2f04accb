"""How long each load's setup and run take."""

from collections.abc import Iterator
from functools import cache, partial

from flowtwin.model.network import Mode, Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.wording import listed
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimMachine, SimOperation


def measure(plant: Plant, machine: SimMachine) -> Iterator[Problem]:
    """Give each load its longest run, after the longest setup from any lot of the load before."""
    spec, before, last_products = machine.spec, None, [machine.spec.initial_product]
    has_setups = plant.setup_table.layers(spec) or plant.setup_table.attributes_at(spec.stage)
    setup_ticks = cache(partial(plant.setup_ticks, spec)) if has_setups and not spec.unlimited else None
    mode_and_length = cache(partial(_mode_and_length, spec))
    for first in machine.loads:
        setup = longest = 0
        products: list[str | None] = []
        for operation in first.load:
            lot, product = operation.lot, operation.lot.order.product
            operation.mode, length = mode_and_length(
                lot.steps[operation.position], lot.quantity, operation.staff
            )
            if operation.begun == "run":
                length = operation.run_ticks = _stated_length(operation) or 0
            elif operation.mode is None:
                length, problem = _misplaced(operation)
                yield problem
            elif operation.staff and operation.mode.skills and not operation.mode.staff:
                operation.eligible = False  # with staff who lack the skill, which is named elsewhere
                length = _stated_length(operation) or length
            if length > longest:
                longest = length
            if setup_ticks and product not in products:
                products.append(product)
                for last in last_products:
                    setup = max(setup, setup_ticks(last, product))
        for operation in first.load:
            operation.before_on_machine = before
            operation.setup_ticks = operation.setup_takes = setup
            operation.run_ticks = operation.run_takes = (
                operation.run_ticks if operation.begun == "run" else longest
            )
            if operation.stated_start is None and (end := operation.stated.end_ticks) is not None:
                start = machine.hours.start_for(end, longest) if machine.hours else end - longest
                operation.stated_start = operation.planned_start = start
        if len(first.load) > 1 and first.begun != "run":
            _share_planned_times(first.load)
        before, last_products = first, products


def _mode_and_length(
    machine: Machine, step: Step, quantity: int, staff: tuple[str, ...]
) -> tuple[Mode | None, int]:
    mode = step.mode_on(machine)
    if mode and staff:
        mode = mode.with_staff(staff) or mode
    return mode, mode.run_ticks(quantity) if mode else 0


def _misplaced(operation: SimOperation) -> tuple[int, Problem]:
    """The problem of a run on a machine that may not do it, and a length with which to replay the rest."""
    lot, product = operation.lot, operation.lot.order.product
    step = lot.steps[operation.position]
    operation.eligible = False
    at_step = "" if operation.step is None else f" at step {operation.step}"
    problem = operation.problem(
        "ineligible",
        f'{lot.name} is planned on {operation.machine.name}, which cannot make "{product}"{at_step}. '
        f"Use {listed((other.name for other in step.machines), 'or')}.",
    )
    return _stated_length(operation) or step.modes[0].run_ticks(lot.quantity), problem


def _stated_length(operation: SimOperation) -> int | None:
    start, end, hours = operation.stated.start_ticks, operation.stated.end_ticks, operation.machine.hours
    if start is None or end is None:
        return None
    if hours and not operation.begun:
        start, end = hours.staffed.reading(start), hours.staffed.reading(end)
    return max(0, end - start)


def _share_planned_times(load: tuple[SimOperation, ...]) -> None:
    """Give all lots of a load the planned times that any of its rows states."""
    start = next((each.planned_start for each in load if each.planned_start is not None), None)
    stated = (each.planned_setup_start for each in load if each.planned_setup_start is not None)
    setup_start = load[0].planned_setup_start if load[0].begun else min(stated, default=None)
    for operation in load:
        operation.stated_setup_start = operation.planned_setup_start = setup_start
        operation.stated_start = operation.planned_start = start
