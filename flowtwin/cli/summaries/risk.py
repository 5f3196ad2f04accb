"""What the risk runs found, on one screen."""

from flowtwin.cli.console import say, say_lines, say_table
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import chance, counted, date, duration, rough_duration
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
    if risk.is_certain:
        say()
        say("Nothing was left to chance. Give machines an mtbf and mttr, or times a cv, or try --cv 0.2.")


def _headlines(risk: Risk) -> list[tuple[str, str]]:
    plant, ci95 = risk.plant, risk.ci95
    interval = f" (95% confidence: {ci95[0]:,.1f} to {ci95[1]:,.1f})" if ci95 and not risk.is_certain else ""
    lines = [
        ("Planned", _makespan(plant, risk.planned_ticks)),
        ("Mean", _rounded(plant, risk.mean_ticks) + interval),
        ("Median", _makespan(plant, risk.quantile_ticks(0.5))),
        ("9 in 10", _makespan(plant, risk.quantile_ticks(0.9))),
        ("On plan", f"{chance(risk.on_plan)} of the time"),
    ]
    if any(order.due_ticks is not None for order in plant.orders):
        lines.append(("At risk", f"{len(risk.orders_at_risk):,} of {counted(len(plant.orders), 'order')}"))
    if risk.scrap:
        lines.append(
            (
                "Scrap",
                f"{chance(risk.scrap_chance)} chance, {risk.scrap:.2f} lots on average",
            )
        )
    return lines


def _say_scrap(risk: Risk) -> None:
    lots = risk.lots_at_risk
    rows = [[lot.order, lot.stage, lot.batch, chance(lot.chance)] for lot in lots[:_MOST_ROWS]]
    if rows:
        say()
        say_table(["At risk of scrap", "Waiting for", "Lot", "Chance"], rows, text_columns=2)
    if len(lots) > len(rows):
        say(f"... and {len(lots) - len(rows):,} more. --json lists them all.")


def _say_orders(risk: Risk) -> None:
    orders, plant = risk.orders_at_risk, risk.plant
    rows = [
        [
            order.order,
            chance(order.on_time),
            _when(plant, order.due_ticks or 0),
            _when(plant, order.p90_ticks),
        ]
        for order in orders
    ]
    if rows:
        say()
        say_table(["Order", "On time", "Due", "9 in 10 done by"], rows, most=_MOST_ROWS)


def _say_causes(risk: Risk) -> None:
    rows = [
        [
            cause.machine,
            cause.stage,
            rough_duration(risk.plant, cause.delay_ticks),
            chance(cause.critical),
            f"{cause.breakdowns:.2f}",
        ]
        for cause in risk.causes[:_MOST_ROWS]
    ]
    if rows:
        say()
        say_table(
            ["Machine", "Stage", "Delay caused", "On critical path", "Breakdowns"], rows, text_columns=2
        )


def _rounded(plant: Plant, ticks: float) -> str:
    """A sampled time is not known to the tick, unless it is too short to round."""
    step = 1 if abs(ticks) < 10 * TICKS_PER_UNIT else TICKS_PER_UNIT // 10
    return duration(plant, round(ticks / step) * step)


def _when(plant: Plant, ticks: int) -> str:
    return date(plant, ticks) or _rounded(plant, ticks)


def _makespan(plant: Plant, ticks: int) -> str:
    end = date(plant, ticks)
    return _rounded(plant, ticks) + (f", ending {end}" if end else "")
