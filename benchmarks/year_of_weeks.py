"""Whether week 50 in a workspace is as quick as week 2: `python -m benchmarks.year_of_weeks`.

Each week the orders of the example `paint` come again under new names, are planned for a fixed number of
iterations and released, the floor reports a random run of them, and the pages are laid out.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from flowtwin.dashboards.session import plant_changes, tracking
from flowtwin.dashboards.session.session import Session
from flowtwin.dashboards.views import all_views
from flowtwin.dashboards.workspace import Workspace
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.plans import plan
from flowtwin.planning.replanning import replan
from flowtwin.planning.replanning.live.feeding import deliveries
from flowtwin.scenarios.examples import example_plant
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule

PLANT = example_plant("paint")
WEEK = 7 * 86_400 * TICKS_PER_UNIT // SECONDS_PER_UNIT[PLANT.settings.time_unit]


def params() -> SolveParams:
    return SolveParams(StopRule(iterations=20), objective="tardiness")


def monday(session: Session, week: int) -> int:
    """In the ticks of the open plant, whose start moves."""
    return session.current().base.ticks(session.versions.time_base(1).ms((week - 1) * WEEK))


def take_orders(session: Session, week: int) -> None:
    current, by = session.current(), monday(session, week)
    orders = [
        order._replace(
            name=f"{order.name}/{week}",
            release_ticks=order.release_ticks + by,
            due_ticks=order.due_ticks and order.due_ticks + by,
        )
        for order in PLANT.orders
    ]
    carried = plant_changes.preview_orders(session, current, orders, False, by)
    plant_changes.take_orders(session, current, carried, f"Week {week}", plant_changes.later_start(carried))


def replan_and_release(session: Session, week: int) -> None:
    current = session.current()
    found = replan(current.plant, current.planned.schedule, monday(session, week), params=params())
    session.adopt(current.revision, current.plant, found.schedule, "Replanned")
    session.release(current.revision + 1, "")


def report(session: Session, week: int) -> None:
    current = session.current()
    for delivery in deliveries(
        current.plant, current.planned.schedule, None, week, monday(session, week + 1), 0
    ):
        tracking.record(session, current, delivery.events)


def lay_out_pages(session: Session, week: int) -> None:
    for view in all_views():
        view.layout(session, session.current())
    _ = session.current().planned.scene_json


STEPS = take_orders, replan_and_release, report, lay_out_pages


def cpu_seconds(step: Callable[[Session, int], None], session: Session, week: int) -> float:
    began = time.process_time()
    step(session, week)
    return time.process_time() - began


def main(weeks: int = 50) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "year.sqlite")
        session = Session(Workspace(path))
        session.adopt(0, PLANT, plan(PLANT, params=params()).schedule, "Week 1")
        report(session, 1)
        taken = [[cpu_seconds(step, session, week) for step in STEPS] for week in range(2, weeks + 1)]
        print(f"Median CPU seconds in weeks 2 to 6, and in weeks {weeks - 4} to {weeks}")
        for step, seconds in zip(STEPS, zip(*taken, strict=True), strict=True):
            early, late = median(seconds[:5]), median(seconds[-5:])
            print(f"{step.__name__:20} {early:6.3f} {late:6.3f}  ×{late / early:.2f}")
        archived, orders = session.workspace.archive.count(1), len(session.current().plant.orders)
        print(f"{archived:,} orders archived, {orders} in the plant, {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
