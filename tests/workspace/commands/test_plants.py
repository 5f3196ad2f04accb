"""New versions of the plant and its orders. What they do not mention stays."""

import pytest

from flowtwin.files.plant_files import plant_to_tables
from flowtwin.planning.merging import ConflictError
from flowtwin.workspace.commands import (
    ChangeRows,
    EditPlant,
    OpenPlant,
    Source,
    TakeOrders,
    Uploads,
    UploadSchedule,
)
from tests.plants import cut_at, pin, tiny_plant
from tests.workspace.opening import workspace_with
from tests.workspace.small_line import (
    HISTORY,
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


def test_next_weeks_export_keeps_an_added_machine_a_speed_and_a_setting(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite")
    do(workspace, OpenPlant(Source(plant_to_tables(line()))))
    rows = [{"machine": "m1b", "stage": "s1", "speed": 1}, {"machine": "m2a", "stage": "s2", "speed": 2}]
    do(workspace, ChangeRows("machines", Source(rows)))
    do(workspace, ChangeRows("settings", Source([{"objective": "flow_time"}])))
    plant = do(workspace, OpenPlant(Source(plant_to_tables(line("D", start=at(168)))))).after.plant
    assert {each.name: each.speed for each in plant.machines} == {"m1a": 1, "m1b": 1, "m2a": 2}
    assert (plant.settings.objective, plant.settings.start, list(plant.order_named)) == (
        "flow_time",
        at(168),
        ["D"],
    )


def test_orders_without_a_column_keep_their_values_in_it(tmp_path):
    workspace = planned(tmp_path, line(after={"C": "A"}, weight={"C": 3}))
    assert take(workspace, orders("ABC", due=20), replace=True).changed == ("A", "B", "C")
    order = workspace.current().plant.order_named["C"]
    assert (order.after, order.weight, order.due_ticks) == (("A",), 3, 20_000)


def test_another_time_unit_changes_no_length_and_no_date(workspace):
    state = do(workspace, ChangeRows("settings", Source([{"time_unit": "min"}]))).after
    assert (history(state.planned), ends(workspace)) == (HISTORY, {"A": 240, "B": 420, "C": 660})


def test_the_rounding_of_another_time_unit_leaves_the_schedule_valid(tmp_path):
    workspace = planned(tmp_path, tiny_plant({name: [1, 1] for name in "ABC"}, time_unit="min"))
    effects = do(workspace, ChangeRows("settings", Source([{"time_unit": "h"}]))).effects
    assert (effects.problems, ends(workspace)["C"]) == ((), 0.068)  # four runs of 0.017 h


def test_raising_a_begun_orders_quantity_makes_a_further_lot(workspace):
    take(workspace, orders("B", quantity=3))
    kept = replanned(workspace)
    assert {(row.batch, row.quantity) for row in kept.schedule.operations if row.order == "B"} == {
        (1, 1),
        (2, 2),
    }
    assert kept.validation.valid
    assert history(kept) == {("B", "m1a", at(3), at(6))}  # A has gone to the archive


def test_a_machine_can_be_removed_and_its_reported_runs_stay(tmp_path):
    workspace = in_mid_week(tmp_path, line(machines=[1, 2]))
    outcome = do(workspace, ChangeRows("machines", Source([{"machine": "m2a"}]), remove=True))
    assert outcome.effects.dropped == ("machine m2a",)
    assert (history(outcome.after.planned), ends(workspace)) == (HISTORY, {"A": 4, "B": 7, "C": 11})


def test_a_new_plant_keeps_the_schedule_only_if_that_is_valid_or_holds_history(tmp_path):
    workspace = planned(tmp_path)
    assert (
        do(workspace, OpenPlant(line(due={"A": 2}))).after.plan.operations
        == in_sequence(line(), "A B C").operations
    )
    assert do(workspace, OpenPlant(line(speed={"m1a": 0.5}))).after.schedule_id is None
    do(workspace, OpenPlant(line()))
    do(workspace, UploadSchedule(Source(cut_at(in_sequence(line(), "A B C"), 1000))))
    assert do(workspace, OpenPlant(line("ABCD"))).after.now_ticks == 1000


def test_two_edits_of_one_version_both_go_through(workspace):
    do(workspace, EditPlant(1, line(due={"C": 9})))
    assert do(workspace, EditPlant(1, line(weight={"C": 2}))).after.plant == line(
        due={"C": 9}, weight={"C": 2}
    )
    with pytest.raises(ConflictError, match="order C"):
        do(workspace, EditPlant(1, line(due={"C": 8})))


def test_a_pin_on_a_lot_that_a_smaller_order_no_longer_has_is_dropped_by_name(tmp_path):
    plant = line(quantity={"C": 2}, max_batch={"C": 1}, pins=[pin("C", "s1", machine="m1a", batch=2)])
    workspace = workspace_with(tmp_path / "work.sqlite", plant)
    assert do(workspace, TakeOrders(orders("C", quantity=1))).effects.dropped == (
        "pin of C, s1, m1a, batch 2",
    )


def test_removing_a_machine_says_that_its_running_lot_is_made_again(tmp_path):
    workspace = in_mid_week(tmp_path, line(machines=[2, 1]))
    outcome = do(workspace, ChangeRows("machines", Source([{"machine": "m1a"}]), remove=True))
    assert outcome.effects.dropped == ("machine m1a", "run of B on m1a")
    assert ends(workspace) == {"A": 4, "B": 8, "C": 12}


def test_a_routing_alone_leaves_orders_that_are_named_after_their_products(tmp_path):
    workspace = in_mid_week(tmp_path, line(due={"C": 12}))
    before = workspace.current().plant.orders
    routing = b"Item,Work Center,Run Time (h)\nC,s1,1\nC,s2,2\nD,s1,1\nD,s2,1\n"
    assert do(workspace, OpenPlant(Source(Uploads({"routings.csv": routing})))).after.plant.orders == before
    assert ends(workspace) == {"A": 4, "B": 7, "C": 9}
