"""The layouts of the public benchmark sets, told apart by their content.

Jobs are named J1, J2, …, each its own product; stages S1, S2, …; machines S1-1, S1-2, ….
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flowtwin.files.findings import Findings, listed, refusal
from flowtwin.files.limits import MAX_LOTS, MAX_MACHINES, MAX_STAGES
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, RunTime, Settings, Setup, Stage
from flowtwin.model.ticks import TICKS_PER_UNIT

Matrix = Sequence[Sequence[int]]


def is_benchmark_json(document: Any) -> bool:
    return (
        isinstance(document, Mapping)
        and "processing_times" in document
        and "orders" not in document
        and (isinstance(document.get("jobs"), int))
    )


def plant_from_benchmark_json(
    document: Mapping[str, Any], name: str, place: Fault, findings: Findings
) -> Plant:
    """Reads a JSON benchmark. A time of 0 skips a stage; a diagonal has the first (attached) setups."""
    jobs, stages = document["jobs"], document.get("stages")
    if not isinstance(stages, int):
        raise refusal(place, '"stages" must be the number of stages.')
    check_size(jobs, stages, place)
    shapes = {"machines": [stages], "processing_times": [jobs, stages], "setup_times": [stages, jobs, jobs]}
    for key, shape in shapes.items():
        if (key in document or key != "setup_times") and not _has_shape(document.get(key), shape):
            size = " × ".join(map(str, shape))
            findings.fault(place, f'"{key}" must hold {size} whole numbers, none of them negative.')
    findings.raise_faults()
    times = document["processing_times"]
    if idle := [f"J{job}" for job, row in enumerate(times, 1) if not any(row)]:
        findings.remark(place, f"jobs that skip every stage are left out: {listed(idle)}.")
    settings = Settings(name, setup_mode="attached")
    return flow_line(
        settings, document["machines"], times, document.get("setup_times", []), place, skipping=True
    )


def check_size(jobs: int, stages: int, place: Fault) -> None:
    if not (1 <= jobs <= MAX_LOTS and 1 <= stages <= MAX_STAGES):
        limits = f"1 to {MAX_LOTS:,} jobs and 1 to {MAX_STAGES} stages"
        raise refusal(place, f"a benchmark problem starts with its size, within the limits of {limits}.")


def _has_shape(value: Any, shape: list[int]) -> bool:
    if not isinstance(value, list) or len(value) != shape[0]:
        return False
    if len(shape) == 1:
        return all(type(number) is int and 0 <= number < 10**11 for number in value)
    return all(_has_shape(inner, shape[1:]) for inner in value)


def flow_line(
    settings: Settings,
    counts: Sequence[int],
    times: Matrix,
    setups: Sequence[Matrix],
    place: Fault,
    skipping: bool = False,
) -> Plant:
    if sum(counts) > MAX_MACHINES:
        raise refusal(place, f"there are more machines than the limit of {MAX_MACHINES:,}.")
    stages = [f"S{number}" for number in range(1, len(counts) + 1)]
    jobs = {job: f"J{job + 1}" for job, row in enumerate(times) if any(row) or not skipping}
    visitors = [
        [(job, name) for job, name in jobs.items() if times[job][index] or not skipping]
        for index in range(len(stages))
    ]
    return Plant(
        settings=settings,
        stages=tuple(map(Stage, stages)),
        machines=tuple(
            Machine(f"{stage}-{number}", stage)
            for stage, count in zip(stages, counts, strict=True)
            for number in range(1, count + 1)
        ),
        orders=tuple(Order(name, name) for name in jobs.values()),
        times=tuple(
            RunTime(name, stage, Fraction(time))
            for job, name in jobs.items()
            for stage, time in zip(stages, times[job], strict=True)
            if time or not skipping
        ),
        setups=tuple(
            Setup(stage, None if source == target else source_name, target_name, time * TICKS_PER_UNIT)
            for stage, matrix, here in zip(stages, setups, visitors, strict=False)
            for source, source_name in here
            for target, target_name in here
            if (time := matrix[source][target]) and (skipping or source != target)
        ),
    )


def job_shop(name: str, jobs: Sequence[Sequence[Sequence[tuple[int, int]]]], machines: int) -> Plant:
    """A job shop as a plant. A job lists its operations, and each its choices of (machine from 1, time)."""
    names = [f"J{number}" for number in range(1, len(jobs) + 1)]
    return Plant(
        settings=Settings(name),
        stages=(Stage("Shop"),),
        machines=tuple(Machine(f"M{number}", "Shop") for number in range(1, machines + 1)),
        orders=tuple(Order(job, job) for job in names),
        times=tuple(
            RunTime(job, "Shop", Fraction(time), f"M{machine}", step=step)
            for job, operations in zip(names, jobs, strict=True)
            for step, choices in enumerate(operations, 1)
            for machine, time in choices
        ),
    )
