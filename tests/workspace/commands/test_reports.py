"""Reports that are repeated, mistyped or corrected."""

import pytest

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.workspace.commands import (
    ChangeRows,
    ConfirmationError,
    Release,
    Report,
    SetUnreported,
    Source,
    Undo,
    Uploads,
)
from flowtwin.workspace.workspace import Workspace
from tests.plants import pin
from tests.workspace.opening import report_of
from tests.workspace.small_line import (
    HISTORY,
    at,
    do,
    ends,
    history,
    in_mid_week,
    line,
    orders,
    planned,
    replanned,
    take,
)

NEXT_YEAR = Actual("B", 1, "s1", "m1a", 3000, 8_766_000)


def test_repeated_and_late_actuals_do_no_harm(tmp_path):
    workspace = planned(tmp_path)
    started, ended = Actual("A", 1, "s1", "m1a", 0), Actual("A", 1, "s1", "m1a", 0, 3500)
    numbers = [do(workspace, report_of(actual)).command_id for actual in (started, ended, ended, started)]
    assert numbers == [3, 4, None, None]
    assert [actual[:7] for actual in Workspace(workspace.path).current().facts.actuals] == [ended[:7]]
    assert workspace.actuals.load(timeline_id=2) == ()


def test_actuals_that_fail_their_check_are_not_stored(workspace):
    with pytest.raises(InputError, match="runs there until"):
        do(workspace, report_of(Actual("B", 1, "s2", "m2a", 6000), Actual("C", 1, "s1", "m1a", 1000, 2000)))
    assert len(workspace.current().facts.actuals) == 3


def test_a_jump_into_the_future_is_asked_about(workspace):
    with pytest.raises(ConfirmationError, match="right for B on m1a"):
        do(workspace, report_of(NEXT_YEAR))
    assert workspace.current().now_ticks == 4000


@pytest.mark.parametrize("is_undone", [True, False], ids=["undone", "corrected"])
def test_taking_a_mistyped_date_back_takes_back_what_followed_from_it(workspace, is_undone):
    do(workspace, report_of(Actual("B", 1, "s1", "m1a", 3000, 6000)))
    far = Actual("C", 1, "s2", "m2a", 8_760_000, 8_764_000)
    mistake = do(workspace, report_of(far), confirmed=True)
    assert "C" in take(workspace, orders("D")).archived
    replanned(workspace)
    do(workspace, Release())
    right = far._replace(start_ticks=7000, end_ticks=None if is_undone else 11_000)
    state = do(workspace, Undo(mistake.command_id) if is_undone else report_of(right)).after
    assert state.now_ticks == (6000 if is_undone else 11_000)
    assert state.planned.validation.valid
    assert (ends(workspace)["C"], ends(workspace)["D"]) == (11, 13)  # B comes in between


def test_a_correction_moves_what_was_replanned_behind_the_report(workspace):
    do(workspace, report_of(Actual("B", 1, "s1", "m1a", 3000, 9000)))
    replanned(workspace, max_moves=0)
    assert ends(workspace) == {"A": 4, "B": 10, "C": 14}
    do(workspace, report_of(Actual("B", 1, "s1", "m1a", 3000, 5000)))
    assert ends(workspace) == {"A": 4, "B": 6, "C": 10}


def test_undoing_a_mistyped_date_brings_back_the_start_that_followed_it_and_the_downtime(tmp_path):
    plant = line(downtime=[("m2a", 8, 9)], after={"B": "A"}, pins=[pin("B", "s1", machine="m1a")])
    workspace = planned(tmp_path, plant)
    before = ends(workspace)
    mistake = do(workspace, report_of(Actual("C", 1, "s1", "m1a", 8_760_000)), confirmed=True)
    assert take(workspace, orders("D")).archived == ("A", "B")
    assert workspace.current().plant.settings.start == at(8760)
    state = do(workspace, Undo(mistake.command_id)).after
    assert (state.plant.settings, state.plant.downtime, state.now_ticks) == (
        plant.settings,
        plant.downtime,
        0,
    )
    assert (state.plant.pins, state.plant.order_named["B"].after) == (plant.pins, ("A",))
    assert before.items() <= ends(workspace).items()


def test_a_fault_in_uploaded_actuals_names_the_file_as_it_was_uploaded(tmp_path):
    runs = Uploads({"runs.csv": b"order,batch,machine,start\nA,7,m1a,0\n"})
    with pytest.raises(InputError, match=r"^runs\.csv, row 2"):
        do(planned(tmp_path), Report(Source(runs)))


def test_the_reported_runs_stay_when_every_planned_order_is_cancelled(tmp_path):
    workspace = in_mid_week(tmp_path)
    take(workspace, orders("ABCD"))
    do(workspace, ChangeRows("orders", Source([{"order": name} for name in "ABC"]), remove=True))
    do(workspace, SetUnreported(True))
    assert {run[:3] for run in history(workspace.current().planned)} == {run[:3] for run in HISTORY}
