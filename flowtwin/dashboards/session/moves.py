"""Changes to a schedule by hand. The planner decides, and the twin works out the times."""

from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from flowtwin.dashboards.figures.pinned import Pinned, pinned_operations
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay import Replay, replay
from flowtwin.twin.validation import Validation, validate

Run = list[Operation]  # one operation or, in an oven, all those of a load
Sequences = dict[str, list[Run]]
Lot = tuple[str, int | None]


class Key(NamedTuple):
    order: str
    batch: int
    stage: str
    step: int | None = None


class Move(NamedTuple):
    key: Key
    machine: str
    position: int  # how many of that machine's other runs come first
    joins: bool = False  # the load that follows them
    whole_load: bool = False  # the other lots of its load move with it


def index_of(timed: Replay, key: Key) -> int:
    for index, each in enumerate(timed.operations):
        if (each.order, each.batch, each.stage, each.step) == key:
            return index
    raise InputError(f"The schedule has no such operation of {key.order}. Reload the page.")


def moved(view_model: ViewModel, move: Move, plant: Plant | None = None) -> Schedule:
    """Raises InputError with the twin's objection if the line could not run the result.

    `plant` is the open one with other pins.
    """
    plant, timed, order = plant or view_model.plant, view_model.replay, move.key.order
    index = index_of(timed, move.key)
    origin, sequences = timed.operations[index], _sequences(timed)
    if move.machine not in plant.machine_named:
        raise InputError(f"The plant has no machine {move.machine}.")
    if origin.begun:
        raise InputError(f"{order} has already begun on {origin.machine}, so it cannot be moved.")
    if pinned_operations(timed).get(index, Pinned()).machine not in (None, move.machine):
        raise InputError(f"{order} is pinned to {origin.machine}. Take the pin out first.")
    stage, target = plant.machine_named[move.machine].stage, sequences[move.machine]
    run = [
        operation._replace(machine=move.machine, stage=stage)
        for operation in _taken(sequences[origin.machine], move.key, move.whole_load)
    ]
    begun = sum(other[0].begun is not None for other in target)
    position = min(len(target), max(move.position, begun))
    if move.joins:
        if not begun <= move.position < len(target) or plant.machine_named[move.machine].max_load is None:
            raise InputError(f"{order} cannot join that run on {move.machine}.")
        target[position] += run
    else:
        target.insert(position, run)
    if plant.settings.permutation:
        _keep_one_sequence(sequences, target, position, [_lot(operation) for operation in run])
    return _timed(view_model, plant, sequences, f"{order} was not moved.")


def retimed(view_model: ViewModel) -> Schedule:
    """The same lots, machines and sequences, each as early as the plant now allows."""
    refusal = "New times are not enough; re-optimise instead."
    return _timed(view_model, view_model.plant, _sequences(view_model.replay), refusal)


def _sequences(timed: Replay) -> Sequences:
    sequences: Sequences = {machine.name: [] for machine in timed.plant.machines}
    for (machine, load), group in groupby(
        timed.to_schedule().operations, lambda each: (each.machine, each.load)
    ):
        run: Run = list(group)
        sequences[machine] += [[operation] for operation in run] if load is None else [run]
    return sequences


def _taken(sequence: list[Run], key: Key, whole_load: bool) -> Run:
    at, operation = next(
        (at, each)
        for at, run in enumerate(sequence)
        for each in run
        if (each.order, each.batch, each.stage, each.step) == key
    )
    if whole_load or len(sequence[at]) == 1:
        return sequence.pop(at)
    sequence[at].remove(operation)
    return [operation]


def _keep_one_sequence(sequences: Sequences, target: list[Run], position: int, moving: list[Lot]) -> None:
    """Where lots may not overtake, a lot that moves at one stage moves at all of them."""

    def staying(runs: list[Run]) -> list[Lot]:
        return [_lot(operation) for run in runs for operation in run if _lot(operation) not in moving]

    precedence: TopologicalSorter[Lot] = TopologicalSorter()
    for sequence in sequences.values():
        runs = [lots for run in sequence if (lots := staying([run]))]
        for earlier, later in pairwise([[], *runs]):
            for lot in later:
                precedence.add(lot, *earlier)
    try:
        lots = list(precedence.static_order())
    except CycleError:
        return  # the twin will name the lots that overtake each other
    before, after = staying(target[: position + 1]), staying(target[position + 1 :])
    at = max(map(lots.index, before)) + 1 if before else min(map(lots.index, after), default=0)
    lots[at:at] = moving
    ranks = {lot: rank for rank, lot in enumerate(lots)}
    for sequence in sequences.values():
        sequence.sort(key=lambda run: -1 if run[0].begun else min(ranks[_lot(each)] for each in run))


def _lot(operation: Operation) -> Lot:
    return operation.order, operation.batch


def _timed(view_model: ViewModel, plant: Plant, sequences: Sequences, refusal: str) -> Schedule:
    """Shared resources serve work as it comes, or in the order of the old starts: whichever is less late."""
    now = view_model.schedule.now_ticks
    verdicts = [validate(plant, Schedule(tuple(_rows(plant, sequences, keep_starts=False)), now_ticks=now))]
    if plant.needs:
        as_before = replay(plant, Schedule(tuple(_rows(plant, sequences, keep_starts=True)), now_ticks=now))
        verdicts.insert(0, validate(plant, as_before.to_schedule()))
    if not any(verdict.valid for verdict in verdicts):
        raise InputError(f"{refusal} {verdicts[-1].errors[0].message}")
    best = min((verdict for verdict in verdicts if verdict.valid), key=_lateness)
    bound = view_model.lower_bound_ticks if plant is view_model.plant else None
    objective = view_model.schedule.objective
    return replace(best.replay.to_schedule(), lower_bound_ticks=bound, method="manual", objective=objective)


def _lateness(verdict: Validation) -> tuple[float, int]:
    return float(verdict.replay.weighted_tardiness_ticks), verdict.replay.makespan_ticks


def _rows(plant: Plant, sequences: Sequences, keep_starts: bool) -> Iterator[Operation]:
    for machine, runs in sequences.items():
        is_oven = machine in plant.machine_named and plant.machine_named[machine].max_load is not None
        first_load = 1 + max((run[0].load or 0 for run in runs if run[0].begun), default=0)
        waiting = [run for run in runs if not run[0].begun]
        # Starts also state the sequence, so they must not fall.
        starts = accumulate((run[0].start_ticks or 0 for run in waiting), max)
        yield from (operation for run in runs if run[0].begun for operation in run)
        for load, (run, start) in enumerate(zip(waiting, starts, strict=True), first_load):
            for operation in run:
                yield operation._replace(
                    setup_start_ticks=None,
                    start_ticks=start if keep_starts else None,
                    end_ticks=None,
                    load=load if is_oven else None,
                )
