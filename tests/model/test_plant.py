from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.rows import Downtime, Need, Pin, Resource, RunTime
from flowtwin.scenarios.examples import example_plant
from tests.plants import shift, tiny_plant


@pytest.mark.parametrize(
    ("name", "fingerprint"),
    [("boards", "c940e623efbea37c"), ("tiles", "49cf00fe7a4813a1"), ("paint", "dc9a0d2eacc4c5dd")],
)
def test_released_fingerprints_stay(name, fingerprint):
    assert example_plant(name).fingerprint == fingerprint


def test_a_fingerprint_covers_every_value_in_use_but_not_the_objective():
    plant = tiny_plant({"A": [1, 2], "B": [2, 1]})

    def with_first(table, **values):
        first, *others = getattr(plant, table)
        return replace(plant, **{table: (first._replace(**values), *others)})

    versions = [
        plant,
        with_first("stages", max_wait_ticks=0),
        with_first("stages", min_wait_ticks=1),
        with_first("stages", intake="staffed"),
        with_first("machines", max_load=1),
        with_first("orders", after=("B",)),
        with_first("times", min_wait_ticks=0),
        replace(plant, resources=(Resource("crew"),)),
        replace(plant, needs=(Need("crew", "s1"),)),
        replace(plant, pins=(Pin("A", "s1", start_ticks=0),)),
    ]
    assert len({version.fingerprint for version in versions}) == len(versions)
    aimed = replace(plant, settings=plant.settings._replace(objective="tardiness", due_time=3600))
    assert aimed.fingerprint == plant.fingerprint


def test_a_route_goes_by_its_steps_and_a_step_may_lie_in_two_stages():
    rows = [(30, "s2", 4), (10, "s2", 1), (20, "s3", 3), (20, "s1", 2)]
    times = tuple(RunTime("A", stage, Fraction(time), step=step) for step, stage, time in rows)
    plant = replace(tiny_plant({"A": [1, 1, 1]}), times=times)
    assert (plant.route("A"), plant.steps("A")) == (("s2", "s1", "s2"), (10, 20, 30))
    assert [machine.name for machine in plant.step_machines("A")[1]] == ["m1a", "m3a"]
    assert [plant.run_ticks("A", plant.machines[1], 1, step) for step in (30, None)] == [4000, 1000]
    assert [plant.position("A", "s2", step) for step in (None, 30, 20)] == [0, 2, None]


def test_the_most_specific_need_counts_and_a_tool_swallows_the_others():
    needs = (
        Need("crew", "s1", amount=Fraction(2)),
        Need("crew", "s1", product="F", amount=Fraction(3)),
        Need("crew", "s1", machine="m1b", amount=Fraction(0)),
        Need("crew", "s1", product="C", during="both"),
    )
    plant = replace(tiny_plant({name: [1] for name in "ABC"}, [2], families={"B": "F"}), needs=needs)
    found = [[need[4:6] for need in plant.needs_of(name, plant.machines[0])] for name in "ABC"]
    assert found == [[("run", 2)], [("run", 3)], [("both", 2)]]
    assert plant.needs_of("B", plant.machines[1]) == ()


def test_a_resource_has_the_larger_capacity_of_its_shifts_except_while_down():
    crew = Resource("crew")
    shifts = [shift(6, 14)._replace(resource="crew", capacity=3), shift(12, 22)._replace(resource="crew")]
    plant = replace(tiny_plant({"A": [1]}, shifts=shifts), downtime=(Downtime(None, 8000, 9000, "crew"),))
    windows = [(6000, 8000, 3), (9000, 14000, 3), (14000, 22000, 1), (30000, 38000, 3)]
    assert list(islice(plant.capacity_windows(crew), 4)) == windows
    assert plant.calendar(plant.machines[0]).always_staffed


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        (None, "makespan"),
        (" Late orders", "late_orders"),
        ("setups=.50, tardiness=10", "tardiness=10,setups=0.5"),
    ],
)
def test_an_objective_has_one_spelling(text, canonical):
    assert str(Objective.parse(text)) == canonical


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tardyness", 'Did you mean "tardiness"'),
        ("setups=-1", "from 0 to"),
        ("setups=1e999999", "from 0 to"),
        ("setups=0,5", "decimal point"),
        ("setups=0", "above 0"),
        ("setups,setups=2", "twice"),
    ],
)
def test_a_bad_objective_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Objective.parse(text)
