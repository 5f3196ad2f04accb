"""Changes to a schedule by hand. The planner decides, and the twin works out the times."""

import itertools
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.model.errors import InputError
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.validation import validate

Sequences = dict[str, list[Operation]]
Lot = tuple[str, int | None]


class Move(NamedTuple):
    order: str
    batch: int
    stage: str
    machine: str
    position: int  # how many of that machine's other operations come first


def moved(view_model: ViewModel, move: Move) -> Schedule:
    """Raises InputError with the twin's objection if the line could not run the result."""
    sequences = _sequences(view_model)
    found = (
        operation
        for operation in itertools.chain(*sequences.values())
        if (operation.order, operation.batch, operation.stage) == move[:3]
    )
    operation = next(found, None)
    if operation is None or move.machine not in sequences:
        raise InputError(f"The schedule has no such operation of {move.order}, or no machine {move.machine}.")
    if operation.begun:
        raise InputError(f"{move.order} has already begun on {operation.machine}, so it cannot be moved.")
    sequences[operation.machine].remove(operation)
    target = sequences[move.machine]
    position = min(len(target), max(move.position, sum(other.begun is not None for other in target)))
    target.insert(position, operation._replace(machine=move.machine))
    if view_model.plant.settings.permutation:
        _keep_one_order(sequences, target, position)
    return _timed(view_model, sequences, f"{move.order} was not moved.")


def retimed(view_model: ViewModel) -> Schedule:
    """The same lots, machines and sequences, each as early as the plant now allows."""
    return _timed(view_model, _sequences(view_model), "New times are not enough; re-optimise instead.")


def _sequences(view_model: ViewModel) -> Sequences:
    sequences: Sequences = {machine.name: [] for machine in view_model.replay.plant.machines}
    for operation in view_model.replay.to_schedule().operations:
        untimed = operation._replace(setup_start_ticks=None, start_ticks=None, end_ticks=None)
        sequences[operation.machine].append(operation if operation.begun else untimed)
    return sequences


def _keep_one_order(sequences: Sequences, target: list[Operation], position: int) -> None:
    """Where lots may not overtake, a lot that moves at one stage moves at all of them."""
    lots = [_lot(operation) for operation in target]
    lot, before, after = lots[position], lots[:position], lots[position + 1 :]
    precedence: TopologicalSorter[Lot] = TopologicalSorter()
    for sequence in sequences.values():
        others = [_lot(operation) for operation in sequence if _lot(operation) != lot]
        for index, other in enumerate(others):
            precedence.add(other, *others[max(0, index - 1) : index])
    try:
        order = list(precedence.static_order())
    except CycleError:
        return  # the twin will name the lots that overtake each other
    order.insert(order.index(before[-1]) + 1 if before else order.index(after[0]) if after else 0, lot)
    ranks = {each: rank for rank, each in enumerate(order)}
    for sequence in sequences.values():
        sequence.sort(key=lambda operation: -1 if operation.begun else ranks[_lot(operation)])


def _lot(operation: Operation) -> Lot:
    return operation.order, operation.batch


def _timed(view_model: ViewModel, sequences: Sequences, refusal: str) -> Schedule:
    plant = view_model.plant
    decisions = Schedule(tuple(itertools.chain(*sequences.values())), now_ticks=view_model.schedule.now_ticks)
    verdict = validate(plant, decisions)
    if not verdict.valid:
        raise InputError(f"{refusal} {verdict.errors[0].message}")
    return replace(
        verdict.replay.to_schedule(), lower_bound_ticks=view_model.lower_bound_ticks, method="manual"
    )
