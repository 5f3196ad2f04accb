"""Writing a command's result, which is never lost to a file that was opened in the meantime."""

from collections.abc import Callable, Sequence
from pathlib import Path

from flowtwin.cli.console import tell
from flowtwin.files.schedule_files import write_schedule
from flowtwin.files.writing.output import check_output, save
from flowtwin.files.writing.plants import PLANT_ENDINGS, write_plant
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.validation import Validation

_SCHEDULE_ENDINGS = ".json", ".csv", ".xlsx", ".html"


def check_outputs(
    inputs: Sequence[Path | None],
    out: Path | None,
    out_plant: Path | None = None,
    archive: Path | None = None,
) -> None:
    outputs = [(out, _SCHEDULE_ENDINGS), (out_plant, PLANT_ENDINGS), (archive, (".csv",))]
    for path, endings in outputs:
        if path:
            check_output(path, inputs, endings)
    paths = [path.resolve() for path, _ in outputs if path]
    if len(set(paths)) < len(paths):
        raise InputError("Two results would go to the same file. Give each a name of its own.")


def write_out(out: Path, write: Callable[[Path], object]) -> None:
    say_where(out, save(out, write))


def say_where(out: Path, saved: Path) -> None:
    """Says where a result went, and fails if not to `out`, so that no script goes on with an old file."""
    if saved != out:
        raise InputError(
            f"{out} could not be written. Is it open in another program? The result is in {saved}"
        )
    tell(f"Wrote {out}")


def write_results(
    plant: Plant, schedule: Schedule, validation: Validation, out: Path | None, out_plant: Path | None = None
) -> None:
    if out and schedule.order_book and out.suffix.lower() == ".csv" and not out_plant:
        tell(
            f"{out} cannot hold the orders that were planned. To go on from it, write them with --out-plant."
        )
    try:
        if out:
            _write_schedule(out, plant, schedule, validation)
    finally:
        if out_plant:
            write_out(out_plant, lambda path: write_plant(plant, path))


def _write_schedule(out: Path, plant: Plant, schedule: Schedule, validation: Validation) -> None:
    if out.suffix.lower() == ".html":
        from flowtwin.dashboards.reports.schedule_report import write_report

        write_out(out, lambda path: write_report(path, plant, schedule, validation))
    else:
        write_out(out, lambda path: write_schedule(schedule, path, plant, validation))
