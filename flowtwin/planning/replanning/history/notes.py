"""What a replan had to assume or decide, so that the planner can correct it."""

from collections.abc import Iterable, Mapping

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.keys import LotKey
from flowtwin.model.materials import lead_time_ticks, uncovered
from flowtwin.model.wording import listed, when
from flowtwin.planning.replanning.history.reports import name_of
from flowtwin.planning.replanning.history.runs import History


def findings_on(
    history: History, sizes: Mapping[LotKey, int], archived: Iterable[str]
) -> dict[str, list[str]]:
    old, now = history.old, history.now
    orders, planned = old.plant.order_named, {operation.order for operation in old.operations.values()}
    has_run = {run.order for run in history.runs.values()}
    known = {operation.order for operation in old.operations.values() if operation.begun != "run"}
    running = [history.runs.get(key) for key, actual in history.reports.items() if actual.end_ticks is None]
    overdue = [
        operation
        for operation in old.operations.values()
        if operation.start_ticks < now and operation.order in orders
    ]
    lots = ((orders[order].product, size) for (order, _), size in sizes.items() if order in orders)

    def named(operations: Iterable[CompleteOperation]) -> list[str]:
        return [f"{name_of(old, operation.lot)} on {operation.machine}" for operation in operations]

    findings = {
        "New orders": [order for order in orders if order not in planned],
        "Cancelled": sorted(known - orders.keys() - has_run),
        "Cancelled, and taken off the line after the runs that have begun": sorted(
            (known & has_run) - orders.keys()
        ),
        "Reported before the last replan, but no longer in the schedule, and ignored": sorted(archived),
        "Cut down to the order's new quantity": [
            f"{name_of(old, lot)} to {sizes[lot]:,}"
            for lot in dict.fromkeys(run.lot for run in history.runs.values())
            if sizes[lot] != history.sizes[lot]
        ],
        "To be run again, because the machine is gone": named(history.lost),
        "Running past the usual time, and taken to end at once": named(
            run for run in running if run and history.ends.as_usual(run) < now
        ),
        "Interrupted by downtime, and resumed after it": named(
            run
            for run in history.runs.values()
            if run.end_ticks > now and history.past.is_down(run.machine, run.start_ticks, run.end_ticks)
        ),
        "Not reported, but seen further on, so their times are estimates": named(history.inferred),
        "Still to be bought, so the lead time counts from now (enter a delivery if it is ordered)": [
            f"{material} comes at {when(old.plant, now + lead_time_ticks(old.plant, material))}"
            for material in (uncovered(old.plant, lots) if now else ())
        ],
        "Taken to wait for material (enter a delivery that has come, or count the stock)": [
            f"{name_of(old, each.lot)} for {listed(lacking)}"
            for each in overdue
            if each.key not in history.runs and history.lot_is_free(each.key) <= each.start_ticks
            if (lacking := history.stock.lacking([each], each.start_ticks))
        ],
        "Due to have started, but taken not to have (report any that did)": named(
            operation
            for operation in overdue
            if operation.key not in history.runs and operation.key not in history.reports
        ),
    }
    return {title: names for title, names in findings.items() if names}
