from fractions import Fraction

from hypothesis import given, settings

from flowtwin.model.keys import key_of
from flowtwin.model.network import Arc
from flowtwin.model.schedule import Operation
from tests.plants import SHOP_RULES, need, plants, tiny_plant


def names(machines):
    return [machine.name for machine in machines]


def test_a_route_without_steps_follows_the_line_and_skips_stages():
    route = tiny_plant({"A": [3, None, 2]}).network.route("A")
    assert [(step.position, step.number, step.name) for step in route] == [(0, None, "s1"), (1, None, "s3")]
    assert route.step_at("s2") is None


def test_a_route_with_steps_may_return_to_a_stage():
    route = tiny_plant({"A": [("s2", 1), ("s1", 2), ("s2", 3)]}).network.route("A")
    assert [step.name for step in route] == [1, 2, 3]
    assert route.step_at("s2") is route[0]
    assert route.step_at("s2", 3) is route.named[3] is route[2]
    assert route.step_at("s2", 2) is None


def test_neighbours_that_are_alike_share_a_mode():
    plant = tiny_plant({"A": [6]}, [5], speed={"m1c": 2}, needs=[need("setter", "s1", machine="m1e")])
    (step,) = plant.network.route("A")
    assert [names(mode.machines) for mode in step.modes] == [["m1a", "m1b"], ["m1c"], ["m1d"], ["m1e"]]
    assert [mode.run_ticks(2) for mode in step.modes] == [12_000, 6000, 12_000, 12_000]
    assert [len(mode.needs) for mode in step.modes] == [0, 0, 0, 1]
    assert step.mode_on(plant.machines[1]) is step.modes[0]


def test_a_machine_without_a_time_has_no_mode():
    plant = tiny_plant({"A": [{"m1b": 4}]}, [2])
    (step,) = plant.network.route("A")
    assert names(step.machines) == ["m1b"]
    assert step.mode_on(plant.machines[0]) is None


def test_a_run_is_rounded_up_once():
    plant = tiny_plant({"A": [1]}, speed={"m1a": 3}, fixed={"A": 1})
    (mode,) = plant.network.route("A")[0].modes
    assert mode.per_lot == mode.per_unit == Fraction(1000, 3)
    assert [mode.run_ticks(1), mode.run_ticks(2)] == [667, 1000]


def test_transport_and_waits_are_arcs_into_all_steps_but_the_first():
    limits = {"transport": {"s1": 9, "s2": 2}, "min_wait": {"s1": 9, "s2": 5}, "max_wait": {"s2": 7}}
    first, second = (step.modes[0].arcs for step in tiny_plant({"A": [1, 1]}, **limits).network.route("A"))
    assert (first, first.least_lag, first.max_wait) == ((), 0, None)
    assert second == (
        Arc("transport", 0, "leave", "arrival", 2000),
        Arc("wait", 0, "end", "start", 5000, 7000),
    )
    assert [arc.travels for arc in second] == [True, False]
    assert (second.transport, second.min_wait, second.max_wait, second.least_lag) == (2000, 5000, 7000, 5000)


def test_after_joins_the_last_step_of_every_lot_to_the_first_step():
    network = tiny_plant({"A": [1, 1], "B": [1, 1]}, after={"B": "A"}).network
    assert network.arcs_between_orders == {"B": (Arc("after", 1, "end", "arrival", order="A"),)}


def test_only_a_step_that_has_nothing_but_ovens_limits_a_lot():
    plant = tiny_plant({"A": [1, 1]}, [2, 2], max_load={"m1a": 2, "m2a": 5, "m2b": 7})
    route = plant.network.route("A")
    assert route.largest_lot == 7
    assert [mode.holds(6) for step in route for mode in step.modes] == [False, True, False, True]


def test_a_row_finds_its_step_its_mode_and_its_key():
    network = tiny_plant({"A": [("s1", 1), ("s2", {"m2a": 2}), ("s1", 3)]}, [1, 2]).network
    assert network.mode_of(Operation("A", "m1a", step=3)).run_ticks(1) == 3000
    assert network.step_of(Operation("A", "m2b")).position == 1
    assert network.mode_of(Operation("A", "m2b")) is network.step_of(Operation("Z", "m1a")) is None
    assert key_of(Operation("A", "m1a", "s1", 2, step=3)) == ("A", 2, 3)
    assert key_of(Operation("A", "m1a", "s1")) == ("A", 1, "s1")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(plants(SHOP_RULES))
def test_every_mode_is_the_most_specific_row_of_its_machines(plant):
    network = plant.network
    rows = {(row.product, row.step, row.stage, row.machine): row for row in plant.times}
    for product in {row.product for row in plant.times}:
        for step in network.route(product):
            for machine in (each for stage in step.stages for each in plant.machines_at[stage]):
                place, mode = (product, step.number, machine.stage), step.mode_on(machine)
                assert (mode and mode.row) == rows.get((*place, machine.name), rows.get((*place, None)))
                if mode:
                    assert machine in mode.machines
                    assert mode in step.modes
                    assert mode.needs == plant.needs_of(product, machine)
