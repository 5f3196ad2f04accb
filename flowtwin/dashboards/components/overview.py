"""A schedule at a glance: its key figures, the twin's verdict, and where the time goes."""

from collections.abc import Sequence

from dash import html

from flowtwin.dashboards.components import blocks, overview_charts
from flowtwin.dashboards.components.blocks import card, tile
from flowtwin.dashboards.components.materials import shortages_notice
from flowtwin.dashboards.components.time_text import span
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted, date, listed, rough_duration, total_time, wall_clock, when
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.twin.replay import Replay
from flowtwin.workspace.jobs.progress import FIGURE_LABELS, OBJECTIVE_LABELS

_MOST_LATE_ORDERS = 50


def overview(
    checked: CheckedSchedule, repairs: Sequence[object] = (), buying: Sequence[object] = ()
) -> html.Div:
    """The overview. `repairs` are offered beside the twin's problems, and `buying` beside the shortages."""
    replay = checked.replay
    loads = overview_charts.from_first_run(replay)
    return blocks.stack(
        key_figures(checked),
        problems(checked, repairs),
        shortages_notice(replay, buying),
        blocks.notice("plain", html.B("Bottleneck. "), overview_charts.bottleneck_sentence(loads))
        if replay.operations and loads.bottleneck.name
        else None,
        blocks.columns(
            card(
                "Utilisation by machine",
                overview_charts.utilisation(loads),
                note="Share of the staffed time" + _without_outside(checked.plant),
            ),
            blocks.stack(
                card(
                    "Utilisation over time",
                    overview_charts.utilisation_over_time(replay),
                    note="Share of all machines, in the same colours",
                ),
                card(
                    "Work in progress",
                    overview_charts.work_in_progress(replay),
                    note="Lots started and not yet finished",
                ),
            ),
        ),
        overview_charts.resource_loads(loads),
        _late_orders(replay),
    )


def key_figures(checked: CheckedSchedule) -> html.Div:
    plant, replay = checked.plant, checked.replay
    setups = sum(operation.setup_ticks > 0 for operation in replay.operations)
    return blocks.tiles(
        _lateness(checked),
        _makespan(checked),
        _objective(checked),
        tile("Setup time", total_time(plant, replay.setup_ticks), counted(setups, "setup")),
        _verdict(checked),
    )


def problems(checked: CheckedSchedule, actions: Sequence[object] = ()) -> html.Div | None:
    validation = checked.validation
    if validation.valid:
        warnings = checked.warnings
        opening = html.B(f"The schedule can be run, with {counted(len(warnings), 'warning')}.")
        return blocks.notice("warn", opening, blocks.bullets(warnings, 3)) if warnings else None
    if checked.only_lacks_orders:
        missing = checked.missing_orders
        return blocks.notice(
            "warn", html.B(not_planned_yet(missing)), " ", blocks.names(missing), actions=actions
        )
    messages = [problem.message for problem in validation.errors]
    return blocks.notice(
        "bad",
        html.B("The twin cannot run this schedule as it stands."),
        blocks.bullets(messages, 5),
        actions=actions,
    )


def not_planned_yet(orders: Sequence[str]) -> str:
    return f"{counted(len(orders), 'order')} {'is' if len(orders) == 1 else 'are'} not planned yet."


def moment_tile(
    label: str, plant: Plant, ticks: int, note: str = "", tone: blocks.Tone = "plain"
) -> html.Div:
    """A tile for a moment. A whole date is too wide, so the day of the month goes with the note."""
    if shown := wall_clock(plant, ticks):
        return tile(label, f"{shown:%a %H:%M}", f"{shown.day} {shown:%b}{note and ', '}{note}", tone)
    return tile(label, total_time(plant, ticks), note, tone)


def plant_facts(plant: Plant) -> str:
    sizes = (plant.orders, "order"), (plant.stages, "stage"), (plant.real_machines, "machine")
    return " · ".join(counted(len(things), noun) for things, noun in sizes)


def _without_outside(plant: Plant) -> str:
    outside = [stage.name for stage in plant.stages if stage.unlimited]
    return f". Unlimited, and so left out: {listed(outside)}" if outside else ""


