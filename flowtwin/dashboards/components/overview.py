"""A schedule at a glance: its key figures, the twin's verdict, and where the time goes."""

from collections.abc import Sequence

from dash import html

from flowtwin.dashboards.components import blocks, overview_charts
from flowtwin.dashboards.components.blocks import card, tile
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted, date, duration, rough_duration
from flowtwin.twin.replay import Replay

_MOST_LATE_ORDERS = 12


def overview(view_model: ViewModel, repairs: Sequence[object] = ()) -> html.Div:
    replay = view_model.replay
    return blocks.stack(
        key_figures(view_model),
        problems(view_model, repairs),
        blocks.notice("plain", html.B("Bottleneck. "), overview_charts.bottleneck_sentence(replay))
        if replay.operations
        else None,
        blocks.columns(
            card("Utilisation by machine", overview_charts.utilisation(replay), note="Share of the makespan"),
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
        overview_charts.resource_loads(replay),
        _late_orders(replay),
    )


def key_figures(view_model: ViewModel) -> html.Div:
    plant, replay, validation = view_model.plant, view_model.replay, view_model.validation
    setups = sum(operation.setup_ticks > 0 for operation in replay.operations)
    return blocks.tiles(
        _makespan(view_model),
        _gap(view_model),
        _lateness(replay),
        tile("Setup time", hours(plant, replay.setup_ticks), counted(setups, "setup")),
        tile("Twin's verdict", "Valid", f"{counted(len(replay.operations), 'operation')} replayed", "good")
        if validation.valid
        else tile("Twin's verdict", "Invalid", counted(len(validation.errors), "problem"), "bad"),
    )


def problems(view_model: ViewModel, actions: Sequence[object] = ()) -> html.Div | None:
    validation = view_model.validation
    if validation.valid:
        return None
    messages = [problem.message for problem in validation.errors]
    return blocks.notice(
        "bad",
        html.B("The twin cannot run this schedule as it stands."),
        blocks.bullets(messages, 5),
        actions=actions,
    )


def plant_facts(plant: Plant) -> str:
    sizes = (plant.orders, "order"), (plant.stages, "stage"), (plant.machines, "machine")
    return " · ".join(counted(len(things), noun) for things, noun in sizes)


def hours(plant: Plant, ticks: int) -> str:
    """Work is counted in hours, not in days, which would depend on the shifts."""
    count = ticks / TICKS_PER_UNIT * SECONDS_PER_UNIT[plant.settings.time_unit] / 3600
    return f"{count:,.1f} h" if count >= 1 else rough_duration(plant, ticks)


def when(plant: Plant, ticks: int) -> str:
    return date(plant, ticks) or duration(plant, ticks)


def _makespan(view_model: ViewModel) -> html.Div:
    plant, ticks = view_model.plant, view_model.validation.makespan_ticks
    if ticks is None:
        return tile(
            "Makespan", "None", f"{counted(len(view_model.replay.unfinished), 'order')} unfinished", "bad"
        )
    ends = date(plant, ticks)
    return tile("Makespan", rough_duration(plant, ticks), f"ends {ends}" if ends else duration(plant, ticks))


def _gap(view_model: ViewModel) -> html.Div:
    bound, ticks = view_model.lower_bound_ticks, view_model.validation.makespan_ticks
    if bound is None or ticks is None or not view_model.validation.valid or bound > ticks:
        return tile("Gap to the bound", "Unknown", "a search works out the bound")
    if bound == ticks:
        return tile("Gap to the bound", "Optimal", "no schedule is shorter", "good")
    gap = 1 - bound / ticks
    note = f"none is shorter than {rough_duration(view_model.plant, bound)}"
    return tile("Gap to the bound", f"{gap:.1%}" if gap >= 0.001 else "< 0.1%", note)


def _lateness(replay: Replay) -> html.Div:
    late, with_dates = replay.late_orders, sum(order.due_ticks is not None for order in replay.orders)
    if not with_dates:
        return tile("Late orders", "0", "no order has a due date")
    if not late:
        return tile(
            "Late orders", f"0 of {with_dates:,}", "all on time" if replay.complete else "of those finished"
        )
    worst = rough_duration(replay.plant, late[0].tardiness_ticks or 0)
    return tile("Late orders", f"{len(late):,} of {with_dates:,}", f"by up to {worst}", "warn")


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
            rough_duration(plant, order.tardiness_ticks or 0),
        )
        for order in late[:_MOST_LATE_ORDERS]
    ]
    note = f"The {len(rows)} latest of {len(late):,}" if len(rows) < len(late) else None
    return card(
        "Late orders", blocks.table(["Order", "Product", "Due", "Ends", "Late by"], rows, 2), note=note
    )
