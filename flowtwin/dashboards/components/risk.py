"""What a risk run found, drawn from the form in which the workspace keeps it."""

from typing import Any

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.overview import moment_tile
from flowtwin.dashboards.components.time_text import span
from flowtwin.dashboards.figures.makespans import makespan_histogram
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import chance, counted, elapsed, when
from flowtwin.workspace.jobs.risk import RiskSummary


def risk_report(plant: Plant, findings: RiskSummary) -> list[Any]:
    makespan, histogram = findings["makespan"], findings["histogram"]
    marks = {"Planned": makespan["planned"]} | ({} if findings["certain"] else {"9 in 10": makespan["p90"]})
    figure = makespan_histogram(plant, histogram["edges"], histogram["counts"], marks)
    spread = "the plant's own spread" if findings["cv"] is None else f"a spread of {findings['cv']:.0%}"
    note = f"{counted(findings['replications'], 'replication')}, with {spread} in run times"
    return [
        _figures(plant, findings),
        _remark(findings),
        _scrap(plant, findings),
        blocks.card(
            "When the last order ends" if plant.clock else "Makespan", blocks.chart(figure), note=note
        ),
        blocks.columns(_orders(plant, findings), _causes(plant, findings)),
    ]


def _figures(plant: Plant, findings: RiskSummary) -> html.Div:
    makespan, margin = findings["makespan"], ""
    dated = [order for order in findings["orders"] if order["due"] is not None]
    if interval := makespan["ci95"]:
        margin = f"± {elapsed(plant, _ticks(interval[1] - interval[0]) / 2)}, at 95% confidence"
    at_risk = sum(order["on_time"] < 1 for order in dated)
    return blocks.tiles(
        moment_tile("Planned", plant, _ticks(makespan["planned"])),
        moment_tile("Mean", plant, _ticks(makespan["mean"]), margin),
        moment_tile("9 in 10 by" if plant.clock else "9 in 10 within", plant, _ticks(makespan["p90"])),
        blocks.tile("On plan", chance(makespan["on_plan"]), "of the replications"),
        blocks.tile("Orders at risk", f"{at_risk:,} of {len(dated):,}", "were ever late", "warn")
        if at_risk
        else blocks.tile("Orders at risk", "0", "none was ever late" if dated else "no order has a due date"),
    )


def _remark(findings: RiskSummary) -> html.Div | None:
    if findings["certain"]:
        advice = "Give machines an mtbf and mttr or times a cv under Data, or enter a spread above."
        return blocks.notice("plain", html.B("Nothing was left to chance. "), advice)
    if findings["jammed"]:
        text = "of the replications a lot had to be put down beside a full buffer."
        return blocks.notice("warn", html.B("The line can jam. "), f"In {chance(findings['jammed'])} {text}")
    return None


def _scrap(plant: Plant, findings: RiskSummary) -> html.Section | None:
    """The card of lots at risk of scrap, for a plant with a `max_wait`."""
    limits = [stage.max_wait_ticks for stage in plant.stages] + [row.max_wait_ticks for row in plant.times]
    if all(limit is None for limit in limits):
        return None
    title = "Lots at risk of scrap"
    if not (at_risk := findings["scrap"]["at_risk"]):
        return blocks.card(title, note="No lot waited longer than its max_wait in any replication.")
    rows = [
        (
            each["order"],
            each["stage"] + ("" if each["step"] is None else f", step {each['step']}"),
            each["batch"],
            blocks.badge(chance(each["chance"]), _tone(1 - each["chance"])),
        )
        for each in at_risk
    ]
    note = (
        f"In {chance(findings['scrap']['chance'])} of the replications a lot waited longer than its "
        f"max_wait. On average {findings['scrap']['lots']:,.2f} lots did."
    )
    table = blocks.table(["Order", "Waiting for", "Lot", "Waits too long"], rows, 2)
    return blocks.card(title, table, note=note)


def _orders(plant: Plant, findings: RiskSummary) -> html.Section:
    orders = sorted(
        (each for each in findings["orders"] if each["on_time"] < 1), key=lambda each: each["on_time"]
    )
    if not orders:
        return blocks.card("Orders at risk", note="No order was late in any replication.")
    rows = [
        (
            order["order"],
            when(plant, _ticks(order["due"])),
            when(plant, _ticks(order["p90"])),
            blocks.badge(chance(order["on_time"]), _tone(order["on_time"])),
        )
        for order in orders
    ]
    note = "The least likely to be on time first"
    return blocks.card(
        "Orders at risk", blocks.table(["Order", "Due", "9 in 10 done by", "On time"], rows), note=note
    )


def _causes(plant: Plant, findings: RiskSummary) -> html.Section:
    machines = sorted(
        (each for each in findings["machines"] if each["delay"]), key=lambda each: -each["delay"]
    )
    if not machines:
        return blocks.card("Causes of delay", note="No replication ended later than planned.")
    rows = [
        (
            each["machine"],
            span(plant, _ticks(each["delay"])),
            chance(each["critical"]),
            f"{each['breakdowns']:.2f}",
        )
        for each in machines
    ]
    table = blocks.table(["Machine", "Delay caused", "On critical path", "Breakdowns"], rows)
    return blocks.card("Causes of delay", table, note="Means over the replications")


def _tone(safe: float) -> blocks.Tone:
    return "plain" if safe >= 0.9 else "warn" if safe >= 0.5 else "bad"


def _ticks(units: float) -> int:
    return round(units * TICKS_PER_UNIT)
