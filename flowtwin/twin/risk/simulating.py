"""Replay a schedule many times under breakdowns and spread."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import attrgetter

import numpy as np

from flowtwin.model.calendars import Window
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.history import with_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.replay import Replay
from flowtwin.twin.replay.recording import record
from flowtwin.twin.risk.disturbances import Breakdown, breaks_down
from flowtwin.twin.risk.replications import Batch, Replicator, Samples, replicate
from flowtwin.twin.risk.result import MachineRisk, Risk
from flowtwin.twin.risk.scrap import ScrapCount
from flowtwin.twin.validation import Validation, validate

Map = Callable[[Callable[[Batch], Samples], list[Batch]], Iterable[Samples]]

MAX_CV = 10
MAX_REPLICATIONS = 1_000_000
MAX_ORDER_ENDS = 20_000_000  # replications × orders, which are kept
MAX_BREAKDOWNS = 100_000  # to be expected of one machine in one replication

# A batch must outweigh its own preparation. Its size never depends on the workers, so sums add up the same.
_LEAST_BATCH_OPERATIONS = 20_000
_MOST_BATCH_OPERATIONS = 2_000_000
_BATCHES = 20
_MOST_PROBLEMS = 20


class InvalidScheduleError(FlowtwinError):
    """The schedule cannot be run as it is stated. `validation` lists why."""

    def __init__(self, validation: Validation) -> None:
        super().__init__(validation)
        self.validation = validation

    def __str__(self) -> str:
        errors = self.validation.errors
        lines = [f"- {problem.message}" for problem in errors[:_MOST_PROBLEMS]]
        more = [f"... and {len(errors) - len(lines):,} more."] if len(errors) > len(lines) else []
        return "\n".join(["The twin finds the schedule invalid:", *lines, *more])


def simulate(
    plant: Plant,
    schedule: Schedule,
    replications: int = 1000,
    cv: float | None = None,
    seed: int = 0,
    map: Map = map,
    progress: Callable[[float], None] | None = None,
) -> Risk:
    """The makespan's distribution, each order's chance of being on time, and the causes of delay.

    `cv` replaces the plant's own spread of run times. `map` runs batches of replications and yields their
    results in order: pass an executor's to use more cores. `progress` hears the share that is done.
    """
    plant, schedule = with_stand_ins(plant, schedule)
    most = min(MAX_REPLICATIONS, MAX_ORDER_ENDS // len(plant.orders))
    if not 1 <= replications <= most:
        raise InputError(f"Replications must be between 1 and {most:,} for this plant, not {replications:,}.")
    validation = _checked(plant, schedule, cv)
    schedule = validation.completed(schedule)
    batches = [
        Batch(plant, schedule, cv, seed, part) for part in _parts(replications, len(schedule.operations))
    ]
    found = []
    # Starting workers takes longer than a single batch does.
    for samples in map(replicate, batches) if len(batches) > 1 else [replicate(batches[0])]:
        found.append(samples)
        if progress:
            progress(len(found) / len(batches))
    means = sum(np.array(samples[3:]) for samples in found) / replications
    machines = zip(plant.machines, np.transpose(means).tolist(), strict=True)
    return Risk(
        plant,
        validation.replay.makespan_ticks,
        np.concatenate([samples.order_ends for samples in found]),
        tuple(MachineRisk(machine.name, machine.stage, *figures) for machine, figures in machines),
        sum(samples.jammed for samples in found) / replications,
        cv,
        seed,
        sum((samples.scrap for samples in found), ScrapCount()),
        validation.replay.setup_ticks,
    )


def random_replay(
    plant: Plant, schedule: Schedule, cv: float | None = None, seed: int = 0, replication: int = 0
) -> Replay:
    """One of `simulate`'s replications in full, with its repairs as time down."""
    plant, schedule = with_stand_ins(plant, schedule)
    schedule = _checked(plant, schedule, cv).completed(schedule)
    replicator = Replicator(Batch(plant, schedule, cv, seed, range(replication, replication + 1)))
    floor, breakdowns = next(replicator.replications())
    replay = record(replicator.decisions, floor)
    repairs: defaultdict[str, list[Window]] = defaultdict(list)
    for breakdown in breakdowns:
        repairs[breakdown.operation.machine.name].append(_repair_window(breakdown, replay))
    return replace(replay, breakdowns={name: tuple(each) for name, each in repairs.items()})


def _checked(plant: Plant, schedule: Schedule, cv: float | None) -> Validation:
    if cv is not None and not 0 <= cv <= MAX_CV:
        raise InputError(f"cv must be between 0 and {MAX_CV}, not {cv:g}. A spread of 20% is 0.2.")
    validation = validate(plant, schedule)
    if not validation.valid:
        raise InvalidScheduleError(validation)
    for machine, time in zip(plant.real_machines, validation.replay.machines, strict=True):
        expected = (time.busy_ticks + time.setup_ticks) // (machine.mtbf_ticks or 1)
        if breaks_down(machine) and expected > MAX_BREAKDOWNS:
            raise InputError(
                f"{machine.name} would break down about {expected:,} times, and the limit is "
                f"{MAX_BREAKDOWNS:,}. Check that its mtbf is in {plant.settings.time_unit}."
            )
    return validation


def _parts(replications: int, operations: int) -> list[range]:
    size = max(math.ceil(replications / _BATCHES), _LEAST_BATCH_OPERATIONS // operations)
    size = max(1, min(size, _MOST_BATCH_OPERATIONS // operations))
    return [range(first, min(first + size, replications)) for first in range(0, replications, size)]


def _repair_window(breakdown: Breakdown, replay: Replay) -> Window:
    """When the repair took place. It counts as work, so it lies where the machine had worked that long."""
    operation, in_setup, after, repair = breakdown
    intervals = replay.intervals[operation.machine.name]
    start = operation.setup_start if in_setup else operation.start
    edges, worked = list[int](), 0
    for interval in intervals[bisect_right(intervals, start, key=attrgetter("end_ticks")) :]:
        if interval.state in ("setup", "busy"):
            length = interval.end_ticks - interval.start_ticks
            for mark in (after, after + repair)[len(edges) :]:
                if mark <= worked + length:
                    edges.append(interval.start_ticks + mark - worked)
            worked += length
        if len(edges) == 2:
            return edges[0], edges[1]
    return start, start
