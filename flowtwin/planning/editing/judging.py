"""A schedule from elsewhere, judged as it was written, against the plant and against what has happened."""

from collections.abc import Iterable
from dataclasses import replace

from flowtwin.model.actuals import Actual
from flowtwin.model.complete import is_complete_operation
from flowtwin.model.keys import key_of
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.wording import moment
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.replanning.pins import pins_made_worse
from flowtwin.twin.problems import Problem
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate


def as_written(
    plant: Plant, written: Schedule, forecast: CheckedSchedule | None, reports: Iterable[Actual]
) -> CheckedSchedule:
    """The twin's verdict, with no repair. Only rows that agree with the history of `forecast` have begun.

    A row that differs from a report is a problem. One that differs from what was merely assumed is judged
    like any work that is still to be done. A missed pin is excused only as far as the forecast misses it too.
    """
    present = forecast.schedule if forecast else None
    now = (present and present.now_ticks) or 0
    is_ahead = (written.now_ticks or 0) > now  # a replan that was made elsewhere, at a later time
    begun = {row.key: row for row in (forecast.operations if forecast else ()) if row.begun}
    reported = set(map(key_of, reports))
    timed = {each.row: each for each in replay(plant, written).operations} if begun else {}
    rows, problems = [], []
    for index, row in enumerate(written.operations):
        key = key_of(timed.get(index, row))
        fact = begun.get(key)
        if fact and not _differs(row, fact):
            row = fact
        elif fact and key in reported:
            start, end = (moment(plant, ticks) for ticks in (fact.start_ticks, fact.end_ticks))
            message = (
                f"By the floor's report, {row.order} runs on {fact.machine} from {start} to {end}, "
                f"with a quantity of {fact.quantity:,}. The schedule says otherwise."
            )
            problems.append(
                Problem(
                    "history", message, row.order, fact.batch, fact.stage, row.machine, row.start_ticks, index
                )
            )
            row = row._replace(begun="run") if is_complete_operation(row) else fact
        elif not is_ahead:
            row = row._replace(begun=None)
        rows.append(row)
    schedule = replace(written, operations=tuple(rows))
    if not is_ahead:
        schedule = replace(schedule, now_ticks=present.now_ticks if present else None)
    validation = validate(plant, schedule)
    missed = pins_made_worse(forecast.validation, validation) if forecast and not is_ahead else []
    problems += [each._replace(warning=False) for each in missed]
    problems += [each for each in validation.problems if each not in missed]
    return CheckedSchedule(plant, schedule, replace(validation, problems=tuple(problems)))


def _differs(row: Operation, fact: Operation) -> bool:
    """Whether the row states anything about its run other than what has happened. A blank states nothing."""
    names = "machine", "quantity", "start_ticks", "end_ticks"
    return any(getattr(row, name) not in (None, getattr(fact, name)) for name in names)
