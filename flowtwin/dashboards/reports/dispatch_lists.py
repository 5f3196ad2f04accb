"""What each machine has to do, in order: a workbook to print and hang on the machines."""

from collections.abc import Sequence
from pathlib import Path

from flowtwin.files.writing.sheets import write_sheets
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import wall_clock
from flowtwin.twin.replay import Replay, TimedOperation


def write_dispatch_lists(path: Path, replay: Replay) -> None:
    plant = replay.plant
    unit = plant.settings.time_unit
    in_unit = "" if plant.clock else f" ({unit})"
    headers = [
        *("machine", "position", "order", "batch", "product", "quantity", f"setup ({unit})"),
        *(f"setup start{in_unit}", f"start{in_unit}", f"end{in_unit}", "comes from", "goes to"),
    ]
    machine_of = {(each.order, each.batch, each.stage): each.machine for each in replay.operations}

    def moment(ticks: int) -> object:
        return wall_clock(plant, ticks) or to_units(ticks)

    def line(position: int, operation: TimedOperation) -> Sequence[object]:
        route = (None, *plant.route(operation.product), None)
        step = route.index(operation.stage)
        neighbours = (
            machine_of.get((operation.order, operation.batch, route[step + by] or "")) for by in (-1, 1)
        )
        setup = (to_units(operation.setup_ticks), moment(operation.setup_start_ticks))
        return [
            *(
                operation.machine,
                position,
                operation.order,
                operation.batch,
                operation.product,
                operation.quantity,
            ),
            *(setup if operation.setup_ticks else (None, None)),
            *(moment(operation.start_ticks), moment(operation.end_ticks), *neighbours),
        ]

    lines: dict[str, list[Sequence[object]]] = {machine.name: [] for machine in plant.machines}
    for operation in replay.operations:
        lines[operation.machine].append(line(len(lines[operation.machine]) + 1, operation))
    write_sheets(path, {machine: (headers, rows) for machine, rows in lines.items()})
