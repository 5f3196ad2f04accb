"""Any command can be taken back, and what others have done since stays."""

import pytest

from flowtwin.model.actuals import Actual
from flowtwin.model.keys import OperationKey
from flowtwin.planning.editing.moves import Move
from flowtwin.planning.merging import ConflictError
from flowtwin.workspace.commands import (
    ChangeRows,
    ClearReports,
    EditPlant,
    MoveOperation,
    OpenPlant,
    PinOperation,
    Release,
    SetUnreported,
    Source,
    StartAfresh,
    TakeOrders,
    Undo,
)
from flowtwin.workspace.workspace import Workspace
from tests.workspace.opening import report_of
from tests.workspace.small_line import at, do, ends, line, orders, planned, replanned, take

COMMANDS = [
    report_of(Actual("B", 1, "s1", "m1a", 3000, 8000)),
    ClearReports(),
    SetUnreported(True),
    MoveOperation(Move(OperationKey("B", 1, "s2"), "m2a")),
    PinOperation(OperationKey("C", 1, "s1"), start="9"),
    Release(),
    TakeOrders(orders("D"), replace=True, now=5),
    EditPlant(1, line(speed={"m2a": 2})),
    ChangeRows("settings", Source([{"time_unit": "min"}])),
    OpenPlant(line("D", start=at(168))),
    StartAfresh(),
]


def content(workspace):
    state = Workspace(workspace.path).current()
    timeline_id = state.base.timeline_id
    kept = workspace.archive.count(timeline_id), len(workspace.versions.releases(timeline_id))
    rows = state.forecast and state.forecast.schedule.operations
    return state.plant, rows, state.facts.records, state.facts.only_actuals, kept


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.kind)
def test_a_command_is_undone_and_so_is_the_undo(workspace, command):
    before = content(workspace)
    do(workspace, command)
    after = content(workspace)
    do(workspace, Undo(5))
    assert content(workspace) == before != after
    with pytest.raises(ConflictError, match="undone already"):
        do(workspace, Undo(5))
    do(workspace, Undo(6))
    assert content(workspace) == after


def test_undoing_a_pin_keeps_a_later_order_and_a_later_report(workspace):
    do(workspace, PinOperation(OperationKey("C", 1, "s1"), start="9"))
    take(workspace, orders("D"))
    do(workspace, report_of(Actual("B", 1, "s1", "m1a", 3000, 7000)))
    state = do(workspace, Undo(5)).after
    assert (state.plant.pins, "D" in state.plant.order_named, ends(workspace)["C"]) == ((), True, 12)


def test_a_report_that_was_corrected_since_cannot_be_undone_first(workspace):
    do(workspace, report_of(Actual("A", 1, "s2", "m2a", 3000, 3500)))
    with pytest.raises(ConflictError, match="Undo that first"):
        do(workspace, Undo(4))


def test_an_order_that_the_floor_has_begun_cannot_be_undone(workspace):
    take(workspace, orders("D"))
    replanned(workspace)
    do(workspace, report_of(Actual("D", 1, "s1", "m1a", 6000)))
    with pytest.raises(ConflictError, match="has begun D"):
        do(workspace, Undo(5))


def test_a_later_week_is_undone_though_its_archived_orders_had_release_dates(tmp_path):
    plant = line(release={"A": 0, "B": 1, "C": 2})
    workspace = planned(tmp_path, plant)
    do(workspace, Release())
    week = do(workspace, OpenPlant(line("D", start=at(168))))
    assert do(workspace, Undo(week.command_id)).after.plant == plant


def test_a_week_that_archives_everything_gets_a_first_plan_again(workspace):
    do(workspace, Release())
    assert do(workspace, OpenPlant(line("D", start=at(168)))).after.plan is None
    assert replanned(workspace).validation.makespan == 2
