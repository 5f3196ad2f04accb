"""The dispatch lists as a workbook, with a sheet for each machine and each shared resource."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from flowtwin.dashboards.reports.dispatch_lists import DispatchList
from flowtwin.dashboards.reports.release_changes import Line
from flowtwin.files.writing.sheets import Sheet, write_sheets
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import wall_clock


def write_dispatch_workbook(
    path: Path, plant: Plant, lists: Sequence[DispatchList], release: int | None, heading: str
) -> None:
    """Writes the workbook, with `heading` at the top of each printed page."""
    machines = {each.name for each in plant.machines}
    sheets = {
        each.name if each.stage or each.name not in machines else f"{each.name} (resource)": _sheet(
            plant, each, release
        )
        for each in lists
    }
    write_sheets(path, sheets, page_heading=heading)


def _sheet(plant: Plant, dispatch_list: DispatchList, release: int | None) -> Sheet:
    unit = plant.settings.time_unit
    in_unit = "" if plant.clock else f" ({unit})"
    has_steps = any(row.step is not None for row in plant.times)
    has_ovens = any(machine.max_load for machine in plant.machines)

    lines, is_outside = dispatch_list.lines, dispatch_list.is_outside(plant)
    loses = any(line.operation.processed > line.operation.quantity for line in lines)
    staffed, takes = any(line.staff for line in lines), any(line.materials for line in lines)
    overlaps = dispatch_list.stage is not None and any(line.transfer for line in lines)

    def moment(ticks: int | None) -> object:
        return None if ticks is None else wall_clock(plant, ticks) or to_units(ticks)

    def cells(line: Line | None) -> dict[str, object]:
        """A line's cells by header. Without a line, it gives only the headers."""
        lot = line and line.operation
        setup = lot if lot and lot.setup_ticks else None
        work: dict[str, object]
        if dispatch_list.stage is None:
            work = {
                "resource": dispatch_list.name,
                "task": line and line.task,
                "amount": line and line.amount,
            }
        elif is_outside:
            work = {f"goes out{in_unit}": line and moment(line.goes_out_ticks)}
        else:
            work = {
                f"setup ({unit})": setup and to_units(setup.setup_ticks),
                f"setup start{in_unit}": setup and moment(setup.setup_start_ticks),
            }
        ahead = {
            "transfer": line and line.transfer,
            f"first transfer{in_unit}": line and line.transfer and moment(line.operation.transfer_ticks),
        }
        return {
            "machine": lot and lot.machine,
            "position": line and line.position,
            **{name: lot and getattr(lot, name) for name in ("order", "batch", "product", "quantity")},
            **work,
            f"start{in_unit}": line and moment(line.start_ticks),
            f"{'comes back' if is_outside else 'end'}{in_unit}": line and moment(line.end_ticks),
            "comes from": line and line.comes_from,
            "goes to": line and line.goes_to,
            **({"step": lot and lot.step} if has_steps else {}),
            **({"load": lot and lot.load} if has_ovens else {}),
            **({"processed": lot and lot.processed} if loses else {}),
            **({"staff": line and (line.staff or None)} if staffed else {}),
            **({"materials": line and (line.materials or None)} if takes else {}),
            **(ahead if overlaps else {}),
            f"due{in_unit}": line and moment(line.due_ticks),
            "release": release,
            "change": line and (line.remark or None),
            "done": "☐",
        }

    headers = list(cells(None))
    taken_off = [{"release": release, "change": f"Taken off: {words}"} for words in dispatch_list.removed]
    rows: list[Mapping[str, object]] = [*map(cells, lines), *taken_off]
    return headers, [[row.get(header) for header in headers] for row in rows]
