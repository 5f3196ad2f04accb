"""Changes to a schedule by hand. The planner decides, and the twin works out the times."""

from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.keys import LotKey, OperationKey, key_of
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing.pinned import Pinned, pinned_operations
from flowtwin.planning.replanning.pins import pins_made_worse
from flowtwin.planning.subsets import plant_without
from flowtwin.twin.replay import Replay, replay
from flowtwin.twin.validation import Validation, validate

Run = list[CompleteOperation]  # one operation or, in an oven, all those of a load
Sequences = dict[str, list[Run]]


class Move(NamedTuple):
    """A move names its place by the run that follows, so it means the same after other lots have moved."""

    key: OperationKey
    machine: str
    before: OperationKey | None = None  # None puts it last
    joins: bool = False  # the load of `before`
    whole_load: bool = False  # the other lots of its load move with it

    @classmethod
    def to_position(
        cls,
        timed: Replay,
        key: OperationKey,
        machine: str,
        position: int,
        joins: bool = False,
        whole_load: bool = False,
    ) -> "Move":
        """The move after which `position` of that machine's other runs come first."""
        sequences = _sequences(timed)
        _taken(sequences[timed.operations[index_of(timed, key)].machine], key, whole_load)
        following = sequences.get(machine, [])[max(0, position) :]
        return cls(key, machine, key_of(following[0][0]) if following else None, joins, whole_load)


def operation_of(
    timed: Replay, order: str, stage: str, batch: int | None = None, step: int | None = None
) -> OperationKey:
    """The operation that a planner means. The batch and the step are needed only where there are several."""
    keys = [
        key_of(each)
        for each in timed.operations
        if (each.order, each.stage) == (order, stage)
        and batch in (None, each.batch)
        and step in (None, each.step)
    ]
    if len(keys) != 1:
        cause = "several operations" if keys else "no such operation"
        way_out = " Say which batch or step is meant." if keys else ""
        raise InputError(f"The schedule has {cause} of {order} at {stage}.{way_out}")
    return keys[0]


def index_of(timed: Replay, key: OperationKey) -> int:
    for index, each in enumerate(timed.operations):
        if key_of(each) == key:
            return index
    place = key.route_step if key.step is None else f"step {key.step}"
    raise InputError(f"The schedule has no such operation of {key.order} at {place}, or no longer has it.")


def moved(checked: CheckedSchedule, move: Move, plant: Plant | None = None) -> Schedule | None:
    """The schedule after the move, or None if the lot stays where it is.

    It raises InputError with the twin's objection if the line could not run the result. `plant` is the open
    one with other pins.
    """
    plant, timed, order = plant or checked.plant, checked.replay, move.key.order
    index = index_of(timed, move.key)
    origin, sequences = timed.operations[index], _sequences(timed)
    if move.machine not in plant.machine_named:
        raise InputError(f"The plant has no machine {move.machine}.")
    if origin.begun:
        raise InputError(f"{order} has already begun on {origin.machine}, so it cannot be moved.")
    if pinned_operations(timed).get(index, Pinned()).machine not in (None, move.machine):
        raise InputError(f"{order} is pinned to {origin.machine}. Take the pin out first.")
    is_unlimited = plant.machine_named[move.machine].unlimited
    if is_unlimited and move.machine == origin.machine and plant is checked.plant:
        raise InputError(
            f"{order} was not moved. {move.machine} takes any number of lots at once, so it has no sequence. "
            "To hold a lot back there, pin its start."
        )
    stage, target = plant.machine_named[move.machine].stage, sequences[move.machine]
    run = [
        operation
        if operation.machine == move.machine
        else operation._replace(machine=move.machine, stage=stage, staff=())
        for operation in _taken(sequences[origin.machine], move.key, move.whole_load)
    ]
    begun = sum(other[0].begun is not None for other in target)
    wanted = len(target)
    if move.before is not None and not is_unlimited:
        places = (at for at, other in enumerate(target) if move.before in map(key_of, other))
        if (wanted := next(places, -1)) < 0:
            raise InputError(f"{order} was not moved, because {move.before.order} is not on {move.machine}.")
    position = max(wanted, begun)
    if move.joins:
        if not begun <= wanted < len(target) or plant.machine_named[move.machine].max_load is None:
            raise InputError(f"{order} cannot join that run on {move.machine}.")
        target[position] += run
    else:
        target.insert(position, run)
    if plant.settings.permutation and not is_unlimited:
        in_line = {
            machine.name: sequences[machine.name]
            for machine in plant.real_machines
            if machine.name in sequences
        }
        _keep_one_sequence(in_line, target, position, [operation.lot for operation in run])
    if plant is checked.plant and _loads(sequences) == _loads(_sequences(timed)):
        return None
    return _timed(checked, plant, sequences, f"{order} was not moved.")


