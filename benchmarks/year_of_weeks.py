"""Whether week 50 in a workspace is as quick as week 2: `python -m benchmarks.year_of_weeks`.

Each week the orders of the example `paint` come again under new names, are planned for a fixed number of
iterations and released, the floor reports a random run of them, and the pages are laid out.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median

from flowtwin.dashboards.figures.scene import scene_json
from flowtwin.dashboards.views import all_views
from flowtwin.files.plant_files import plant_to_tables
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units
from flowtwin.planning.replanning.live.events import record_of
from flowtwin.planning.replanning.live.feeding import deliveries
from flowtwin.scenarios.examples import example_plant
from flowtwin.workspace.commands import Keep, OpenPlant, Release, Report, Source, TakeOrders
from flowtwin.workspace.jobs import search
from flowtwin.workspace.workspace import Workspace

PLANT = example_plant("paint")
WEEK = 7 * 86_400 * TICKS_PER_UNIT // SECONDS_PER_UNIT[PLANT.settings.time_unit]


AUTHOR = "benchmark"
SEARCH = search.SearchOptions(iterations=20, seed=0)


def monday(workspace: Workspace, week: int) -> int:
    """In the ticks of the open plant, whose start moves."""
    return workspace.current().base.ticks(workspace.versions.time_base(1).ms((week - 1) * WEEK))


def take_orders(workspace: Workspace, week: int) -> None:
    by = monday(workspace, week)
    orders = tuple(
        order._replace(
            name=f"{order.name}/{week}",
            release_ticks=order.release_ticks + by,
            due_ticks=order.due_ticks and order.due_ticks + by,
        )
        for order in PLANT.orders
    )
    rows = plant_to_tables(replace(workspace.current().plant, orders=orders))["orders"]
    workspace.carry_out(TakeOrders(Source(rows), replace=True, now=to_units(by)), AUTHOR)


def replan_and_release(workspace: Workspace, week: int) -> None:
    search.start(
        workspace, replace(SEARCH, max_moves=10**6), AUTHOR
    ).result()  # with a limit, there is one search
    workspace.carry_out(Keep(), AUTHOR)
    workspace.carry_out(Release(), AUTHOR)


def report(workspace: Workspace, week: int) -> None:
    state = workspace.current()
    for delivery in deliveries(
        state.plant, state.planned.schedule, None, week, monday(workspace, week + 1), 0
    ):
        workspace.carry_out(Report(Source([*map(record_of, delivery.events)])), AUTHOR, confirmed=True)


def lay_out_pages(workspace: Workspace, week: int) -> None:
    for view in all_views():
        view.layout(workspace, workspace.current())
    scene_json(workspace.current().planned)


STEPS = take_orders, replan_and_release, report, lay_out_pages


def cpu_seconds(step: Callable[[Workspace, int], None], workspace: Workspace, week: int) -> float:
    began = time.process_time()
    step(workspace, week)
    return time.process_time() - began


def main(weeks: int = 50) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "year.sqlite")
        workspace = Workspace(path)
        workspace.carry_out(OpenPlant(PLANT), AUTHOR)
        search.start(workspace, SEARCH, AUTHOR).result()
        workspace.carry_out(Release(), AUTHOR)
        report(workspace, 1)
        taken = [[cpu_seconds(step, workspace, week) for step in STEPS] for week in range(2, weeks + 1)]
        print(f"Median CPU seconds in weeks 2 to 6, and in weeks {weeks - 4} to {weeks}")
        for step, seconds in zip(STEPS, zip(*taken, strict=True), strict=True):
            early, late = median(seconds[:5]), median(seconds[-5:])
            print(f"{step.__name__:20} {early:6.3f} {late:6.3f}  ×{late / early:.2f}")
        archived, orders = workspace.archive.count(1), len(workspace.current().plant.orders)
        print(f"{archived:,} orders archived, {orders} in the plant, {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
