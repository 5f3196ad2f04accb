"""No method states a bound or an optimum that brute force refutes, however large or uneven the times."""

import os
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.scheduler.bounds import lower_bound
from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.features import features_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.brute_force import few_lots, optimum
from tests.plants import plants, tiny_plant

EXAMPLES = int(os.environ.get("CLAIM_EXAMPLES", "6"))
# Powers of ten between which the ticks lie: from 0.001 to 10⁹ time units, close together and far apart.
MAGNITUDES = [(8, 9), (0, 12), (11, 12), (0, 1), (4, 5), (5, 7), (3, 9)]


def with_times_between(plant, powers, seed):
    """Every time is drawn anew, except that equal ones at a stage stay equal and 0 stays 0."""

    def ticks(*key):
        return round(10 ** Random(f"{seed}{key}").uniform(*powers)) if key[-1] else 0

    def units(*key):
        return Fraction(ticks(*key), 1000)

    def window(row):
        start = ticks("down", row.start_ticks)
        return row._replace(start_ticks=start, end_ticks=start + ticks("up", row.end_ticks))

    return replace(
        plant,
        stages=tuple(row._replace(transport_ticks=ticks(row.transport_ticks)) for row in plant.stages),
        machines=tuple(row._replace(ready_ticks=ticks(row.ready_ticks)) for row in plant.machines),
        orders=tuple(row._replace(release_ticks=ticks(row.release_ticks)) for row in plant.orders),
        times=tuple(
            row._replace(time=units(row.product, row.stage, row.time), fixed=units(row.stage, row.fixed))
            for row in plant.times
        ),
        setups=tuple(row._replace(time_ticks=ticks(row, row.time_ticks)) for row in plant.setups),
        downtime=tuple(map(window, plant.downtime)),
    )


def plants_of_any_magnitude(features, lots):
    tiny = plants(features, max_stages=2, max_machines=2).map(lambda plant: few_lots(plant, lots))
    drawn = st.builds(with_times_between, tiny, st.sampled_from(MAGNITUDES), st.integers(0, 1000))
    return drawn.filter(lambda plant: features_of(plant) <= features)


def assert_true_claims(plant, schedule):
    (best,) = optimum(plant).cost
    assert schedule.lower_bound_ticks is None or schedule.lower_bound_ticks <= best
    assert schedule.status != "optimal" or schedule.makespan_ticks == best
    assert validate(plant, schedule).valid


@pytest.mark.parametrize("method", ENTRIES)
def test_an_exact_method_claims_only_what_is_true(method):
    @settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
    @given(plants_of_any_magnitude(ENTRIES[method].accepts, 3 if method == "milp-setup-2" else 4))
    def check(plant):
        schedule = ENTRIES[method].load()(plant, SolveParams(StopRule(iterations=300)))
        assert_true_claims(plant, schedule)
        if "this schedule is optimal" in "".join(schedule.notes):
            one_order = replace(plant, settings=plant.settings._replace(permutation=True))
            assert (schedule.makespan_ticks,) == optimum(one_order, lanes=method == "milp-lanes").cost

    check()


@settings(max_examples=10 * EXAMPLES, derandomize=True, deadline=None, database=None)
@given(plants_of_any_magnitude(ENTRIES["cpsat"].accepts, 4))
def test_the_bound_that_every_method_states_is_true(plant):
    assert lower_bound(plant) <= optimum(plant).cost[0]


LARGE = tiny_plant(
    {
        "A": [571_903.417, 301_556.209],
        "B": [152_377.061, 640_218.733],
        "C": [310_452.998, 497_115.304],
        "D": [556_534.125, 259_841.706],
    }
)


@pytest.mark.parametrize("method", [name for name in ENTRIES if name != "cpsat"])
def test_a_milp_with_large_times_is_close_and_says_how_it_rounds(method):
    schedule = ENTRIES[method].load()(LARGE, SolveParams(StopRule(120)))
    assert_true_claims(LARGE, schedule)
    assert schedule.makespan_ticks <= 1.0001 * optimum(LARGE).cost[0]
    assert "rounds times down" in schedule.notes[-1]


def test_lots_are_still_sized_where_a_unit_takes_less_than_a_step():
    plant = tiny_plant({"A": [0.0123, 0.0123]}, quantity={"A": 200_000}, min_batch={"A": 70_000})
    schedule = ENTRIES["milp-batch"].load()(plant, SolveParams(StopRule(120)))
    assert schedule.lower_bound <= 3690 <= schedule.makespan < 3691  # two halves, one behind the other


def test_quantities_too_large_for_the_solver_leave_only_our_own_bound():
    plant = tiny_plant({"A": [0.001, 0.001]}, quantity={"A": 10**7}, min_batch={"A": 4 * 10**6})
    schedule = solve(plant, "milp-batch", SolveParams(StopRule(iterations=50)))
    assert schedule.lower_bound_ticks == lower_bound(plant)
    assert "proves nothing" in schedule.notes[0]
