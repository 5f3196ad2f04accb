"""Problems built around a schedule without gaps: Shirazi, Steinhaus, Agostinelli and Sodhi.

A lane is one machine at each stage. Each order of a lane runs at a stage for just as long as the order
before it runs at the next stage, so all move on at the same instant and nothing ever waits.
"""

from itertools import accumulate
from random import Random

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.generators.problem import (
    GeneratedPlant,
    Size,
    machine_name,
    order_name,
    plant_of,
    stage_name,
)


def gap_free(size: Size, random: Random) -> GeneratedPlant:
    lanes = random.randint(*size.machines)
    # Shuffled, or the order of the rows would give the schedule away.
    orders = random.sample(range(size.orders), size.orders)
    run_times: list[list[int]] = [[] for _ in orders]
    operations = []
    for lane in range(lanes):
        sequence = orders[lane::lanes]
        beats = [random.randint(1, 10) for _ in range(len(sequence) + size.stages - 1)]
        moves = [to_ticks(time) for time in accumulate(beats, initial=0)]
        for position, order in enumerate(sequence):
            run_times[order] = beats[position : position + size.stages]
            for stage in range(size.stages):
                start, end = moves[position + stage], moves[position + stage + 1]
                place = machine_name(stage, lane), stage_name(stage)
                operations.append(CompleteOperation(order_name(order), *place, 1, 1, start, start, end))
    makespan = max(operation.end_ticks for operation in operations)
    known = Schedule(tuple(operations), makespan, method="gap-free")
    return GeneratedPlant(plant_of(run_times, [lanes] * size.stages), known)