def retimed(checked: CheckedSchedule) -> Schedule:
    """The same lots, machines and sequences, each as early as the plant now allows."""
    refusal = "New times are not enough; re-optimise instead."
    return _timed(checked, checked.plant, _sequences(checked.replay), refusal)


def _sequences(timed: Replay) -> Sequences:
    sequences: Sequences = {machine.name: [] for machine in timed.plant.machines}
    for (machine, load), group in groupby(
        timed.to_schedule().operations, lambda each: (each.machine, each.load)
    ):
        run: Run = list(group)
        sequences[machine] += [[operation] for operation in run] if load is None else [run]
    return sequences


def _taken(sequence: list[Run], key: OperationKey, whole_load: bool) -> Run:
    at, operation = next((at, each) for at, run in enumerate(sequence) for each in run if key_of(each) == key)
    if whole_load or len(sequence[at]) == 1:
        return sequence.pop(at)
    sequence[at].remove(operation)
    return [operation]


def _keep_one_sequence(sequences: Sequences, target: list[Run], position: int, moving: list[LotKey]) -> None:
    """Where lots may not overtake, a lot that moves at one stage moves at all of them."""

    def staying(runs: list[Run]) -> list[LotKey]:
        return [operation.lot for run in runs for operation in run if operation.lot not in moving]

    precedence: TopologicalSorter[LotKey] = TopologicalSorter()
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
        sequence.sort(key=lambda run: -1 if run[0].begun else min(ranks[each.lot] for each in run))


def _loads(sequences: Sequences) -> dict[str, list[set[OperationKey]]]:
    return {machine: [set(map(key_of, run)) for run in runs] for machine, runs in sequences.items()}


def _timed(checked: CheckedSchedule, plant: Plant, sequences: Sequences, refusal: str) -> Schedule:
    """The twin's times. What is scarce goes to work as it comes, or as before: whichever is less late."""
    now, whole = checked.schedule.now_ticks, plant
    plant = plant_without(whole, checked.missing_orders)
    verdicts = [validate(plant, Schedule(tuple(_rows(plant, sequences, keep_starts=False)), now_ticks=now))]
    if plant.needs or plant.uses:
        as_before = replay(plant, Schedule(tuple(_rows(plant, sequences, keep_starts=True)), now_ticks=now))
        verdicts.insert(0, validate(plant, as_before.to_schedule()))
    objections = [verdict.errors or pins_made_worse(checked.validation, verdict) for verdict in verdicts]
    if all(objections):
        raise InputError(f"{refusal} {objections[-1][0].message}")
    best = min((each for each, found in zip(verdicts, objections, strict=True) if not found), key=_lateness)
    bound = checked.lower_bound_ticks if plant is checked.plant else None
    labels: dict[str, Any] = {"method": "manual", "objective": checked.schedule.objective}
    return replace(best.replay.to_schedule(), lower_bound_ticks=bound, plant=whole.fingerprint, **labels)


def _lateness(verdict: Validation) -> tuple[float, int]:
    return float(verdict.replay.weighted_tardiness_ticks), verdict.replay.makespan_ticks


def _rows(plant: Plant, sequences: Sequences, keep_starts: bool) -> Iterator[Operation]:
    for machine, runs in sequences.items():
        is_oven = machine in plant.machine_named and plant.machine_named[machine].max_load is not None
        first_load = 1 + max((run[0].load or 0 for run in runs if run[0].begun), default=0)
        waiting = [run for run in runs if not run[0].begun]
        # Starts also state the sequence, so they must not fall.
        starts = [run[0].start_ticks for run in waiting]
        if not (machine in plant.machine_named and plant.machine_named[machine].unlimited):
            starts = list(accumulate(starts, max))
        yield from (operation for run in runs if run[0].begun for operation in run)
        for load, (run, start) in enumerate(zip(waiting, starts, strict=True), first_load):
            for operation in run:
                yield operation._replace(
                    setup_start_ticks=None,
                    start_ticks=start if keep_starts else None,
                    end_ticks=None,
                    load=load if is_oven else None,
                    staff=mode.staff if (mode := plant.network.mode_of(operation)) else (),
                )
