"""Times and marks of history that a schedule states but the twin cannot use."""

from itertools import chain
from operator import attrgetter

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.wording import duration
from flowtwin.twin.decisions.assignment import row_problem
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.hours import last_tick


def usable_rows(plant: Plant, schedule: Schedule) -> tuple[list[Operation], list[Problem]]:
    """The schedule's rows in the same order, without what has to be ignored, and a problem for each such."""
    # Half of what the calendars reach, which leaves room for the work that follows.
    limit = min(last_tick(plant.calendar(machine)) for machine in plant.machines) // 2
    rows, problems = list(schedule.operations), list[Problem]()
    has_history = any(map(attrgetter("begun"), rows))
    times = chain.from_iterable(map(attrgetter("setup_start_ticks", "start_ticks", "end_ticks"), rows))
    if not has_history and max(map(abs, filter(None, times)), default=0) <= limit:
        return rows, problems
    if has_history and schedule.now_ticks is None:
        message = (
            "Operations are marked as begun, but the schedule has no `now`. They are checked like any other."
        )
        problems.append(Problem("history", message, warning=True))
        rows = [row._replace(begun=None) for row in rows]
    for index, row in enumerate(rows):
        furthest = max(abs(row.setup_start_ticks or 0), abs(row.start_ticks or 0), abs(row.end_ticks or 0))
        if furthest > limit:
            rows[index] = row._replace(setup_start_ticks=None, start_ticks=None, end_ticks=None, begun=None)
            message = (
                f"Order {row.order} on {row.machine} has a time {duration(plant, furthest)} from the plant's "
                "start, which is too far to be meant. Check the date and the time unit."
            )
            problems.append(row_problem("out_of_range", message, index, rows[index]))
        elif row.begun:
            needed = (row.start_ticks, row.end_ticks) if row.begun == "run" else (row.setup_start_ticks,)
            if None in needed:
                rows[index] = row._replace(begun=None)
                lacking = "a start and an end" if row.begun == "run" else "a setup_start"
                message = f"Order {row.order} on {row.machine} is marked as begun, so it needs {lacking}."
                problems.append(row_problem("history", message, index, row))
            elif row.setup_start_ticks is None:
                rows[index] = row._replace(setup_start_ticks=row.start_ticks)
    return rows, problems
