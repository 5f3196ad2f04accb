"""Writing a command's result, which is never lost to a file that was opened in the meantime."""

from collections.abc import Callable
from pathlib import Path

from flowtwin.cli.console import tell
from flowtwin.files.schedule_files import write_schedule
from flowtwin.files.writing.output import save
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.validation import Validation

SCHEDULE_ENDINGS = ".json", ".csv", ".xlsx", ".html"


def write_out(out: Path, write: Callable[[Path], object]) -> None:
    say_where(out, save(out, write))


def say_where(out: Path, saved: Path) -> None:
    """Fails if they differ, so that a script does not go on with an old file."""
    if saved != out:
        raise InputError(
            f"{out} could not be written. Is it open in another program? The result is in {saved}"
        )
    tell(f"Wrote {out}")


def write_schedule_out(out: Path, plant: Plant, schedule: Schedule, validation: Validation) -> None:
    if out.suffix.lower() == ".html":
        from flowtwin.dashboards.reports.schedule_report import write_report

        write_out(out, lambda path: write_report(path, plant, schedule, validation))
    else:
        write_out(out, lambda path: write_schedule(schedule, path, plant, validation))