def _makespan(checked: CheckedSchedule) -> html.Div:
    plant, replay, now = checked.plant, checked.replay, checked.schedule.now_ticks
    if not replay.complete and not (checked.only_lacks_orders and replay.operations):
        return tile("Makespan", "–", f"{counted(len(replay.unfinished), 'order')} without an end")
    ticks, rest = replay.makespan_ticks, "" if replay.complete else ", so far"
    if now and plant.clock:  # by then, the time since the plant's start says little
        ahead = f"in {rough_duration(plant, ticks - now)}" if ticks > now else "all is made"
        return moment_tile("Last order ends", plant, ticks, ahead if replay.complete else "of those planned")
    ends = date(plant, ticks)
    return tile(
        "Makespan", rough_duration(plant, ticks), (f"ends {ends}" if ends else when(plant, ticks)) + rest
    )


def _objective(checked: CheckedSchedule) -> html.Div:
    """A tile for how the schedule does by the objective that it was made for."""
    plant, replay, aim = checked.plant, checked.replay, checked.schedule.objective or "makespan"
    if aim == "makespan":
        return _gap(checked)
    objective = Objective.parse(aim)
    if len(objective.terms) > 1:
        return tile(
            "Weighted sum", f"{float(replay.cost(objective)) / TICKS_PER_UNIT:,.0f}", aim.replace(",", ", ")
        )
    (name,) = objective.terms
    note = f"aim: {OBJECTIVE_LABELS[name].lower()}"
    if name in ("late_orders", "setups"):  # they have tiles of their own
        name = "tardiness"
    return tile(FIGURE_LABELS[name], span(plant, float(replay.objectives[name])), note)


def _gap(checked: CheckedSchedule) -> html.Div:
    bound, ticks = checked.lower_bound_ticks, checked.validation.makespan_ticks
    if bound is None or ticks is None or not checked.validation.valid or bound > ticks:
        return tile("Gap to the bound", "Unknown", "a search works out the bound")
    if bound == ticks:
        return tile("Gap to the bound", "Optimal", "no schedule is shorter", "good")
    now = min(bound, checked.schedule.now_ticks or 0)
    gap = (ticks - bound) / (ticks - now)
    note = f"none ends before {when(checked.plant, bound)}"
    return tile("Gap to the bound", f"{gap:.1%}" if gap >= 0.001 else "< 0.1%", note)


def _lateness(checked: CheckedSchedule) -> html.Div:
    replay = checked.replay
    late, (count, with_dates, _) = replay.late_orders, checked.lateness
    if not with_dates:
        return tile("Late orders", "0", "no order has a due date")
    if not late:
        return tile(
            "Late orders", f"0 of {with_dates:,}", "all on time" if replay.complete else "of those planned"
        )
    worst = span(replay.plant, late[0].tardiness_ticks or 0)
    return tile("Late orders", f"{count:,} of {with_dates:,}", f"by up to {worst}", "warn")


def _verdict(checked: CheckedSchedule) -> html.Div:
    validation = checked.validation
    if validation.valid and checked.warnings:
        return tile("Twin's verdict", "Valid", f"with {counted(len(checked.warnings), 'warning')}", "warn")
    if validation.valid:
        replayed = f"{counted(len(checked.replay.operations), 'operation')} replayed"
        return tile("Twin's verdict", "Valid", replayed, "good")
    if checked.only_lacks_orders:
        return tile(
            "Twin's verdict",
            "Incomplete",
            f"{counted(len(checked.missing_orders), 'order')} to plan",
            "warn",
        )
    return tile("Twin's verdict", "Invalid", counted(len(validation.errors), "problem"), "bad")


def _late_orders(replay: Replay) -> html.Section | None:
    plant, late = replay.plant, replay.late_orders
    if not late:
        return None
    rows = [
        (
            order.order,
            plant.order_named[order.order].product,
            when(plant, order.due_ticks or 0),
            when(plant, order.end_ticks or 0),
            span(plant, order.tardiness_ticks or 0),
        )
        for order in late[:_MOST_LATE_ORDERS]
    ]
    note = (
        f"The {len(rows)} latest of {len(late):,}. The Orders view lists them all."
        if len(rows) < len(late)
        else None
    )
    return card(
        "Late orders", blocks.table(["Order", "Product", "Due", "Ends", "Late by"], rows, 2), note=note
    )
