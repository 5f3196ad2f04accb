"""A floor's log: what ran in the past, as evidence. Unlike actuals, it need not fit this week's orders."""

from typing import Literal, NamedTuple

from flowtwin.model.errors import Fault

Activity = Literal["run", "setup", "breakdown"]


class LogEntry(NamedTuple):
    """One row of a log. The plant may not know its names, and its times may lie before time 0."""

    machine: str | None  # None where the log names only the stage
    start_ticks: int
    end_ticks: int | None
    order: str | None = None
    product: str | None = None
    stage: str | None = None
    batch: int | None = None
    step: int | None = None
    quantity: int | None = None
    setup_start_ticks: int | None = None
    setup_end_ticks: int | None = None
    repair_ticks: int | None = None  # lost to a breakdown during this run
    processed: int | None = None  # the units that went into the run, if the log says
    staff: tuple[str, ...] = ()  # who met the needs for skills, if the log says
    activity: Activity = "run"
    place: Fault = Fault("")  # of its row, for messages
