"""What has happened stays so, whatever the planner does next."""

from dataclasses import replace

import pytest

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.keys import OperationKey
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.wording import wall_clock
from flowtwin.planning.editing.moves import Move
from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import (
    ConfirmationError,
    EditPlant,
    MoveOperation,
    OpenPlant,
    Release,
    Reopen,
    Source,
    StartAfresh,
    TakeOrders,
    UploadSchedule,
)
from flowtwin.workspace.jobs.calibration import floor_log
from tests.plants import tiny_plant
from tests.workspace.opening import report_of, workspace_with
from tests.workspace.small_line import (
    HISTORY,
    REPORTS,
    at,
    do,
    ends,
    history,
    in_mid_week,
    in_sequence,
    line,
    orders,
    planned,
    replanned,
    take,
)


def test_a_search_starts_from_the_reports(workspace):
    kept = replanned(workspace)
    assert (history(kept), kept.validation.makespan) == (HISTORY, 11)


def test_reported_work_cannot_be_moved_and_nothing_gets_before_it(workspace):
    with pytest.raises(InputError, match="already begun"):
        do(workspace, MoveOperation(Move(OperationKey("A", 1, "s2"), "m2a")))
    do(workspace, MoveOperation(Move(OperationKey("C", 1, "s2"), "m2a", before=OperationKey("A", 1, "s2"))))
    assert history(workspace.current().planned) == HISTORY
    assert ends(workspace) == {"A": 4, "C": 11, "B": 12}


def test_a_schedule_that_ignores_the_reports_is_released_with_them_once_it_is_repaired(workspace):
    do(workspace, UploadSchedule(Source(in_sequence(line(), "C B A")), repair=True))
    do(workspace, Release())
    released = workspace.as_saved(workspace.versions.releases()[0].schedule_id)
    assert released.validation.valid
    assert history(released) == HISTORY


def test_a_plant_that_the_reports_do_not_fit_is_refused(tmp_path):
    workspace = in_mid_week(tmp_path, line(quantity={"A": 2}))
    with pytest.raises(InputError, match="2 have begun"):
        do(workspace, EditPlant(1, line()))
    assert workspace.current().plant.order_named["A"].quantity == 2


def test_a_released_replan_stays_history_without_any_report(tmp_path):
    workspace = planned(tmp_path)
    replanned(workspace, now=3.5)
    do(workspace, Reopen(1))
    assert history(workspace.current().planned) == set()  # it was only a thought
    past = history(replanned(workspace, now=3.5))
    do(workspace, Release())
    do(workspace, Reopen(1))
    assert history(workspace.current().planned) == past
    assert ("A", "m2a", at(2), at(3)) in past


@pytest.mark.parametrize(
    "settings",
    [{"start": at(-30)}, {"start": at(2)}, {"time_unit": "min"}, {"timezone": "Asia/Tokyo"}],
    ids=str,
)
def test_history_keeps_its_dates_when_the_plant_gets_another_clock(workspace, settings):
    state = do(workspace, EditPlant(1, line(**settings))).after
    assert {run for run in history(state.planned) if run[0] == "A"} == {
        run for run in HISTORY if run[0] == "A"
    }
    assert [wall_clock(state.plant, each.start_ticks) for each in state.facts.actuals] == [
        at(0),
        at(3),
        at(3),
    ]


def test_next_weeks_workbook_archives_what_is_finished_and_carries_on_with_the_rest(workspace):
    outcome = do(workspace, OpenPlant(line("D", start=at(5))))
    state = outcome.after
    assert [order.name for order in state.plant.orders] == ["B", "D"]
    assert history(state.planned) == {("B", "m1a", at(3), at(6))}
    assert any("the plant's start is Mon 5 Jan 03:00" in remark for remark in outcome.effects.remarks)
    (archived,) = workspace.archive.orders(state.base)
    assert (archived.name, wall_clock(state.plant, archived.end_ticks)) == ("A", at(4))
    kept = replanned(workspace)
    assert wall_clock(kept.plant, kept.validation.makespan_ticks) == at(8)


def test_a_week_later_all_is_archived_though_the_floor_never_reported(tmp_path):
    workspace = planned(tmp_path)
    do(workspace, Release())
    assert set(do(workspace, OpenPlant(line("D", start=at(168)))).effects.assumed) == set("ABC")
    assert workspace.archive.count(1) == 3
    assert replanned(workspace).validation.makespan == 2


