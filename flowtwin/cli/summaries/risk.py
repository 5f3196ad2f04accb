"""What the risk runs found, on one screen."""

from flowtwin.cli.console import say, say_lines, say_section
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import chance, counted, date, elapsed, makespan_in_words, total_time
from flowtwin.twin.risk import Risk

_MOST_ROWS = 10


def say_risk(risk: Risk) -> None:
    plant = risk.plant
    runs = f"{counted(risk.replications, 'replication')}, seed {risk.seed}"
    say(f"{plant.settings.name}: {runs}" if plant.settings.name else runs)
    say()
    say_lines(_headlines(risk))
    _say_orders(risk)
    _say_scrap(risk)
    _say_causes(risk)
    if risk.jammed:
        say()
        say(
            f"In {chance(risk.jammed)} of the replications the line jammed, and a lot had to be put down "
            "beside a full buffer" + (" or do without its tool." if plant.needs else ".")
        )
    if plant.uses:
        say()
        say("Deliveries and purchases are taken to come on their dates.")
    if risk.is_certain:
        say()
        say("Nothing was left to chance. Give machines an mtbf and mttr, or times a cv, or try --cv 0.2.")


def _headlines(risk: Risk) -> list[tuple[str, str]]:
    plant, ci95 = risk.plant, risk.ci95
    interval = ""
    if ci95 and not risk.is_certain:
        interval = f" (95% confidence: ± {elapsed(plant, (ci95[1] - ci95[0]) / 2 * TICKS_PER_UNIT)})"
    lines = [
        ("Planned", makespan_in_words(plant, risk.planned_ticks)),
        ("Mean", makespan_in_words(plant, round(risk.mean_ticks)) + interval),
        ("Median", makespan_in_words(plant, risk.quantile_ticks(0.5))),
        ("9 in 10", makespan_in_words(plant, risk.quantile_ticks(0.9))),
        ("On plan", f"{chance(risk.on_plan)} of the time"),
    ]
    if any(order.due_ticks is not None for order in plant.orders):
        lines.append(("At risk", f"{len(risk.orders_at_risk):,} of {counted(len(plant.orders), 'order')}"))
    if risk.scrap:
        lines.append(("Scrap", f"{chance(risk.scrap_chance)} chance, {risk.scrap:.2f} lots on average"))
    return lines


def _say_scrap(risk: Risk) -> None:
    rows = [[lot.order, lot.stage, lot.batch, chance(lot.chance)] for lot in risk.lots_at_risk]
    say_section(["At risk of scrap", "Waiting for", "Lot", "Chance"], rows, text_columns=2, most=_MOST_ROWS)


def _say_orders(risk: Risk) -> None:
    orders, plant = risk.orders_at_risk, risk.plant
    rows = [
        [
            order.order,
            chance(order.on_time),
            *(date(plant, at) or total_time(plant, at) for at in (order.due_ticks or 0, order.p90_ticks)),
        ]
        for order in orders
    ]
    say_section(["Order", "On time", "Due", "9 in 10 done by"], rows, most=_MOST_ROWS)


def _say_causes(risk: Risk) -> None:
    rows = [
        [
            cause.machine,
            cause.stage,
            total_time(risk.plant, cause.delay_ticks),
            chance(cause.critical),
            f"{cause.breakdowns:.2f}",
        ]
        for cause in risk.causes[:_MOST_ROWS]
    ]
    say_section(["Machine", "Stage", "Delay caused", "On critical path", "Breakdowns"], rows, text_columns=2)
