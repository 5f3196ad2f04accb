"""No method states a bound or an optimum that brute force refutes, however large or uneven the times."""

import os
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import Phase, assume, given, reject, settings
from hypothesis import strategies as st

from flowtwin.model.errors import NoScheduleError
from flowtwin.scheduler.bounds import lateness_bound, lower_bound
from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.features import DATA_FEATURES, Feature, features_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.brute_force import cost_of, few_lots, figures_of, optimum
from tests.brute_force_with_rules import few_operations
from tests.plants import EVERY_RULE, LINE_FEATURES, cut_at, plants, tiny_plant, with_purchases_placed

EXAMPLES = int(os.environ.get("CLAIM_EXAMPLES", "6"))
# Those that `with_times_between` stretches, and that the quicker brute force knows.
TIMED = (LINE_FEATURES | DATA_FEATURES) - {Feature.BUFFERS, Feature.SHIFTS, Feature.DATED_CALENDARS}
OBJECTIVES = ["makespan", "tardiness", "earliness=1,tardiness=2", "late_orders=5,setups=1,flow_time=0.5"]
# Powers of ten between which the ticks lie: from 0.001 to 10⁹ time units, close together and far apart.
MAGNITUDES = [(8, 9), (0, 12), (11, 12), (0, 1), (4, 5), (5, 7), (3, 9), (9, 10)]


def examples(times):
    return settings(
        max_examples=times * EXAMPLES, derandomize=True, deadline=None, database=None, phases=[Phase.generate]
    )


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
    @examples(1)
    @given(plants_of_any_magnitude(ENTRIES[method].accepts & TIMED, 3 if method == "milp-setup-2" else 4))
    def check(plant):
        assume(not ENTRIES[method].refused(features_of(plant)))
        schedule = ENTRIES[method].load()(plant, SolveParams(StopRule(iterations=300)))
        assert_true_claims(plant, schedule)
        if "this schedule is optimal" in "".join(schedule.notes):
            one_order = replace(plant, settings=plant.settings._replace(permutation=True))
            assert (schedule.makespan_ticks,) == optimum(one_order, lanes=method == "milp-lanes").cost

    check()


@examples(4)
@given(plants_of_any_magnitude(TIMED, 4))
def test_the_bound_that_every_method_states_is_true(plant):
    assert lower_bound(plant) <= optimum(plant).cost[0]


@examples(1)
@given(plants(EVERY_RULE, max_stages=3, max_machines=2), st.sampled_from(OBJECTIVES), st.integers(0, 9))
def test_where_brute_force_cannot_go_no_schedule_of_the_search_refutes_a_claim(plant, objective, tenths):
    plant = few_operations(plant, 8)
    try:
        found = solve(plant, "auto", SolveParams(StopRule(iterations=30), objective))
    except NoScheduleError:
        reject()
    assert validate(plant, found).valid
    figures = figures_of(plant, found)
    history = cut_at(found, found.makespan_ticks * tenths // 10)
    for known, start in (plant, None), (with_purchases_placed(plant, history.now_ticks), history):
        assert lower_bound(known, start) <= figures["makespan"]
        assert lateness_bound(known, start).tardiness_ticks <= figures["tardiness"]
    if ENTRIES["cpsat"].refused(features_of(plant)):
        return
    exact = solve(plant, "cpsat", SolveParams(StopRule(iterations=30), objective))
    assert validate(plant, exact).valid
    assert exact.lower_bound_ticks <= figures["makespan"]
    assert exact.status != "optimal" or cost_of(plant, exact, objective) <= cost_of(plant, found, objective)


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


@pytest.mark.parametrize("seed", range(2))
def test_cpsat_proves_the_optimum_with_times_that_mislead_its_presolve(seed):
    setups, downtime = {("s1", "*", "*"): 1, ("s2", "*", "*"): 2}, [("m1a", 1, 2), ("m2a", 3, 4)]
    small = tiny_plant(
        {"A": [1, 2], "B": [3, 4]}, [2, 1], setups=setups, downtime=downtime, setup_mode="attached"
    )
    plant = with_times_between(small, (11, 12), seed)
    schedule = ENTRIES["cpsat"].load()(plant, SolveParams(StopRule(60)))
    assert (schedule.status, schedule.lower_bound_ticks) == ("optimal", *optimum(plant).cost)


def test_lots_are_still_sized_where_a_unit_takes_less_than_a_step():
    plant = tiny_plant({"A": [0.0123, 0.0123]}, quantity={"A": 200_000}, min_batch={"A": 70_000})
    schedule = ENTRIES["milp-batch"].load()(plant, SolveParams(StopRule(120)))
    assert schedule.lower_bound <= 3690 <= schedule.makespan < 3691  # two halves, one behind the other


def test_quantities_too_large_for_the_solver_leave_only_our_own_bound():
    plant = tiny_plant({"A": [0.001, 0.001]}, quantity={"A": 10**7}, min_batch={"A": 4 * 10**6})
    schedule = solve(plant, "milp-batch", SolveParams(StopRule(iterations=50)))
    assert schedule.lower_bound_ticks == lower_bound(plant)
    assert "proves nothing" in schedule.notes[0]