def test_the_start_follows_the_archive_after_four_weeks_and_dates_stay(workspace):
    source = orders("D", due=710)
    assert workspace.preview(TakeOrders(source, replace=True, now=600)).after.plant.settings.start == at(0)
    take(workspace, source, replace=True, now=700)
    kept = replanned(workspace)
    assert kept.plant.settings.start == at(696)
    assert [wall_clock(kept.plant, ticks) for ticks in kept.replay.orders[0][1:3]] == [at(702), at(710)]
    assert wall_clock(kept.plant, workspace.archive.orders(workspace.current().base)[-1].end_ticks) == at(4)


def test_an_archived_order_is_not_made_again_but_its_name_can_be_used_again(workspace):
    assert take(workspace, orders("BC"), replace=True, now=4.5).archived == ("A",)
    assert take(workspace, orders("ABC"), replace=True).already_archived == ("A",)
    assert do(workspace, report_of(*REPORTS)).effects.remarks == (
        "Rows of orders that are in the archive were left out: A.",
    )
    assert take(workspace, Source([{"order": "A", "product": "D"}])).new == ("A",)
    do(workspace, report_of(*REPORTS))
    kept = replanned(workspace)
    assert kept.validation.valid
    assert history(kept) == {("B", "m1a", at(3), at(6))}


def test_an_old_schedule_does_not_bring_archived_orders_back(workspace):
    take(workspace, orders("BC"), replace=True, now=4.5)
    checked = do(workspace, Reopen(1)).after.planned
    assert checked.validation.valid
    assert {row.order for row in checked.schedule.operations} == {"B", "C"}
    assert history(checked) == {("B", "m1a", at(3), at(6))}


def test_orders_from_a_stale_preview_archive_nothing_if_they_would_drop_more(workspace):
    command = TakeOrders(orders("BC"), replace=True, now=4.5)
    shown = workspace.preview(command).effects
    do(workspace, EditPlant(1, line("ABCD")))
    with pytest.raises(ConfirmationError, match=r"Dropped \(1\): order D"):
        do(workspace, command, shown=shown)
    assert (workspace.archive.count(1), len(workspace.current().facts.actuals)) == (0, 3)


def test_a_look_at_another_plant_loses_nothing_and_starting_afresh_forgets(workspace):
    other = tiny_plant({"X": [None, None, 1]}, machines=[0, 0, 2])
    assert not do(workspace, OpenPlant(replace(other, stages=other.stages[2:]))).after.has_history
    assert history(do(workspace, OpenPlant(line())).after.planned) == HISTORY
    assert not do(workspace, StartAfresh()).after.has_history


def test_a_lot_keeps_its_size_under_a_schedule_that_cuts_the_order_otherwise(tmp_path):
    plant = tiny_plant({"A": [1]}, quantity={"A": 6}, min_batch={"A": 1})

    def cut(*sizes):
        rows = (Operation("A", "m1a", "s1", batch, size) for batch, size in enumerate(sizes, 1))
        return replay(plant, Schedule(tuple(rows))).to_schedule()

    workspace = workspace_with(tmp_path / "work.sqlite", plant, cut(5, 1))
    do(workspace, UploadSchedule(Source(cut(2, 4))))
    do(workspace, report_of(Actual("A", 1, "s1", "m1a", 0, 2000)))
    assert [row.quantity for row in do(workspace, Reopen(1)).after.planned.schedule.operations] == [2, 4]


def test_the_log_for_calibration_reaches_back_into_the_archive(workspace):
    plant, log = floor_log(workspace, do(workspace, OpenPlant(line("D", start=at(5)))).after)
    runs = [
        (plant.order_named[each.order].product, wall_clock(plant, each.start_ticks), each.quantity)
        for each in log
    ]
    assert runs == [("A", at(0), 1), ("A", at(3), 1), ("B", at(3), 1)]
    assert min(each.start_ticks for each in log) == 0


def test_a_start_that_is_reported_late_overrules_what_a_replan_had_assumed(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", line(), in_sequence(line(), "A B C"))
    assert ("A", "m1a", at(0), at(2)) in history(replanned(workspace, now=4))
    outcome = do(workspace, report_of(Actual("A", 1, "s1", "m1a", 1000)))
    assert history(outcome.after.planned) == {("A", "m1a", at(1), at(4))}


def test_a_whole_plant_asks_before_it_drops_what_was_added_to_the_known_one(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", line(machines=[2, 1]))
    with pytest.raises(ConfirmationError, match="this plant with machine m1b"):
        do(workspace, OpenPlant(line()))
    assert len(do(workspace, OpenPlant(line()), confirmed=True).after.plant.machines) == 2
