from fractions import Fraction

import pytest

from flowtwin.model.errors import NoScheduleError, UnsupportedError
from flowtwin.planning.plans import plan
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.search.dispatching.priority_search import PrioritySearch
from flowtwin.scheduler.stopping import StopRule
from tests.plants import need, pin, shift, tiny_plant


def planned(plant, objective=None, iterations=100, method="auto", **wishes):
    schedule, validation = plan(
        plant, method, SolveParams(StopRule(iterations=iterations), objective, **wishes)
    )
    assert validation.valid, validation.problems
    return schedule


def ends(schedule):
    return {op.order: op.end for op in sorted(schedule.operations, key=lambda op: op.end)}


_OVEN = {"quantity": dict.fromkeys("ABCD", 5), "max_load": {"m1a": 10}}
_TWICE = [("s1", 2), ("s2", 3), ("s1", 2), ("s2", 3)]
_TANK = {"buffer": {"s2": 0}, "shifts": [shift(8, 20, stage="s2")]}


@pytest.mark.parametrize(
    ("plant", "makespan"),
    [
        (
            tiny_plant(
                {"A": [5], "B": [5]},
                [2],
                setups={("s1", None, "*"): 10, ("s1", "*", "*"): 10},
                needs=[need("setter", "s1", "setup")],
            ),
            25,
        ),
        (
            tiny_plant(
                {name: [10] for name in "ABC"}, [3], needs=[need("operator", "s1", amount=Fraction(1, 2))]
            ),
            20,
        ),
        (tiny_plant({name: [12] for name in "ABCD"}, families=dict.fromkeys("ABCD", "F"), **_OVEN), 120),
        (
            tiny_plant(
                {name: [12] for name in "ABCD"}, families={**dict.fromkeys("ABC", "F"), "D": "G"}, **_OVEN
            ),
            180,
        ),
        (tiny_plant({"A": _TWICE, "B": _TWICE}), 14),
        (tiny_plant({"A": [2, 1], "B": [2, 1]}, **_TANK), 10),
        (tiny_plant({"A": [2, 1], "B": [2, 1]}, intake={"s2": "staffed"}, **_TANK), 11),
    ],
)
def test_auto_finds_what_was_worked_by_hand(plant, makespan):
    assert planned(plant).makespan == makespan


def test_a_late_assembly_pulls_its_part_forward():
    plant = tiny_plant(
        {"other": [4], "part": [3], "assembly": [2]},
        after={"assembly": "part"},
        due={"assembly": 5, "other": 9},
    )
    assert ends(planned(plant, "tardiness")) == {"part": 3, "assembly": 5, "other": 9}


def test_ties_in_the_makespan_go_to_the_schedule_that_is_less_late():
    plant = tiny_plant({name: [2] for name in "ABCDEF"}, due={"F": 2, "E": 4, "D": 6})
    schedule = planned(plant, iterations=300)
    assert cost_of(plant, schedule, "makespan") == (12_000, 0)


def test_the_number_of_late_orders_gives_up_the_long_one():
    plant = tiny_plant({"long": [6], "A": [2], "B": [2]}, due={"long": 6, "A": 7, "B": 7})
    assert list(ends(planned(plant, "late_orders")))[-1] == "long"


def test_earliness_makes_work_start_later():
    plant = tiny_plant({"A": [2], "B": [3]}, due={"A": 20, "B": 19})
    assert ends(planned(plant, "tardiness=10,earliness=1")) == {"B": 18, "A": 20}


def test_other_work_makes_room_for_a_pinned_start():
    plant = tiny_plant({"A": [4], "B": [3], "C": [2], "D": [5]}, pins=[pin("C", "s1", start=7)])
    schedule = planned(plant)
    assert (ends(schedule)["C"], schedule.makespan) == (9, 14)


def test_pinned_lots_are_cut_small_enough_to_keep_their_pins():
    pins = [pin("A", "s1", start=0, batch=1), pin("A", "s1", start=2, batch=2)]
    plant = tiny_plant({"A": [1], "B": [3]}, quantity={"A": 10}, min_batch={"A": 2}, pins=pins)
    assert [op.quantity for op in planned(plant).operations if (op.order, op.batch) == ("A", 1)] == [2]


def test_a_tool_is_mounted_the_day_before_if_no_setter_is_there_just_before_the_pin():
    plant = tiny_plant(
        {"A": [1]},
        setups={("s1", None, "A"): 2},
        needs=[need("mould", "s1", "both"), need("setter", "s1", "setup")],
        shifts=[shift(8, 16, resource="setter")],
        pins=[pin("A", "s1", start=30)],
    )
    assert ends(planned(plant)) == {"A": 31}


def test_a_pin_that_no_schedule_can_keep_is_named():
    plant = tiny_plant({"A": [4, 1]}, pins=[pin("A", "s2", start=2)])
    with pytest.raises(NoScheduleError, match='order "A" misses its pinned start at stage "s2"'):
        planned(plant)


def test_a_rolling_horizon_beats_the_dispatching_rules_and_can_be_repeated():
    plant = generate("week", 150, 4, 2, seed=3).plant
    first, second = (planned(plant, "flow_time", 1500, threads=2) for _ in range(2))
    assert first == second
    for rule in "edd", "atcs", "family":
        assert cost_of(plant, first, "flow_time") < cost_of(
            plant, planned(plant, "flow_time", method=rule), "flow_time"
        )


def test_without_any_time_a_large_plant_is_no_worse_than_a_sort_by_family():
    plant = generate("campaigns", 600, 2, 3, seed=3).plant
    assert planned(plant, "makespan", 0).makespan <= planned(plant, "makespan", method="family").makespan


def test_a_large_line_under_every_rule_is_valid():
    planned(generate("every-rule", 120, 5, 3, seed=3).plant, "tardiness", 600, threads=2)


def test_progress_tells_of_the_objective_in_use():
    heard = []

    class Attentive(Listener):
        def progress(self, progress):
            heard.append(progress)

    planned(
        tiny_plant({"A": [3], "B": [4]}, [1], due={"A": 3, "B": 5}, shifts=[shift(0, 20)]),
        "tardiness",
        listener=Attentive(),
    )
    assert (heard[-1].objective, heard[-1].late_orders) == (2, 1)


def test_a_method_that_cannot_limit_moves_says_so():
    with pytest.raises(UnsupportedError, match="a limit on moves"):
        planned(tiny_plant({"A": [1]}), method="edd", max_moves=0)


def test_a_crew_can_mind_many_machines_whose_runs_overlap():
    plant = generate("operators", 200, 4, 15, 1).plant
    assert len(planned(plant, iterations=10).operations) == 800


@pytest.mark.parametrize("kind", ["setters", "tools"])
def test_dispatching_in_the_order_of_time_wastes_less_of_shared_resources(kind, monkeypatch):
    plant = generate(kind, 120, 4, 3, 1).plant
    with_it = planned(plant, iterations=3000).makespan
    monkeypatch.setattr(PrioritySearch, "try_rules", lambda *_: [])
    assert with_it < 0.97 * planned(plant, iterations=3000).makespan
