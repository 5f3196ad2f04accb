"""A line of two machines in mid-week, small enough to work out by hand. Times are hours from Monday 00:00."""

from dataclasses import replace
from datetime import timedelta

from flowtwin.model.actuals import Actual
from flowtwin.model.wording import wall_clock
from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import Keep, Release, Source, TakeOrders
from flowtwin.workspace.jobs import search
from flowtwin.workspace.jobs.search import SearchOptions
from tests.plants import MONDAY, sequences, tiny_plant
from tests.workspace.opening import report_of, workspace_with

TIMES = {"A": [2, 1], "B": [3, 1], "C": [1, 4], "D": [1, 1]}
QUICK = SearchOptions(iterations=30, seed=0)


def line(names="ABC", **columns):
    return tiny_plant(
        TIMES, orders={name: name for name in names}, **{"start": MONDAY, "time_unit": "h"} | columns
    )


def in_sequence(plant, orders):
    return replay(plant, sequences(m1a=orders, m2a=orders)).to_schedule()


def at(hours):
    return MONDAY + timedelta(hours=hours)


# A is through, an hour late. B is on the first machine, where it will end at 6.
REPORTS = [
    Actual("A", 1, "s1", "m1a", 0, 3000),
    Actual("A", 1, "s2", "m2a", 3000, 4000),
    Actual("B", 1, "s1", "m1a", 3000),
]
HISTORY = {("A", "m1a", at(0), at(3)), ("A", "m2a", at(3), at(4)), ("B", "m1a", at(3), at(6))}


def history(checked):
    plant, rows = checked.plant, checked.schedule.operations
    return {
        (row.order, row.machine, wall_clock(plant, row.start_ticks), wall_clock(plant, row.end_ticks))
        for row in rows
        if row.begun == "run"
    }


def planned(folder, plant=None):
    plant = plant or line()
    return workspace_with(folder / "work.sqlite", plant, in_sequence(plant, "A B C"))


def in_mid_week(folder, plant=None):
    """Commands 3 and 4 are the release and the reports. Now is 4, and B ends at 7 and C at 11."""
    workspace = planned(folder, plant)
    do(workspace, Release())
    do(workspace, report_of(*REPORTS))
    return workspace


def do(workspace, command, **how):
    return workspace.carry_out(command, "planner", **how)


def propose(workspace, **options):
    return search.start(workspace, replace(QUICK, **options), "planner").result()


def replanned(workspace, **options):
    if propose(workspace, **options):
        do(workspace, Keep())
    return workspace.current().planned


def orders(names, **columns):
    """A list of orders that are named after their products."""
    return Source([{"order": name, "product": name, **columns} for name in names])


def take(workspace, source, **how):
    return do(workspace, TakeOrders(source, **how)).effects.orders


def ends(workspace):
    return {
        each.order: each.end_ticks and each.end_ticks / 1000
        for each in workspace.current().planned.replay.orders
    }
