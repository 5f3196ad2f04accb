"""The stock from week to week, worked by hand. In mid-week it is 4, A is through, and B has begun."""

from dataclasses import replace
from fractions import Fraction

import pytest

from flowtwin.files.plant_files import plant_to_tables
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.rows import Delivery, Material, Skill, Use
from flowtwin.planning.clocks import with_start
from flowtwin.planning.stock import on_hand
from flowtwin.workspace.commands import (
    AddDelivery,
    ChangeRows,
    CountStock,
    MoveDelivery,
    OpenPlant,
    Reopen,
    Source,
    TakeOrders,
    Undo,
)
from tests.plants import skill_need
from tests.workspace.opening import report_of
from tests.workspace.small_line import at, do, ends, in_mid_week, line, orders, planned, take


def with_board(stock=40, deliveries=(), **tables):
    """Each order takes 10 of board, of which more can be bought in 20 hours."""
    tables = {"uses": tuple(Use(name, "board", Fraction(10)) for name in "ABCD")} | tables
    rows = tuple(Delivery("board", Fraction(quantity), hour * 1000) for hour, quantity in deliveries)
    return replace(line(), materials=(Material("board", Fraction(stock), 20_000),), deliveries=rows, **tables)


def stock(workspace, material="board"):
    """The opening stock, and today's."""
    state = workspace.current()
    assert not [each for each in state.planned.validation.problems if each.kind == "material"]
    there = on_hand(state.plant, state.runs, state.now_ticks)
    return state.plant.material_named[material].stock, there[material]


def board(quantity):
    return Source([{"material": "board", "stock": quantity}])


def test_archiving_and_undoing_it_leave_todays_stock_as_it_is(tmp_path):
    workspace = in_mid_week(tmp_path, with_board())
    assert stock(workspace) == (40, 20)
    done = do(workspace, TakeOrders(orders("BC"), replace=True))
    assert (stock(workspace), done.effects.changed) == ((30, 20), ())
    do(workspace, report_of(Actual("B", 1, "s1", "m1a", 3000, 6000), Actual("C", 1, "s1", "m1a", 6000)))
    do(workspace, Undo(done.command_id))
    assert stock(workspace) == (40, 10)


def test_an_undo_that_is_undone_later_rolls_the_stock_once(tmp_path):
    workspace = in_mid_week(tmp_path, with_board())
    undone = do(workspace, Undo(do(workspace, TakeOrders(orders("BC"), replace=True)).command_id))
    do(workspace, report_of(Actual("B", 1, "s1", "m1a", 3000, 5000)))
    do(workspace, Undo(undone.command_id))
    assert (stock(workspace), undone.effects.changed) == ((30, 20), ())


def test_a_delivery_that_an_archived_order_drew_on_becomes_stock(tmp_path):
    workspace = in_mid_week(tmp_path, with_board(0, [(0, 25), (5, 10)]))
    effects = do(workspace, TakeOrders(orders("BC"), replace=True)).effects
    assert (stock(workspace), len(workspace.current().plant.deliveries), effects.dropped) == ((15, 5), 1, ())


def test_an_order_that_a_correction_brings_back_takes_its_material_once(tmp_path):
    workspace = in_mid_week(tmp_path, with_board())
    take(workspace, orders("BC"), replace=True)
    assert do(workspace, report_of(Actual("A", 1, "s2", "m2a", 3000, 4500))).effects.restored == ("A",)
    assert stock(workspace) == (40, 20)


def test_a_cancelled_order_does_not_give_back_what_it_took(tmp_path):
    workspace = in_mid_week(tmp_path, with_board())
    do(workspace, ChangeRows("orders", Source([{"order": "B"}]), remove=True))
    assert stock(workspace) == (30, 20)
    take(workspace, orders("AB"))
    assert stock(workspace) == (40, 20)


def test_a_cancellation_can_be_undone_and_done_again(tmp_path):
    workspace = in_mid_week(tmp_path, with_board())
    cancelled = do(workspace, ChangeRows("orders", Source([{"order": "B"}]), remove=True))
    undone = do(workspace, Undo(cancelled.command_id))
    assert stock(workspace) == (40, 20)
    do(workspace, Undo(undone.command_id))
    assert stock(workspace) == (30, 20)


def test_an_archived_part_still_supplies_its_assembly(tmp_path):
    workspace = in_mid_week(tmp_path, replace(line(), uses=(Use("C", "A", Fraction(1)),)))
    effects = do(workspace, TakeOrders(orders("BC"), replace=True)).effects
    assert (stock(workspace, "A"), effects.shortages, ends(workspace)["C"]) == ((1, 1), {}, 11)


