"""What a replan had to assume or decide, so that the planner can correct it."""

from collections.abc import Iterable, Iterator, Mapping

from flowtwin.model.wording import listed
from flowtwin.scenarios.replanning.history.reports import name_of
from flowtwin.scenarios.replanning.history.runs import History
from flowtwin.scenarios.replanning.old_plan import KnownOperation, Lot


def notes_on(history: History, sizes: Mapping[Lot, int]) -> Iterator[str]:
    old, now = history.old, history.now
    orders, planned = old.plant.order_named, {work.order for work in old.work.values()}
    has_run = {run.order for run in history.runs.values()}
    known = {work.order for work in old.work.values() if work.begun != "run"}
    running = [history.runs.get(step) for step, actual in history.reports.items() if actual.end_ticks is None]
    overdue = [work for work in old.work.values() if work.start < now and work.order in orders]

    def steps(works: Iterable[KnownOperation]) -> list[str]:
        return [f"{name_of(old, work.lot)} on {work.machine}" for work in works]

    findings = {
        "New orders": [order for order in orders if order not in planned],
        "Cancelled": sorted(known - orders.keys() - has_run),
        "Cancelled, and taken off the line after the runs that have begun": sorted(
            (known & has_run) - orders.keys()
        ),
        "Cut down to the order's new quantity": [
            f"{name_of(old, lot)} to {sizes[lot]:,}"
            for lot in dict.fromkeys(run.lot for run in history.runs.values())
            if sizes[lot] != history.sizes[lot]
        ],
        "To be run again, because the machine is gone": steps(history.lost),
        "Running past the usual time, and taken to end at once": steps(
            run for run in running if run and history.ends.as_usual(run) < now
        ),
        "Interrupted by downtime, and resumed after it": steps(
            run
            for run in history.runs.values()
            if run.end > now and history.ends.is_down(run.machine, run.start, run.end)
        ),
        "Not reported, but seen further on, so their times are estimates": steps(history.inferred),
        "Due to have started, but taken not to have (report any that did)": steps(
            work for work in overdue if work.step not in history.runs and work.step not in history.reports
        ),
    }
    return (f"{title}: {listed(names)}." for title, names in findings.items() if names)
