"""Uploads, pins and releases, once the floor has begun."""

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.keys import OperationKey
from flowtwin.model.schedule import Schedule
from flowtwin.planning.editing.moves import Move
from flowtwin.planning.merging import ConflictError
from flowtwin.workspace.commands import (
    EditPlant,
    MoveOperation,
    PinOperation,
    Release,
    Source,
    UploadSchedule,
)
from flowtwin.workspace.commands.releases import issue_of
from flowtwin.workspace.commands.schedules import FaultyScheduleError
from flowtwin.workspace.jobs import quote
from flowtwin.workspace.workspace import Workspace
from tests.workspace.opening import report_of
from tests.workspace.small_line import (
    HISTORY,
    REPORTS,
    do,
    ends,
    history,
    in_sequence,
    line,
    planned,
    replanned,
)


def upload_with(workspace, **changes):
    """The open schedule, with another run of C on the first machine, where it is planned from 6 to 7."""
    rows = workspace.current().planned.schedule.operations
    rows = [row._replace(**changes) if (row.order, row.stage) == ("C", "s1") else row for row in rows]
    return Source(Schedule(tuple(row._replace(begun=None) for row in rows if row.machine)))


@pytest.mark.parametrize(
    "fault",
    [
        {"setup_start_ticks": 5000, "start_ticks": 5000, "end_ticks": 6000},
        {"end_ticks": 6500},
        {"machine": None},
        {"quantity": 2},
    ],
    ids=["overlap", "short run", "missing step", "wrong quantity"],
)
def test_an_upload_is_judged_as_it_was_written_and_a_repair_is_an_offer(workspace, fault):
    source = upload_with(workspace, **fault)
    with pytest.raises(FaultyScheduleError) as refusal:
        do(workspace, UploadSchedule(source))
    assert "C" in {problem.order for problem in refusal.value.checked.validation.errors}
    assert workspace.current().revision == 4
    repaired = do(workspace, UploadSchedule(source, repair=True))
    assert "repaired" in repaired.effects.remarks[-1]
    assert (history(repaired.after.planned), ends(workspace)) == (HISTORY, {"A": 4, "B": 7, "C": 11})


def test_a_sound_upload_keeps_its_times(workspace):
    assert history(do(workspace, UploadSchedule(upload_with(workspace))).after.planned) == HISTORY
    assert ends(workspace) == {"A": 4, "B": 7, "C": 11}


def test_an_upload_cannot_deny_a_report(workspace):
    with pytest.raises(FaultyScheduleError, match="By the floor's report, A runs on m1a"):
        do(workspace, UploadSchedule(Source(in_sequence(line(), "A B C"))))


def test_a_pin_that_a_late_run_has_made_impossible_is_a_warning(tmp_path):
    workspace = planned(tmp_path)
    do(workspace, PinOperation(OperationKey("C", 1, "s1"), start=True))  # at 5, but B will run until 6
    effects = do(workspace, report_of(*REPORTS)).effects
    assert (len(effects.warnings), effects.problems) == (1, ())
    assert [each.kind for each in replanned(workspace).validation.warnings] == ["pin"]
    assert quote.ask(workspace, quote.Enquiry("D", 1)).quote.standard.validation.valid
    assert do(workspace, Release()).command_id


def test_a_replan_keeps_a_pin_that_can_be_kept(workspace):
    do(workspace, PinOperation(OperationKey("C", 1, "s1"), start="2026-01-06T08:00"))
    assert replanned(workspace).validation.problems == ()
    assert ends(workspace)["C"] == 37


def test_a_move_that_gives_up_a_pin_is_refused(workspace):
    do(
        workspace, PinOperation(OperationKey("B", 1, "s2"), start=True)
    )  # at 6, and C would be there from 7 to 11
    revision = workspace.current().revision
    with pytest.raises(InputError, match="pin"):
        do(workspace, MoveOperation(Move(OperationKey("B", 1, "s2"), "m2a")))
    assert workspace.current().revision == revision


def test_an_upload_that_gives_up_a_pin_is_refused(workspace):
    do(workspace, PinOperation(OperationKey("C", 1, "s2"), start=True))  # at 7
    rows = workspace.current().planned.schedule.operations
    later = {"setup_start_ticks": 8000, "start_ticks": 8000, "end_ticks": 12000}
    rows = [row._replace(**later) if (row.order, row.stage) == ("C", "s2") else row for row in rows]
    with pytest.raises(FaultyScheduleError) as refusal:
        do(workspace, UploadSchedule(Source(Schedule(tuple(rows)))))
    assert [(each.kind, each.order) for each in refusal.value.checked.validation.errors] == [("pin", "C")]


@pytest.mark.parametrize(
    "move",
    [
        Move(OperationKey("C", 1, "s2"), "m2a"),
        Move(OperationKey("B", 1, "s2"), "m2a", OperationKey("C", 1, "s2")),
    ],
)
def test_a_lot_that_stays_is_not_said_to_have_moved(workspace, move):
    outcome = do(workspace, MoveOperation(move))
    assert (outcome.note, outcome.command_id) == (f"{move.key.order} stays where it is", None)


def test_a_second_tab_does_not_release_the_same_plan_again(tmp_path):
    workspace = planned(tmp_path)
    do(workspace, Release())
    assert do(Workspace(workspace.path), Release()).note == "This is release 1 already"
    with pytest.raises(ConflictError, match="command 3 by planner"):
        do(Workspace(workspace.path), Release(seen=2))
    assert len(workspace.versions.releases()) == 1


def test_a_release_that_knows_the_reports_is_not_issued_twice(workspace):
    assert do(workspace, Release()).command_id == 5
    assert do(workspace, Release()).command_id is None


def test_an_older_release_is_issued_again_with_what_has_happened(workspace):
    do(workspace, MoveOperation(Move(OperationKey("B", 1, "s2"), "m2a")))
    do(workspace, Release())
    state = do(workspace, Release(again=1)).after
    assert (history(state.planned), ends(workspace)) == (HISTORY, {"A": 4, "B": 7, "C": 11})
    issue = issue_of(workspace, state.plant_id, state.schedule_id)
    assert (issue.number, issue.previous_number, issue.previous.makespan) == (3, 2, 12)


def test_a_schedule_is_released_only_if_it_fits_the_plant_as_it_is_now(tmp_path):
    workspace = planned(tmp_path)
    do(workspace, EditPlant(1, line(speed={"m1a": 0.5})))
    with pytest.raises(InputError, match="Only a schedule that the twin passes"):
        do(workspace, Release())
    do(workspace, EditPlant(2, line()))
    assert workspace.release_of(do(workspace, Release()).after).id == 1