def test_a_count_is_todays_stock_and_replaces_the_deliveries_that_were_due(tmp_path):
    workspace = in_mid_week(tmp_path, with_board(20, [(2, 10)]))
    effects = do(workspace, CountStock(board(4))).effects
    assert (stock(workspace), workspace.current().plant.deliveries) == ((24, 4), ())
    assert (effects.shortages, ends(workspace)["C"]) == ({"board": 6}, 4 + 20 + 1 + 4)
    assert "Short, and to be bought (1): 6 of board." in effects.in_words()


def test_a_count_may_say_what_time_it_is(tmp_path):
    workspace = planned(tmp_path, with_board())
    do(workspace, CountStock(board(15), now=3))
    assert stock(workspace) == (35, 15)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"material": "boadr", "stock": 1}, 'Did you mean "board"'),
        ({"material": "board"}, "write how much there is"),
        ({"material": "board", "stock": None}, "write how much there is"),
        ({"material": "board", "stock": -1}, "write how much there is"),
    ],
)
def test_a_count_needs_a_known_material_and_a_quantity(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        do(planned(tmp_path, with_board()), CountStock(Source([row])))


def test_a_plain_edit_of_the_stock_says_how_it_is_read(tmp_path):
    workspace = in_mid_week(tmp_path, with_board())
    remarks = do(workspace, ChangeRows("materials", board(50))).effects.remarks
    assert stock(workspace) == (50, 30)
    assert any("which leaves 30" in each and "stock count" in each for each in remarks)


def test_a_late_delivery_delays_work_and_a_further_one_brings_it_forward(tmp_path):
    workspace = in_mid_week(tmp_path, with_board(20, [(5, 10)]))
    effects = do(workspace, MoveDelivery("board", 5000, 9)).effects
    assert (ends(workspace)["C"], effects.changed) == (14, ("delivery of board, Mon 5 Jan 05:00",))
    do(workspace, AddDelivery("board", "10", str(at(7))))
    assert ends(workspace)["C"] == 12


@pytest.mark.parametrize("by_rows", [False, True])
def test_a_run_that_was_only_assumed_has_not_begun_if_its_delivery_has_not_come(tmp_path, by_rows):
    workspace = planned(tmp_path, with_board(10, [(2, 20)]))
    take(workspace, orders("ABC"), now=4)
    assert [run.order for run in workspace.current().runs if run.stage == "s1"] == ["A", "B"]
    missed = ChangeRows("deliveries", Source([{"material": "board", "date": 2}]), remove=True)
    do(workspace, missed if by_rows else MoveDelivery("board", 2000, 24))
    assert (stock(workspace), ends(workspace)["B"]) == ((10, 0), 28)


def test_a_new_order_names_its_shortage_before_it_is_planned(tmp_path):
    workspace = in_mid_week(tmp_path, with_board(35))
    assert workspace.preview(TakeOrders(orders("D"))).effects.shortages == {"board": 5}


@pytest.mark.parametrize("figure", [40, 17])
def test_the_stock_of_a_later_week_is_that_at_its_own_start(tmp_path, figure):
    workspace = in_mid_week(tmp_path, with_board(40, [(1, 10)]))
    tables = plant_to_tables(with_start(with_board(figure), at(4)))
    do(workspace, OpenPlant(Source({**tables, "orders": tables["orders"][1:]})))
    assert stock(workspace) == (figure + 10, figure)


def test_a_later_start_alone_turns_past_deliveries_into_stock(tmp_path):
    workspace = in_mid_week(tmp_path, with_board(40, [(1, 10), (9, 5)]))
    do(workspace, ChangeRows("settings", Source({"start": str(at(4)), "time_unit": "min"})))
    plant = workspace.current().plant
    assert (stock(workspace), plant.deliveries) == ((50, 30), (Delivery("board", 5, 9 * 60_000),))
    assert plant.materials[0].lead_time_ticks == 20 * 60_000


def test_reopening_an_old_plant_does_not_bring_back_what_has_been_used(tmp_path):
    workspace = in_mid_week(tmp_path, with_board())
    take(workspace, orders("BC"), replace=True)
    do(workspace, Reopen(plant_id=1))
    assert stock(workspace)[1] == 20


def test_the_archive_and_the_release_keep_the_staff(tmp_path):
    plant = replace(
        line(resources={"Ann": 1}), needs=(skill_need("glue", "s2"),), skills=(Skill("Ann", "glue"),)
    )
    workspace = in_mid_week(tmp_path, plant)
    take(workspace, orders("BC"), replace=True)
    state = workspace.current()
    for rows in workspace.archive.operations(state.base), state.facts.released.schedule.operations:
        assert {(row.stage, row.staff) for row in rows} == {("s1", ()), ("s2", ("Ann",))}
