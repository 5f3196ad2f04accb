"""A schedule and the twin's verdict on it, on one screen."""

from collections.abc import Sequence

from flowtwin.cli.console import say, say_lines, say_section, say_table
from flowtwin.model.objective import Objective, recognised
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import (
    counted,
    elapsed,
    listed,
    makespan_in_words,
    number,
    rough_duration,
    rough_number,
    total_time,
    when,
)
from flowtwin.planning.materials import shortage_in_words
from flowtwin.twin.replay import Replay
from flowtwin.twin.validation import Validation

_MOST_PROBLEMS = 200
_MOST_NAMED = 4  # of the late orders, in a line
_MOST_LISTED = 10  # and in a table


def say_summary(plant: Plant, schedule: Schedule, validation: Validation, advice: Sequence[str] = ()) -> None:
    size = (len(plant.orders), "order"), (len(plant.stages), "stage"), (len(plant.real_machines), "machine")
    sizes = ", ".join(counted(*pair) for pair in [*size, (len(schedule.operations), "operation")])
    say(f"{plant.settings.name}: {sizes}" if plant.settings.name else sizes)
    say()
    say_lines([*_headlines(plant, schedule, validation), *(("Advice", line) for line in advice)])
    _say_problems(validation)
    say_shortages(validation.replay)
    if validation.replay.complete:
        _say_late_orders(validation.replay)
        _say_stages(validation.replay)


def say_shortages(replay: Replay) -> None:
    if replay.shortages:
        say()
    for shortage in replay.shortages[:_MOST_LISTED]:
        say(shortage_in_words(replay.plant, shortage))
    if (more := len(replay.shortages) - _MOST_LISTED) > 0:
        say(f"... and {more:,} more to buy. --json lists them all.")


def _headlines(plant: Plant, schedule: Schedule, validation: Validation) -> list[tuple[str, str]]:
    lines = []
    # A bound says nothing about another version of the plant.
    is_for_this_plant = validation.valid and schedule.plant in (None, plant.fingerprint)
    makespan, earliest = validation.makespan_ticks, validation.earliest_makespan_ticks
    if makespan is not None:
        objective = Objective.parse(recognised(schedule.objective))
        if any(order.due_ticks is not None for order in plant.orders):
            lines.append(("Late orders", _late_orders(validation.replay)))
        if objective.terms != ("makespan",):
            proven = ", which is optimal" if is_for_this_plant and schedule.status == "optimal" else ""
            lines.append(("Objective", _objective_in_words(objective, validation.replay) + proven))
        lines.append(("Makespan", makespan_in_words(plant, makespan)))
        if earliest is not None and earliest < makespan:
            lines.append(("Earliest", f"{when(plant, earliest)}, if nothing waits for its planned start"))
        if is_for_this_plant and objective.terms == ("makespan",):
            lines += _bound(plant, schedule, makespan)
        if setups := validation.replay.setup_ticks:
            lines.append(("Setups", f"{total_time(plant, setups)} in all"))
    lines += [("Note", note) for note in schedule.notes]
    if not validation.valid:
        return [*lines, ("Twin", f"invalid: {counted(len(validation.errors), 'problem')}")]
    timed = any(row.start_ticks is not None or row.end_ticks is not None for row in schedule.operations)
    return [
        *lines,
        ("Twin", "valid: every time is met to the tick" if timed else "valid: timed as early as possible"),
    ]


def _bound(plant: Plant, schedule: Schedule, makespan: int) -> list[tuple[str, str]]:
    bound, proven = schedule.lower_bound_ticks, schedule.status == "optimal"
    if bound is None or bound > makespan:
        return [("Status", "optimal for makespan")] if proven else []
    gap = 1 - bound / (makespan or 1)
    text = f"gap {gap:.1%}" if gap >= 0.0005 else "gap under 0.1%"
    if bound == makespan:
        text = "the makespan is optimal"
    elif proven:
        text += "; optimal for makespan"
    return [("Lower bound", f"{elapsed(plant, bound)}, {text}")]


def _objective_in_words(objective: Objective, replay: Replay) -> str:
    def figure(name: str) -> str:
        ticks = round(replay.objectives[name])
        return number(ticks) if name == "late_orders" else total_time(replay.plant, ticks)

    if len(objective.terms) == 1:
        return f"{objective.terms[0]}: {figure(objective.terms[0])}"
    terms = ", ".join(f"{name} {figure(name)}" for name in objective.terms)
    return f"{objective}: {rough_number(float(replay.cost(objective)) / TICKS_PER_UNIT)} ({terms})"


def _late_orders(replay: Replay) -> str:
    late = replay.late_orders
    if not late:
        return f"none of {len(replay.orders):,}"
    if replay.plant.clock and len(late) > _MOST_NAMED:
        return f"{len(late):,} of {len(replay.orders):,}, listed below"
    names = (f"{order.order} by {rough_duration(replay.plant, order.tardiness_ticks or 0)}" for order in late)
    return f"{len(late):,} of {len(replay.orders):,}: {listed(names, most=_MOST_NAMED)}"


def _say_late_orders(replay: Replay) -> None:
    plant = replay.plant
    rows = [
        [
            late.order,
            plant.order_named[late.order].product,
            when(plant, late.due_ticks or 0),
            when(plant, late.end_ticks or 0),
            rough_duration(plant, late.tardiness_ticks or 0),
        ]
        for late in replay.late_orders
    ]
    if plant.clock and len(rows) > _MOST_NAMED:
        say()
        say_table(["Order", "Product", "Due", "Ends", "Late by"], rows, text_columns=4, most=_MOST_LISTED)


def _say_problems(validation: Validation) -> None:
    if validation.problems:
        say()
    for problem in validation.problems[:_MOST_PROBLEMS]:
        say(f"- {'Warning: ' if problem.warning else ''}{problem.message}")
    if (more := len(validation.problems) - _MOST_PROBLEMS) > 0:
        say(f"... and {more:,} more. --json lists them all.")


def _say_stages(replay: Replay) -> None:
    bottleneck = replay.bottleneck if len(replay.stages) + len(replay.resources) > 1 else None
    rows = []
    for stage in replay.stages:
        down = stage.down_ticks - stage.off_shift_ticks
        times = stage.busy_ticks, stage.setup_ticks, stage.idle_ticks, stage.blocked_ticks, down
        shares = [f"{ticks / (stage.staffed_ticks or 1):.0%}" for ticks in times]
        rows.append([stage.name, len(replay.plant.machines_at[stage.name]), *shares])
    say_section(["Stage", "Machines", "Utilisation", "Setup", "Idle", "Blocked", "Down"], rows)
    if any(stage.off_shift_ticks for stage in replay.stages):
        say("These are shares of the staffed time.")
    if outside := [stage.name for stage in replay.plant.stages if stage.unlimited]:
        say(f"Unlimited, and so without a load: {listed(outside)}.")
    rows = [
        [each.name, f"{each.load:.0%}", total_time(replay.plant, each.waiting_ticks)]
        for each in replay.resources
    ]
    say_section(["Resource", "Load", "Machines waited"], rows)
    if bottleneck and bottleneck.load:
        say()
        opening = "There is no bottleneck. The busiest" if replay.is_lightly_loaded else "The bottleneck"
        say(f"{opening} is {bottleneck.name}: at work for {bottleneck.load:.0%} of its open time.")
