"""The floor against its plan: how far it has drifted, and when it will finish if it carries on."""

from collections.abc import Iterable

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.overview import moment_tile
from flowtwin.dashboards.components.time_text import signed_span, span
from flowtwin.dashboards.figures.plan_against_actual import plan_against_actual, runs_finished
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, rough_duration, when
from flowtwin.planning.replanning import Projection

_MOST_ORDERS = 100


def floor_report(projection: Projection) -> html.Div:
    findings = projection.findings
    lanes = blocks.chart(plan_against_actual(projection))
    return blocks.stack(
        _figures(projection),
        blocks.card(
            "Plan against actual", lanes, note="The red line is now. Projected is carrying on as planned."
        ),
        blocks.columns(
            blocks.card("Runs finished", blocks.chart(runs_finished(projection))), _orders(projection)
        ),
        blocks.notice("plain", html.B("What was assumed"), blocks.named_lists(findings))
        if findings
        else None,
    )


def _figures(projection: Projection) -> html.Div:
    plant, schedule, drift = projection.old.plant, projection.schedule, projection.drift
    finish = schedule.makespan_ticks
    slip = finish - projection.planned_ticks
    against = f"{rough_duration(plant, abs(slip))} {'later' if slip > 0 else 'earlier'}"
    behind = f"order {drift.worst_order}" if drift.worst_order else "nothing is behind"
    return blocks.tiles(
        moment_tile("Now", plant, schedule.now_ticks or 0, "the latest report"),
        blocks.tile(
            "Runs begun", f"{drift.begun:,} of {len(schedule.operations):,}", f"{drift.overdue:,} overdue"
        ),
        blocks.tile("Furthest behind", rough_duration(plant, max(0, drift.worst_ticks)), behind),
        moment_tile("Planned finish", plant, projection.planned_ticks),
        moment_tile(
            "Projected finish",
            plant,
            finish,
            against if slip else "as planned",
            "warn" if slip > 0 else "good",
        ),
    )


def _orders(projection: Projection) -> html.Section:
    plant = projection.old.plant
    planned = _ends((work.order, work.end_ticks) for work in projection.old.operations.values())
    ends = _ends((run.order, run.end_ticks) for run in projection.schedule.operations)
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
        (
            name,
            when(plant, ends[name]),
            signed_span(plant, slips[name]) if slips[name] else "same",
            _due(plant, lateness.get(name)),
        )
        for name in names[:_MOST_ORDERS]
    ]
    table = blocks.table(["Order", "Projected end", "Against plan", "Due date"], rows)
    table.style = {"maxHeight": 280}  # type: ignore[attr-defined]
    return blocks.card(
        "Orders behind",
        table,
        note=counted(len(names), "order") + (f", the worst {len(rows)} shown" if names[len(rows) :] else ""),
    )


def _ends(runs: Iterable[tuple[str, int]]) -> dict[str, int]:
    return dict(sorted(runs, key=lambda run: run[1]))


def _due(plant: Plant, lateness: int | None) -> html.Span | str:
    if lateness is None:
        return ""
    return blocks.badge(f"{span(plant, lateness)} late", "warn") if lateness > 0 else "met"
