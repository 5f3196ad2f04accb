"""The floor against its plan: how far it has drifted, and when it will finish if it carries on."""

from collections.abc import Iterable

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.overview import when
from flowtwin.dashboards.figures.plan_against_actual import plan_against_actual, runs_finished
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, rough_duration, wall_clock
from flowtwin.scenarios.replanning import Projection

_MOST_ORDERS = 50


def floor_report(projection: Projection) -> html.Div:
    notes = projection.schedule.notes
    lanes = blocks.chart(plan_against_actual(projection))
    return blocks.stack(
        _figures(projection),
        blocks.card(
            "Plan against actual", lanes, note="The red line is now. Projected is carrying on as planned."
        ),
        blocks.columns(
            blocks.card("Runs finished", blocks.chart(runs_finished(projection))), _orders(projection)
        ),
        blocks.notice("plain", html.B("What was assumed"), blocks.bullets(notes)) if notes else None,
    )


def _figures(projection: Projection) -> html.Div:
    plant, schedule, drift = projection.old.plant, projection.schedule, projection.drift
    finish = schedule.makespan_ticks or 0
    slip = finish - projection.planned_ticks
    against = f"{rough_duration(plant, abs(slip))} {'later' if slip > 0 else 'earlier'}"
    behind = f"order {drift.worst_order}" if drift.worst_order else "nothing is behind"
    return blocks.tiles(
        _moment("Now", plant, schedule.now_ticks or 0, "the latest report"),
        blocks.tile(
            "Runs begun", f"{drift.begun:,} of {len(schedule.operations):,}", f"{drift.overdue:,} overdue"
        ),
        blocks.tile("Furthest behind", rough_duration(plant, max(0, drift.worst_ticks)), behind),
        _moment("Planned finish", plant, projection.planned_ticks),
        _moment(
            "Projected finish",
            plant,
            finish,
            against if slip else "as planned",
            "warn" if slip > 0 else "good",
        ),
    )


def _moment(label: str, plant: Plant, ticks: int, note: str = "", tone: blocks.Tone = "plain") -> html.Div:
    """A whole date is too wide for a tile, so the day of the month goes with the note."""
    if shown := wall_clock(plant, ticks):
        return blocks.tile(label, f"{shown:%a %H:%M}", f"{shown.day} {shown:%b}{note and ', '}{note}", tone)
    return blocks.tile(label, when(plant, ticks), note, tone)


def _orders(projection: Projection) -> html.Section:
    plant = projection.old.plant
    planned = _ends((work.order, work.end) for work in projection.old.operations.values())
    ends = _ends((run.order, run.end_ticks or 0) for run in projection.schedule.operations)
    slips = {
        order.name: ends[order.name] - planned.get(order.name, ends[order.name]) for order in plant.orders
    }
    lateness = {
        order.name: ends[order.name] - order.due_ticks
        for order in plant.orders
        if order.due_ticks is not None
    }
    names = [name for name, slip in slips.items() if slip > 0 or lateness.get(name, 0) > 0]
    if not names:
        return blocks.card("Orders behind", note="Every order ends as planned or sooner, and none is late.")
    names.sort(key=lambda name: (-max(0, lateness.get(name, 0)), -slips[name]))
    rows = [
        (name, when(plant, ends[name]), _signed(plant, slips[name]), _due(plant, lateness.get(name)))
        for name in names[:_MOST_ORDERS]
    ]
    table = blocks.table(["Order", "Projected end", "Against plan", "Due date"], rows)
    table.style = {"maxHeight": 280}  # type: ignore[attr-defined]
    return blocks.card("Orders behind", table, note=counted(len(names), "order"))


def _ends(runs: Iterable[tuple[str, int]]) -> dict[str, int]:
    return dict(sorted(runs, key=lambda run: run[1]))


def _signed(plant: Plant, ticks: int) -> str:
    return f"{'+' if ticks > 0 else '−'}{rough_duration(plant, abs(ticks))}" if ticks else "same"


def _due(plant: Plant, lateness: int | None) -> html.Span | str:
    if lateness is None:
        return ""
    return blocks.badge(f"{rough_duration(plant, lateness)} late", "warn") if lateness > 0 else "met"
