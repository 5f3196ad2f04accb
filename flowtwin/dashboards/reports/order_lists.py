"""The open orders and the archive, for a spreadsheet."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from flowtwin.files.writing.sheets import write_csv, write_sheets
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import wall_clock
from flowtwin.workspace.state.order_status import OrderStatus
from flowtwin.workspace.storage.archive import ArchivedOrder


def write_order_list(path: Path, plant: Plant, statuses: Iterable[OrderStatus]) -> None:
    headers = [
        *(
            "order",
            "product",
            "quantity",
            *_moment_headers(plant, "promised", "planned start", "planned end"),
        ),
        *(f"slack ({plant.settings.time_unit})", "state", "done (%)", "on time (%)"),
    ]
    rows = [
        [
            *each.order[:3],
            *_moments(plant, each.order.due_ticks, each.start_ticks, each.end_ticks),
            None if each.slack_ticks is None else to_units(each.slack_ticks),
            *(
                each.state,
                round(100 * each.progress),
                None if each.on_time is None else round(100 * each.on_time, 1),
            ),
        ]
        for each in statuses
    ]
    if path.suffix == ".csv":
        write_csv(path, headers, rows)
    else:
        write_sheets(path, {"orders": (headers, rows)})


def write_archive(
    path: Path, plant: Plant, orders: Sequence[ArchivedOrder], operations: Sequence[Operation]
) -> None:
    order_rows = ([*each[1:4], *_moments(plant, each.due_ticks, each.end_ticks)] for each in orders)
    columns = "order", "batch", "quantity", "stage", "step", "machine"
    run_rows = (
        [*(getattr(run, column) for column in columns), *_moments(plant, run.start_ticks, run.end_ticks)]
        for run in operations
    )
    order_headers = ["order", "product", "quantity", *_moment_headers(plant, "promised", "finished")]
    run_headers = [*columns, *_moment_headers(plant, "start", "end")]
    write_sheets(path, {"orders": (order_headers, order_rows), "runs": (run_headers, run_rows)})


def _moment_headers(plant: Plant, *names: str) -> list[str]:
    return [name if plant.clock else f"{name} ({plant.settings.time_unit})" for name in names]


def _moments(plant: Plant, *moments: int | None) -> list[object]:
    return [None if ticks is None else wall_clock(plant, ticks) or to_units(ticks) for ticks in moments]
