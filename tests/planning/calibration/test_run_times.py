"""Times, speeds and spread, from logs whose truth is known."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Product, RunTime, Stage
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.calibration.calibrating import calibrate
from tests.floor_logs import log_of, mean_error, off_standard, standard_plant, with_orders

MINUTE = 1000


def saws(*machines, products="A", family=None, **row):
    return Plant(
        (Stage("Saw"),),
        tuple(Machine(name, "Saw") for name in machines or ["M1"]),
        (),
        tuple(RunTime(product, "Saw", Fraction(10), **row) for product in products),
        products=tuple(Product(product, family) for product in products),
    )


def runs(minutes, product="A", machine="M1", quantities=None, after=0):
    """Ten hours apart."""
    starts = [(after + at) * 600 * MINUTE for at in range(len(minutes))]
    return [
        LogEntry(machine, start, start + round(length * MINUTE), None, product, quantity=quantity)
        for start, length, quantity in zip(starts, minutes, quantities or [1] * len(minutes), strict=True)
    ]


def about(mean, count=30, cv=0.1, seed=0):
    """Their mean is exactly `mean`."""
    rng = random.Random(seed)
    draws = [rng.gammavariate(1 / cv**2, 1) for _ in range(count)]
    return [mean * draw * count / sum(draws) for draw in draws]


def changes_in(found, column):
    return [change for change in found.changes if change.column == column]


def test_a_time_is_the_mean_of_its_runs_with_their_count_and_an_interval():
    found = calibrate(saws(), runs([11, 12, 13] * 10))
    (change,) = changes_in(found, "time")
    assert (change.subject, change.old, change.new, change.runs) == ("A at Saw", 10, 12, 30)
    assert change.interval == pytest.approx((11.7, 12.3), abs=0.11)
    assert found.plant.times[0].time == 12


@pytest.mark.parametrize("wild", [12 + 45, 12 + 63 * 60, 0.2], ids=["lunch", "weekend", "double scan"])
def test_wild_runs_do_not_move_a_time(wild):
    found = calibrate(saws(), runs([*about(12), wild, wild, wild]))
    assert float(found.plant.times[0].time) == pytest.approx(12, rel=0.005)
    assert (found.runs, found.wild) == (30, 3)
    assert found.plant.times[0].cv == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("minutes", [[19], [4000], [14, 15], [10, 4000]])
def test_a_run_or_two_leave_the_standard(minutes):
    assert calibrate(saws(), runs(minutes)).changes == ()


def test_few_runs_lean_on_their_family():
    def time_of_z(others):
        log = [
            each
            for at, name in enumerate("ABCD")
            for each in runs(about(others, seed=at), name, after=40 * at)
        ]
        found = calibrate(saws(products="ABCDYZ", family="F"), log + runs([13.5, 14.5, 14], "Z", after=200))
        assert found.plant.times[-2].time == 10  # no run, no change
        assert [each.pooled for each in found.changes if each.product == "Z"] == [True]
        return found.plant.times[-1].time

    assert 11 < time_of_z(others=10) < 12.5
    assert time_of_z(others=14) == pytest.approx(14, rel=0.03)


def test_the_fixed_time_is_told_from_the_time_for_each_unit():
    quantities = [1, 2, 5, 10] * 8
    found = calibrate(saws(), runs([20 + 8 * quantity for quantity in quantities], quantities=quantities))
    assert (found.plant.times[0].time, found.plant.times[0].fixed) == (8, 20)


def test_with_one_quantity_both_keep_their_proportion():
    found = calibrate(saws(fixed=Fraction(30)), runs([120] * 20, quantities=[5] * 20))
    assert (found.plant.times[0].time, found.plant.times[0].fixed) == (15, 45)


def test_a_standard_of_nothing_is_filled_in():
    plant = replace(saws(), times=(RunTime("A", "Saw", Fraction(0)),))
    assert calibrate(plant, runs([21] * 5, quantities=[3] * 5)).plant.times[0].time == 7


@pytest.mark.parametrize("machines", [("M1", "M2"), ("M2", "M1", "M3")])
def test_a_slow_machine_changes_its_speed_and_not_the_time(machines):
    log = [
        each
        for at, name in enumerate(machines)
        for each in runs(about(12.5 if name == "M2" else 10, seed=at), machine=name)
    ]
    found = calibrate(saws(*machines, cv=0.1), log)
    assert [(change.subject, change.column) for change in found.changes] == [("M2", "speed")]
    assert found.changes[0].new == pytest.approx(0.8, abs=0.01)


def test_a_time_that_stands_out_gets_a_spread_of_its_own():
    log = [
        each
        for at, name in enumerate("ABCD")
        for each in runs(about(10, 80, 0.4 if name == "D" else 0.1, at), name, after=100 * at)
    ]
    found = calibrate(saws(products="ABCD"), log)
    assert [change.subject for change in found.changes] == ["3 times at Saw", "D at Saw"]
    assert [row.cv for row in found.plant.times] == pytest.approx([0.1, 0.1, 0.1, 0.4], rel=0.15)


@pytest.fixture(scope="module")
def learnt():
    standard = standard_plant(1, products=6, stages=3)
    truth = with_orders(off_standard(standard, 1), 30, 1)
    return truth, calibrate(standard, log_of(truth, wild=0.03))


def test_a_twins_log_gives_its_times_back(learnt):
    truth, found = learnt
    assert mean_error(found.plant, truth) < 0.04 < 0.12 < mean_error(found.standard, truth)
    assert [change.new for change in changes_in(found, "cv")] == pytest.approx([0.15], abs=0.015)
    # A spread of 0.15 alone leaves an error of 12%.
    assert 10 < found.backtest.after < 15 < found.backtest.before


def test_right_standards_stay():
    truth = with_orders(standard_plant(2, products=7, stages=3, cv=0.15), 30, 2)
    assert len(calibrate(truth, log_of(truth, wild=0.03)).changes) < len(truth.times) / 10


def test_the_back_test_does_not_see_the_later_part():
    found = calibrate(saws(), runs([12] * 14 + [15] * 6))
    assert (found.backtest.fitted, found.backtest.before, found.backtest.after) == (14, 33.33, 20)


def test_changes_are_accepted_one_by_one(learnt):
    _, found = learnt
    plant = found.accept([2])
    assert [at for at, row in enumerate(plant.times) if row != found.standard.times[at]] == [
        *found.changes[1].rows
    ]
    assert found.accept([]) == found.standard
    with pytest.raises(InputError, match="no change 99"):
        found.accept([99])


def test_a_calibration_comes_back_from_json(learnt):
    _, found = learnt
    assert Calibration.from_json(found.standard, found.to_json()) == found


def test_rows_that_cannot_be_used_are_counted_with_their_reason():
    plant = replace(saws(), orders=(Order("O", "A", 10, max_batch=4),))
    good = runs([10] * 3)
    odd = [
        good[0],
        good[1]._replace(end_ticks=None),
        good[1]._replace(machine="M11"),
        good[1]._replace(product=None, order="gone"),
        good[2]._replace(product=None, order="gone too"),
        good[1]._replace(product=None, order="O", quantity=None),
    ]
    assert sorted(calibrate(plant, good + odd).remarks) == [
        "a row is left out, because it has no end.",
        "a row is left out, because it repeats another row.",
        'a row is left out, because its order is made in lots, and it has no "quantity".',
        "a row is left out, because the plant does not have its machine. "
        'Here it is "M11". Did you mean "M1"?',
        "this and 1 more row are left out, because the plant does not have its order. "
        'For orders of the past, give the log the columns "product" and "quantity".',
    ]
    with pytest.raises(InputError, match=r"(?s)no finished run.*has no end"):
        calibrate(plant, odd[1:2])
