"""The twin's log of one schedule, in the form that the browser draws and plays (assets/scene.js).

Things refer to each other by their position in a list. Times are ticks.
"""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any

from flowtwin.dashboards.figures.material_waits import states_with_lacks
from flowtwin.dashboards.figures.outside_lanes import lane_count, outside_lanes
from flowtwin.dashboards.figures.palette import COLOURINGS, STATES, colouring, ink_on
from flowtwin.dashboards.figures.resource_lanes import Lane, resource_lanes
from flowtwin.dashboards.figures.run_facts import materials_of, skills_of, staff_of, transfer_batch_of
from flowtwin.dashboards.figures.style import first_ticks
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing.pinned import pinned_operations
from flowtwin.twin.replay import Problem, Replay, TimedOperation
from flowtwin.twin.validation import Validation

_MOST_MARKED_PROBLEMS = 500
_STATE_NUMBERS = {state: number for number, state in enumerate(STATES)}
_COLUMNS = {
    "visit": "position",
    "step": "step",
    "load": "load",
    "arrived": "arrival_ticks",
    "entered": "enter_ticks",
    "setupStart": "setup_start_ticks",
    "start": "start_ticks",
    "end": "end_ticks",
    "left": "leave_ticks",
}


@lru_cache(maxsize=8)
def scene_json(checked: CheckedSchedule) -> str:
    return json.dumps(scene_of(checked.validation), separators=(",", ":"))


def scene_of(validation: Validation) -> dict[str, Any]:
    replay = validation.replay
    plant = replay.plant
    machines = [machine for stage in plant.stages for machine in plant.machines_at[stage.name]]
    rows = {machine.name: row for row, machine in enumerate(machines)}
    stages = {stage.name: number for number, stage in enumerate(plant.stages)}
    lots, lot_column = _lots(replay)
    eligible, eligible_column = _eligible(replay, rows)
    pins = {
        index: {"machine": pin.machine is not None, "start": pin.start_ticks}
        for index, pin in pinned_operations(replay).items()
    }
    lanes, awaited = outside_lanes(replay), sorted({wait.material for wait in replay.material_waits.values()})
    colourings = {by: colouring(replay, by) for by in COLOURINGS if by != "family" or plant.family_of}
    return {
        "clock": clock_of(plant),
        "begin": first_ticks(replay),
        "end": replay.makespan_ticks,
        "now": replay.now_ticks,
        "states": [{"key": key, "name": look.name, "colour": look.colour} for key, look in STATES.items()],
        "colourings": {
            by: [{"name": look.name, "colour": look.colour, "ink": ink_on(look.colour)} for look in groups]
            for by, (groups, _) in colourings.items()
        },
        "stages": [{"name": stage.name, "buffer": stage.buffer} for stage in plant.stages],
        "machines": [
            {
                "name": machine.name,
                "stage": stages[machine.stage],
                "maxLoad": machine.max_load,
                "lanes": lane_count(lanes[machine.name]) if machine.unlimited else None,
                "spans": _spans(replay, machine.name, awaited),
            }
            for machine in machines
        ],
        "resources": [_resource(replay, name, lane) for name, lane in resource_lanes(replay).items()],
        "materials": [_material(replay, name) for name in awaited],
        "eligible": eligible,
        "orders": [
            {"name": order.order, "due": order.due_ticks, "tardiness": order.tardiness_ticks}
            | {by: group_of[order.order] for by, (_, group_of) in colourings.items()}
            for order in replay.orders
        ],
        "lots": lots,
        "operations": {
            "lot": lot_column,
            "machine": [rows[operation.machine] for operation in replay.operations],
            "eligible": eligible_column,
            "pin": [pins.get(index) for index in range(len(replay.operations))],
            "called": _calls(replay),
            "begun": [int(operation.begun is not None) for operation in replay.operations],
        }
        | {column: list(map(attrgetter(field), replay.operations)) for column, field in _COLUMNS.items()}
        | _sparse_columns(replay, lanes, awaited),
        "critical": replay.critical_path,
        "problems": _marks(replay, validation.errors[:_MOST_MARKED_PROBLEMS], rows),
    }


def clock_of(plant: Plant) -> dict[str, Any]:
    unit = plant.settings.time_unit
    tick = timedelta(seconds=SECONDS_PER_UNIT[unit]) / TICKS_PER_UNIT
    return {
        "unit": unit,
        "ticksPerUnit": TICKS_PER_UNIT,
        "tickMilliseconds": tick / timedelta(milliseconds=1),
        "origin": plant.clock and round(plant.clock.origin.timestamp() * 1000),
        "timezone": plant.settings.timezone,
    }


def _lots(replay: Replay) -> tuple[list[dict[str, Any]], list[int]]:
    """The lots, and the lot of each operation."""
    plant = replay.plant
    orders = {order.name: number for number, order in enumerate(plant.orders)}
    examples = {(operation.order, operation.batch): operation for operation in replay.operations}
    visits = Counter((operation.order, operation.batch) for operation in replay.operations)
    lot_counts = Counter(order for order, _ in examples)
    lots = [
        {
            "name": f"{order}/{batch}" if lot_counts[order] > 1 else order,
            "order": orders[order],
            "batch": batch,
            "quantity": operation.quantity,
            "finishes": visits[order, batch] >= len(plant.route(operation.product)),
        }
        for (order, batch), operation in examples.items()
    ]
    numbers = {lot: number for number, lot in enumerate(examples)}
    return lots, [numbers[operation.order, operation.batch] for operation in replay.operations]


