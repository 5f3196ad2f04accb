"""The decoders and the twin are two accounts of the same rules, and must agree on every operation."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.numbering import machines_of, products_of
from flowtwin.scheduler.data.setup_arrays import setup_arrays
from flowtwin.scheduler.evaluate.timetable import DeadlockError, timetable
from flowtwin.scheduler.features import Feature
from flowtwin.twin.validation import validate
from tests.plants import LINE_FEATURES, cut_at, decisions, plants, shift, tiny_plant

SEEDED = settings(max_examples=200, derandomize=True, deadline=None)


def in_sequence(plant, **orders_on):
    return [
        Operation(order, machine, plant.machine_named[machine].stage, 1, 1)
        for machine, orders in orders_on.items()
        for order in orders.split()
    ]


def starts(schedule, machine):
    return [(op.setup_start, op.start, op.end) for op in schedule.operations if op.machine == machine]


def assert_twin_agrees(plant, schedule):
    validation = validate(plant, schedule)
    assert validation.valid, validation.problems
    untimed = [
        op if op.begun == "run" else op._replace(start_ticks=None, end_ticks=None)
        for op in schedule.operations
    ]
    untimed = [op if op.begun else op._replace(setup_start_ticks=None) for op in untimed]
    earliest = validate(plant, type(schedule)(tuple(untimed), now_ticks=schedule.now_ticks)).replay

    def times(operations):
        return {
            (op.order, op.batch, op.machine): (op.setup_start_ticks, op.start_ticks, op.end_ticks)
            for op in operations
        }

    assert times(earliest.operations) == times(schedule.operations)


@SEEDED
@given(st.data())
def test_twin_and_decoder_agree_on_any_decisions(data):
    plant = data.draw(plants())
    decided = data.draw(decisions(plant))
    try:
        schedule = timetable(plant, decided.operations)
    except DeadlockError:
        assert "deadlock" in {problem.kind for problem in validate(plant, decided).problems}
        return
    assert_twin_agrees(plant, schedule)


@SEEDED
@given(st.data())
def test_twin_and_decoder_agree_after_history(data):
    plant = data.draw(plants())
    schedule = timetable(plant, data.draw(decisions(plant, overtaking=False)).operations)
    now = data.draw(
        st.sampled_from([op.start_ticks + late for op in schedule.operations for late in (0, 250)])
    )
    assert_twin_agrees(plant, timetable(plant, cut_at(schedule, now).operations, now))


@SEEDED
@given(plants(LINE_FEATURES | {Feature.ATTRIBUTE_SETUPS}))
def test_setup_arrays_hold_what_the_table_says(plant):
    products = products_of(plant)
    arrays, stages = setup_arrays(plant, list(products)), list(plant.stage_named)
    for number, machine in enumerate(machines_of(plant)):
        for previous, source in [*products.items(), (None, -1)]:
            for product, target in products.items():
                stored = arrays.matrices[
                    arrays.row[number, source] + arrays.kind[stages.index(machine.stage), target]
                ]
                found = arrays.repeat[number, target] if previous == product else stored
                assert found == plant.setup_ticks(machine, previous, product)


def test_family_setups_are_stored_once_for_a_stage():
    products = {f"P{number}": [1] for number in range(50)}
    families = {name: "dark" if number % 2 else "light" for number, name in enumerate(products)}
    plant = tiny_plant(products, [4], families=families, setups={("s1", "dark", "light"): 9})
    assert (
        setup_arrays(plant, list(products)).matrices.size == 3 * 2
    )  # from dark, light or nothing; to dark or light


@pytest.mark.parametrize(("mode", "expected"), [("anticipatory", (0, 5, 6)), ("attached", (5, 7, 8))])
def test_only_an_attached_setup_waits_for_the_lot(mode, expected):
    plant = tiny_plant({"A": [5, 1]}, setups={("s2", None, "A"): 2}, setup_mode=mode)
    assert starts(timetable(plant, in_sequence(plant, m1a="A", m2a="A")), "m2a") == [expected]


def test_a_run_pauses_overnight_and_waits_out_downtime():
    plant = tiny_plant({"A": [10], "B": [3]}, shifts=[shift(6, 14)], downtime=[("m1a", 34, 35)])
    assert starts(timetable(plant, in_sequence(plant, m1a="A B")), "m1a") == [(6, 6, 32), (35, 35, 38)]


def test_a_lot_without_a_place_blocks_its_machine():
    plant = tiny_plant({"A": [1, 5], "B": [1, 1], "C": [1, 1]}, buffer={"s2": 0})
    schedule = timetable(plant, in_sequence(plant, m1a="A B C", m2a="A B C"))
    assert starts(schedule, "m1a") == [(0, 0, 1), (1, 1, 2), (6, 6, 7)]
