"""Long runs against what theory says. Margins are four or more standard errors of the estimate."""

import math

import numpy as np
from pytest import approx

from flowtwin.twin.risk import random_replay, simulate
from tests.plants import sequences, tiny_plant


def test_a_busy_machine_is_up_for_mtbf_over_mtbf_plus_mttr():
    plant = tiny_plant({"A": [200_000]}, mtbf={"m1a": 40}, mttr={"m1a": 10})
    replayed = random_replay(plant, sequences(m1a="A"))
    (machine,) = replayed.machines
    assert (machine.busy_ticks, machine.idle_ticks) == (200_000_000, 0)
    assert machine.utilisation == approx(40 / (40 + 10), abs=0.015)


def test_repairs_in_a_run_are_a_compound_poisson_sum():
    risk = simulate(tiny_plant({"A": [100]}, mtbf={"m1a": 50}, mttr={"m1a": 10}), sequences(m1a="A"), 4000)
    assert risk.machines[0].breakdowns == approx(2, abs=0.1)
    assert risk.on_plan == approx(math.exp(-2), abs=0.025)
    assert risk.mean == approx(100 + 2 * 10, abs=1.3)
    assert risk.makespans.std() == approx(math.sqrt(2 * 2 * 10**2), abs=1.5)


def test_run_times_have_the_planned_mean_and_the_given_spread():
    risk = simulate(tiny_plant({"A": [50]}, cv={"A": 0.3}), sequences(m1a="A"), 4000)
    assert risk.mean == approx(50, abs=1)
    assert risk.makespans.std() == approx(15, abs=0.8)
    low, high = risk.ci95
    assert (high - low) / 2 == approx(1.9606 * risk.makespans.std(ddof=1) / math.sqrt(4000), rel=1e-4)


def test_a_cv_of_one_is_exponential():
    risk = simulate(tiny_plant({"A": [10]}, due={"A": 10}), sequences(m1a="A"), 4000, cv=1)
    assert risk.orders[0].on_time == approx(1 - 1 / math.e, abs=0.031)
    assert risk.p50 == approx(10 * math.log(2), abs=0.65)
    assert risk.p90 == approx(10 * math.log(10), abs=1.9)


def test_operations_have_independent_luck():
    plant = tiny_plant({"A": [10, 10], "B": [10, None]}, [2, 1])
    ends = simulate(plant, sequences(m1a="A", m1b="B", m2a="A"), 2000, cv=0.5).order_ends_ticks / 1000
    assert np.corrcoef(ends.T)[0, 1] == approx(0, abs=0.09)
    assert ends[:, 0].std() == approx(5 * math.sqrt(2), abs=0.6)


def throughput(buffer):
    orders = {f"O{number}": "P" for number in range(1000)}
    plant = tiny_plant({"P": [1, 1]}, orders=orders, buffer={"s2": buffer})
    in_order = " ".join(orders)
    return len(orders) / simulate(plant, sequences(m1a=in_order, m2a=in_order), 15, cv=1).mean


def test_two_exponential_stations_without_a_buffer_reach_two_thirds_of_their_rate():
    assert throughput(buffer=0) == approx(2 / 3, abs=0.018)


def test_with_n_places_between_them_they_reach_n_plus_2_over_n_plus_3():
    assert throughput(buffer=2) == approx(4 / 5, abs=0.021)
