import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.objective import OBJECTIVES
from flowtwin.planning.plans import plan
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.stopping import StopRule
from tests.brute_force import optimum
from tests.plants import EVERY_RULE, cut_at, decisions, plants, tiny_plant

SEEDED = settings(max_examples=100, derandomize=True, deadline=None, phases=["generate"])


def briefly(iterations=40, **wishes):
    return SolveParams(StopRule(iterations=iterations), **wishes)


@SEEDED
@given(plants(EVERY_RULE), st.sampled_from([*OBJECTIVES, "tardiness=3,earliness=1,setups=0.5"]))
def test_the_twin_passes_what_auto_finds(plant, objective):
    schedule, validation = plan(plant, "auto", briefly(objective=objective))
    assert validation.valid, validation.problems
    assert schedule.lower_bound_ticks <= schedule.makespan_ticks


@SEEDED
@given(st.data(), st.sampled_from(OBJECTIVES))
def test_history_stays_and_the_rest_is_no_worse(data, objective):
    plant = data.draw(plants())
    planned = timetable(plant, data.draw(decisions(plant, overtaking=False)).operations)
    now = data.draw(st.sampled_from([op.start_ticks + 250 for op in planned.operations]))
    carried_on = timetable(plant, cut_at(planned, now).operations, now)
    schedule, validation = plan(plant, "auto", briefly(objective=objective, start=carried_on))
    assert validation.valid, validation.problems
    assert cost_of(plant, schedule, objective) <= cost_of(plant, carried_on, objective)
    assert {op[:6] for op in schedule.operations if op.begun} == {
        op[:6] for op in carried_on.operations if op.begun
    }


def crowded(**columns):
    times = {
        f"P{number}": [3 + number * 7 % 11, 2 + number * 5 % 13, 4 + number * 3 % 7] for number in range(14)
    }
    setups = {("s2", f"P{a}", f"P{b}"): (a * 5 + b * 3) % 9 for a in range(14) for b in range(14)}
    return tiny_plant(times, [2, 2, 1], setups=setups, **columns)


def test_the_same_seed_and_iterations_give_the_same_schedule():
    first, second = (plan(crowded(), "auto", briefly(300, threads=2, seed=7)).schedule for _ in range(2))
    assert first == second


def test_a_cancelled_search_returns_a_valid_schedule():
    cancelled = threading.Event()

    class Impatient(Listener):
        def progress(self, progress):
            cancelled.set()

    search = SolveParams(StopRule(seconds=3600, cancelled=cancelled), threads=2, listener=Impatient())
    assert plan(crowded(), "auto", search).validation.valid


def test_auto_stops_at_the_bound_and_says_optimal():
    plant = tiny_plant({f"P{number}": [2, 3] for number in range(40)})
    schedule = plan(plant, "auto", SolveParams(StopRule(seconds=3600))).schedule
    assert (schedule.makespan, schedule.status) == (122, "optimal")


def test_auto_cuts_uneven_lots_where_they_pay():
    """Lots of 1, 2 and 4 keep the second machine, which is half as fast, busy from minute 1 on."""
    plant = tiny_plant({"A": [1, 2]}, quantity={"A": 7}, min_batch={"A": 1}, setups={("s1", "A", "A"): 0})
    assert plan(plant, "auto", briefly(200)).schedule.makespan == 15


# The brute force starts all work as early as it can, and so knows no optimum of the earliness.
@pytest.mark.parametrize("objective", [name for name in OBJECTIVES if name != "earliness"])
def test_a_small_plant_is_proven_optimal(objective):
    times = {"A": [4, 6], "B": [7, 2], "C": [3, 8], "D": [5, None]}
    setups = {("s1", "*", "*"): 2, ("s1", "B", "A"): 0, ("s2", "*", "C"): 3, ("s2", "C", "*"): 5}
    plant = tiny_plant(times, [2, 1], setups=setups, due={"B": 9, "C": 12, "A": 14}, weight={"C": 3})
    schedule = plan(plant, "auto", briefly(20_000, objective=objective)).schedule
    assert schedule.status == "optimal"
    assert cost_of(plant, schedule, objective) == cost_of(plant, optimum(plant, objective)[1], objective)


def test_a_start_that_no_longer_fits_is_left_aside():
    start = plan(tiny_plant({"A": [1, 2], "B": [2, 1]}), "auto", briefly()).schedule
    assert plan(crowded(), "auto", briefly(start=start)).validation.valid


def test_neh_inserts_the_longest_lots_first():
    """C (11) takes B (9) behind it, for 13 rather than 18; then A (7) does best in front."""
    schedule = plan(tiny_plant({"A": [1, 6], "B": [7, 2], "C": [4, 7]}), "neh", briefly()).schedule
    assert ([op.order for op in schedule.operations[:3]], schedule.makespan) == (["A", "C", "B"], 16)


def test_neh_out_of_time_says_so_and_still_plans_everything():
    schedule, validation = plan(crowded(), "neh", SolveParams(StopRule(seconds=0)))
    assert validation.valid
    assert "stopped after 1 of 14 lots" in schedule.notes[0]