def _sparse_columns(
    replay: Replay, lanes: dict[str, dict[int, int]], awaited: list[str]
) -> dict[str, list[Any]]:
    """The columns of the operations that most plants leave blank. One that is all blank is left out."""
    plant, runs, waits = replay.plant, replay.operations, replay.material_waits
    lane_of = {index: lane for own in lanes.values() for index, lane in own.items()}
    number_of = {name: number for number, name in enumerate(awaited)}
    indexes = range(len(runs))

    def sources(run: TimedOperation) -> tuple[int, ...] | None:
        route = plant.network.route(run.product)
        return None if route.is_chain else route[run.position].predecessors

    def pieces(index: int) -> list[tuple[int, int]]:
        return [each[1:3] for each in replay.outside_intervals[index] if each.state == "busy"]

    columns: dict[str, list[Any]] = {
        "staff": [staff_of(plant, run) or None for run in runs],
        "processed": [run.processed if run.processed > run.quantity else None for run in runs],
        "takes": [materials_of(plant, run) or None for run in runs],
        "transfer": [transfer_batch_of(plant, run) for run in runs],
        "sent": [run.transfer_ticks for run in runs],
        "sources": list(map(sources, runs)),
        "lane": list(map(lane_of.get, indexes)),
        "pieces": [pieces(index) if index in lane_of else None for index in indexes],
        "lacks": [number_of[waits[index].material] if index in waits else None for index in indexes],
        "supplied": [waits[index].end_ticks if index in waits else None for index in indexes],
    }
    return {name: values for name, values in columns.items() if any(each is not None for each in values)}


def _material(replay: Replay, name: str) -> dict[str, Any]:
    moves = replay.stock[name]
    times, levels = [move.ticks for move in moves], [float(move.level) for move in moves]
    return {"name": name, "times": times, "levels": levels}


def _calls(replay: Replay) -> list[int | None]:
    """When each lot's machine is free and set up for it, where that makes it give up a place in a buffer."""
    limited = {stage.name for stage in replay.plant.stages if stage.buffer is not None}
    calls: list[int | None] = []
    for _, sequence in groupby(enumerate(replay.operations), key=lambda entry: entry[1].machine):
        free = 0
        for _, entries in groupby(sequence, key=lambda at: (-1, at[0]) if at[1].load is None else at[1].load):
            load = [operation for _, operation in entries]
            first = load[0]
            is_set_up_ahead = first.setup_start_ticks < first.enter_ticks
            call = first.setup_end_ticks if is_set_up_ahead else free
            calls += [
                call if each.stage in limited and _travels(replay.plant, each) else None for each in load
            ]
            free = max(each.leave_ticks for each in load)
    return calls


def _travels(plant: Plant, run: TimedOperation) -> bool:
    return plant.network.route(run.product)[run.position].takes_whole_lot


def _eligible(replay: Replay, rows: dict[str, int]) -> tuple[list[list[int]], list[int]]:
    """Lists of machines, and the list from which each operation may choose."""
    visits = {(each.product, each.position): None for each in replay.operations}
    numbers = {visit: number for number, visit in enumerate(visits)}
    lists = [[rows[each.name] for each in replay.plant.step_machines(product)[at]] for product, at in visits]
    return lists, [numbers[each.product, each.position] for each in replay.operations]


def _resource(replay: Replay, name: str, lane: Lane) -> dict[str, Any]:
    uses = [
        {"start": start, "end": end, "low": float(low), "amount": float(use.amount)}
        | {"operation": use.operation, "during": use.during}
        for use, start, end, low in lane.bars
    ]
    about = {"name": name, "skills": skills_of(replay.plant, name), "most": float(lane.height)}
    return about | {"steps": levels_of(replay, name), "uses": uses}


def levels_of(replay: Replay, resource: str) -> dict[str, list[float]]:
    levels = replay.resource_levels[resource]
    return {
        "start": [ticks for ticks, _, _ in levels],
        "used": [round(float(in_use), 3) for _, in_use, _ in levels],
        "capacity": [round(float(capacity), 3) for _, _, capacity in levels],
    }


def _spans(replay: Replay, machine: str, materials: list[str]) -> dict[str, list[int]]:
    """A machine's states. What it waits for counts among the resources and then the `materials`."""
    resources: dict[str | None, int] = {name: number for number, name in enumerate(replay.resource_levels)}
    numbers = {name: number for number, name in enumerate(materials, len(resources))}
    spans = list(states_with_lacks(replay, machine))
    intervals = [each for each, _ in spans]
    awaited = [numbers[lack] if lack else resources.get(each.resource, -1) for each, lack in spans]
    return ({"awaited": awaited} if resources or numbers else {}) | {
        "start": [interval.start_ticks for interval in intervals] + [replay.makespan_ticks],
        "state": [_STATE_NUMBERS[interval.state] for interval in intervals] + [_STATE_NUMBERS["idle"]],
        "operation": [-1 if each.operation is None else each.operation for each in intervals] + [-1],
    }


def _marks(replay: Replay, problems: Sequence[Problem], rows: dict[str, int]) -> list[dict[str, Any]]:
    """The marks of the problems: each on its operation or, if that never ran, on its machine."""
    numbers = (
        {operation.row: number for number, operation in enumerate(replay.operations)} if problems else {}
    )
    marks = []
    for problem in problems:
        number = None if problem.row is None else numbers.get(problem.row)
        machine, ticks = problem.machine, problem.time_ticks
        if number is not None:
            machine, ticks = replay.operations[number].machine, replay.operations[number].start_ticks
        if machine in rows:
            time = replay.makespan_ticks if ticks is None else max(0, min(ticks, replay.makespan_ticks))
            marks.append(
                {"message": problem.message, "machine": rows[machine], "time": time, "operation": number}
            )
    return marks
