"""A schedule and the twin's verdict on it, on one screen."""

from typing import TYPE_CHECKING

from flowtwin.cli.console import say, say_table

if TYPE_CHECKING:
    from flowtwin.model.plant import Plant
    from flowtwin.model.schedule import Schedule
    from flowtwin.twin.replay import Replay
    from flowtwin.twin.validation import Validation

_MOST_PROBLEMS = 200
_MOST_LATE_ORDERS = 5


def say_summary(plant: "Plant", schedule: "Schedule", validation: "Validation") -> None:
    from flowtwin.model.wording import counted

    size = (len(plant.orders), "order"), (len(plant.stages), "stage"), (len(plant.machines), "machine")
    sizes = ", ".join(counted(*pair) for pair in [*size, (len(schedule.operations), "operation")])
    say(f"{plant.settings.name}: {sizes}" if plant.settings.name else sizes)
    say()
    for label, text in _headlines(plant, schedule, validation):
        say(f"{label:<12}{text}")
    _say_problems(validation)
    if validation.replay.complete:
        say()
        _say_stages(validation.replay)


def _headlines(plant: "Plant", schedule: "Schedule", validation: "Validation") -> list[tuple[str, str]]:
    from flowtwin.model.wording import counted, date, duration, rough_duration

    lines = []
    makespan, earliest = validation.makespan_ticks, validation.earliest_makespan_ticks
    if makespan is not None:
        end = date(plant, makespan)
        lines.append(("Makespan", duration(plant, makespan) + (f", ending {end}" if end else "")))
        if earliest is not None and earliest < makespan:
            lines.append(("Earliest", f"{duration(plant, earliest)}, if nothing waits for its planned start"))
        # A bound says nothing about another version of the plant.
        if validation.valid and schedule.plant in (None, plant.fingerprint):
            lines += _bound(plant, schedule, makespan)
        if setups := validation.replay.setup_ticks:
            lines.append(("Setups", f"{rough_duration(plant, setups)} in all"))
        if any(order.due_ticks is not None for order in plant.orders):
            lines.append(("Late orders", _late_orders(validation.replay)))
    lines += [("Note", note) for note in schedule.notes]
    if not validation.valid:
        return [*lines, ("Twin", f"invalid: {counted(len(validation.errors), 'problem')}")]
    timed = any(row.start_ticks is not None or row.end_ticks is not None for row in schedule.operations)
    return [
        *lines,
        ("Twin", "valid: every time is met to the tick" if timed else "valid: timed as early as possible"),
    ]


def _bound(plant: "Plant", schedule: "Schedule", makespan: int) -> list[tuple[str, str]]:
    from flowtwin.model.wording import duration

    bound, objective = schedule.lower_bound_ticks, schedule.objective or "makespan"
    proven = schedule.status == "optimal"
    if bound is None or bound > makespan:
        return [("Status", f"optimal for {objective}")] if proven else []
    if bound == makespan:
        text = "the makespan is optimal"
    else:
        gap = 1 - bound / makespan
        text = f"gap {gap:.1%}" if gap >= 0.0005 else "gap under 0.1%"
    if proven and (objective != "makespan" or bound < makespan):
        text += f"; optimal for {objective}"
    return [("Lower bound", f"{duration(plant, bound)}, {text}")]


def _late_orders(replay: "Replay") -> str:
    from flowtwin.model.wording import listed, rough_duration

    late = replay.late_orders
    if not late:
        return "none"
    names = (f"{order.order} by {rough_duration(replay.plant, order.tardiness_ticks or 0)}" for order in late)
    return f"{len(late):,} of {len(replay.orders):,}: {listed(names, most=_MOST_LATE_ORDERS)}"


def _say_problems(validation: "Validation") -> None:
    if validation.problems:
        say()
    for problem in validation.problems[:_MOST_PROBLEMS]:
        say(f"- {'Warning: ' if problem.warning else ''}{problem.message}")
    if (more := len(validation.problems) - _MOST_PROBLEMS) > 0:
        say(f"... and {more:,} more. --json lists them all.")


def _say_stages(replay: "Replay") -> None:
    bottleneck = replay.bottleneck if len(replay.stages) > 1 else None
    rows = []
    for stage in replay.stages:
        times = stage.busy_ticks, stage.setup_ticks, stage.idle_ticks, stage.blocked_ticks, stage.down_ticks
        shares = [f"{ticks / (stage.total_ticks or 1):.0%}" for ticks in times]
        rows.append([stage.name, len(replay.plant.machines_at[stage.name]), *shares])
    say_table(["Stage", "Machines", "Utilisation", "Setup", "Idle", "Blocked", "Down"], rows)
    if bottleneck and bottleneck.load:
        say()
        say(f"The bottleneck is {bottleneck.name}: at work for {bottleneck.load:.0%} of its open time.")
