from fractions import Fraction

import pytest
from hypothesis import given, settings

from flowtwin.files.assembly.checks import check_plant
from flowtwin.model.errors import InputError
from flowtwin.scenarios.studies.alternatives.changes import (
    AddMachine,
    AddResource,
    AddShift,
    ChangeSpeed,
    CutSetups,
    RemoveMachine,
    ResizeBuffer,
    ScaleDemand,
    changed,
)
from flowtwin.scenarios.studies.alternatives.purchases import kinds_of, purchases
from tests.plants import SHOP_RULES, need, pin, plants, shift, tiny_plant


@settings(derandomize=True, max_examples=40, deadline=None)
@given(plants(SHOP_RULES))
def test_a_copy_is_of_its_models_kind_and_removing_it_restores_the_plant(plant):
    for model in plant.machines:
        wider = changed(plant, [AddMachine(model.name)])
        new = f"{model.name} (new)"
        assert any({model.name, new} <= set(kind.machines) for kind in kinds_of(wider))
        assert changed(wider, [RemoveMachine(new)]) == plant


def test_a_copy_has_its_models_times_setups_and_shifts_but_not_its_past():
    plant = tiny_plant(
        {"A": [{"m1a": 4, "m1b": 9}], "B": [{"m1b": 1}]},
        [2],
        setups={("m1a", "B", "A"): 2},
        shifts=[shift(6, 14, machine="m1a")],
        downtime=[("m1a", 1, 2)],
        speed={"m1a": 2},
        ready={"m1a": 5},
        initial_product={"m1a": "B"},
    )
    wider = check_plant(changed(plant, [AddMachine("m1a")] * 2))
    new = wider.machine_named["m1a (new 2)"]
    assert (wider.run_ticks("A", new, 1), wider.time_row("B", new)) == (2000, None)
    assert wider.setup_ticks(new, "B", "A") == 2000
    assert [each[:3] for each in wider.calendar(new).shifts] == [shift(6, 14)[:3]]
    assert (new.ready_ticks, new.initial_product, wider.calendar(new).downtime) == (0, None, ())


def test_a_product_keeps_a_machine_unless_its_only_one_is_replaced():
    plant = tiny_plant({"A": [{"m1a": 1}], "B": [1]}, [2])
    with pytest.raises(InputError, match='no machine at stage "s1" can make "A"'):
        changed(plant, [RemoveMachine("m1a")])
    replaced = changed(plant, [RemoveMachine("m1a"), AddMachine("m1a")])
    assert [machine.name for machine in replaced.eligible("A", "s1")] == ["m1a (new)"]


def test_what_only_a_removed_machine_made_last_week_goes_with_it():
    plant = tiny_plant({"A": [1]}, [2], setups={("s1", "old", "A"): 3}, initial_product={"m1a": "old"})
    assert check_plant(changed(check_plant(plant), [RemoveMachine("m1a")])).setups == ()


def test_speed_setups_and_buffers_change_only_where_they_are_told():
    plant = tiny_plant({"A": [6, 6]}, setups={("s1", None, "A"): 10, ("s2", None, "A"): 10}, speed={"m1a": 2})
    other = changed(plant, [ChangeSpeed(1.1, stage="s1"), CutSetups(25, "s2"), ResizeBuffer("s2", 3)])
    assert [machine.speed for machine in other.machines] == [Fraction(11, 5), 1]
    assert [row.time_ticks for row in other.setups] == [10_000, 7500]
    assert [stage.buffer for stage in other.stages] == [None, 3]


@pytest.mark.parametrize(
    ("where", "staffed"),
    [
        ({}, {"m1a", "m1b", "m2a", "m2b", "m3a"}),
        ({"stage": "s1"}, {"m1a", "m1b"}),
        ({"stage": "s2"}, {"m2a", "m2b"}),
        ({"machine": "m1a"}, {"m1a"}),
        ({"machine": "m2a"}, {"m2a"}),
        ({"machine": "m1b"}, {"m1b"}),
    ],
)
def test_an_added_shift_comes_on_top_of_inherited_ones(where, staffed):
    usual = [shift(6, 14), shift(7, 15, stage="s2"), shift(8, 16, machine="m1b")]
    plant = tiny_plant({"A": [1, 1, 1]}, [2, 2, 1], shifts=usual)
    other = check_plant(changed(plant, [AddShift(shift(18, 22, **where))]))
    for machine in plant.machines:
        before, after = ({row.start_second for row in one.calendar(machine).shifts} for one in (plant, other))
        assert after == before | ({18 * 3600} if machine.name in staffed else set())


def test_a_shift_cannot_be_added_to_a_line_that_never_stops():
    with pytest.raises(InputError, match="around the clock"):
        changed(tiny_plant({"A": [1]}), [AddShift(shift(6, 14))])


@pytest.mark.parametrize(("factor", "quantities"), [(1.5, [2, 1, 2, 1]), (0.5, [1, 1])])
def test_orders_of_one_piece_scale_together(factor, quantities):
    plant = changed(tiny_plant({name: [1] for name in "ABCD"}), [ScaleDemand(factor)])
    assert [order.quantity for order in plant.orders] == quantities


def test_scaled_demand_still_comes_in_whole_lots():
    lots = {"A": 50}
    plant = tiny_plant({"A": [1], "B": [1]}, quantity={"A": 100, "B": 10}, min_batch=lots, max_batch=lots)
    assert [order.quantity for order in changed(plant, [ScaleDemand(1.3, "A")]).orders] == [150, 10]


def test_each_kind_of_machine_is_a_candidate_at_its_lowest_cost():
    plant = tiny_plant(
        {"A": [1, 1]}, [3, 1], speed={"m1c": 2}, cost={"m1a": 9, "m1b": 7, "m1c": 20, "m2a": 5}
    )
    assert {each.name: each.cost for each in purchases(plant, 2, budget=12)} == {
        "+1 s1 (like m1b)": 7,
        "+1 s2": 5,
        "+1 s1 (like m1b), +1 s2": 12,
        "+2 s2": 10,
    }


def test_too_many_combinations_are_refused():
    with pytest.raises(InputError, match="limit of 5,000"):
        purchases(tiny_plant({"A": [1] * 20}), 20, None)


def test_one_more_of_a_resource_is_there_on_each_of_its_shifts():
    shifts = [shift(6, 14, resource="crew", capacity=3), shift(14, 22, resource="crew")]
    plant = changed(tiny_plant({"A": [1]}, needs=[need("crew", "s1")], shifts=shifts), [AddResource("crew")])
    windows = plant.capacity_windows(plant.resources[0])
    assert [next(windows), next(windows)] == [(6000, 14_000, 4), (14_000, 22_000, 2)]


def test_an_order_that_less_demand_drops_is_neither_awaited_nor_pinned():
    plant = tiny_plant({name: [1] for name in "ABC"}, after={"C": "A B"}, pins=[pin("B", "s1", "m1a")])
    halved = check_plant(changed(plant, [ScaleDemand(0.5)]))
    assert ([order.after for order in halved.orders], halved.pins) == ([(), ("A",)], ())
