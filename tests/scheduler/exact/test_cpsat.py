import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.exact.cpsat import cpsat
from flowtwin.scheduler.exact.linear_runs import linear_run
from flowtwin.scheduler.exact.size import model_size
from flowtwin.scheduler.features import Feature
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.brute_force import cost_of, few_lots, optimum
from tests.plants import LINE_FEATURES, cut_at, decisions, plants, tiny_plant

quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)
tiny_plants = plants(LINE_FEATURES - {Feature.BUFFERS, Feature.SHIFTS}, max_stages=3).map(few_lots)


@quick
@given(
    tiny_plants, st.sampled_from(["makespan", "tardiness", "setups", "flow_time=1,late_orders=20"]), st.data()
)
def test_it_proves_the_brute_force_optimum_from_any_start(plant, objective, data):
    schedule = cpsat(plant, SolveParams(StopRule(60), objective, start=data.draw(decisions(plant))))
    assert schedule.status == "optimal"
    assert cost_of(plant, schedule, objective) == optimum(plant, objective).cost
    assert (schedule.lower_bound_ticks or 0) == (schedule.makespan_ticks if objective == "makespan" else 0)
    assert validate(plant, schedule).valid


def in_turn(plant):
    """A poor start: whole orders one after another, each on the first machine that it may use."""
    return timetable(
        plant,
        [
            Operation(order.name, plant.eligible(order.product, stage)[0].name, stage, 1, order.quantity)
            for order in plant.orders
            for stage in plant.route(order.product)
        ],
    )


def test_without_a_start_it_makes_its_own():
    plant = tiny_plant({"A": [4, 6], "B": [7, 6], "C": [6, 4], "D": [8, 4]}, [2, 2])
    schedule = solve(plant, "cpsat", SolveParams(StopRule(60)))
    assert (schedule.makespan, schedule.lower_bound, schedule.status) == (17, 17, "optimal")


def test_the_same_iterations_give_the_same_schedule_and_no_false_proof():
    plant = generate("attached-setups", 10, 2, 2).plant
    start = in_turn(plant)
    first, second = (
        cpsat(plant, SolveParams(StopRule(iterations=3), threads=2, start=start)) for _ in range(2)
    )
    assert first == second
    assert first.status is None
    assert first.makespan <= start.makespan


def test_cancelling_ends_a_search_that_has_no_time_limit_in_sight():
    class Impatient(Listener):
        def progress(self, progress):
            if progress.makespan_ticks:
                stop.cancelled.set()

    plant = generate("attached-setups", 20, 3, 2).plant
    stop = StopRule(10**6)
    schedule = cpsat(plant, SolveParams(stop, listener=Impatient(), start=in_turn(plant)))
    assert schedule.status is None
    assert validate(plant, schedule).valid


def test_a_model_that_leaves_out_lots_proves_nothing():
    plant = tiny_plant({"A": [1, 1]}, quantity={"A": 10_000}, min_batch={"A": 1})
    schedule = cpsat(plant, SolveParams(StopRule(60), start=in_turn(plant)))
    assert (schedule.makespan, schedule.status, schedule.lower_bound) == (15_000, None, None)
    assert "proves nothing" in schedule.notes[0]


@pytest.mark.parametrize("time", [1 / 3, 0.1 + 0.2, 2 / 7, 0.000123456789])
def test_a_time_with_many_digits_gets_a_small_line_with_the_same_runs(time):
    plant = tiny_plant({"A": [time]}, fixed={"A": 0.7}, speed={"m1a": 1.1})
    mode = plant.network.route("A")[0].modes[0]
    line = linear_run(mode, range(1, 500), grain=1)
    assert line.divisor <= 10_000
    assert all(line.at(size) == mode.run_ticks(size) for size in range(1, 500))


def test_identical_machines_add_nothing_to_the_size_and_setups_square_it():
    times = {name: [1] for name in "ABCDE"}
    assert model_size(tiny_plant(times, [4])) == 5
    assert model_size(tiny_plant(times, [4], setups={("s1", "*", "*"): 1})) == 30


def test_what_it_cannot_take_is_refused_by_name_or_with_its_size():
    with pytest.raises(UnsupportedError, match="work already begun"):
        plant = tiny_plant({"A": [1, 1]})
        solve(plant, "cpsat", SolveParams(start=cut_at(in_turn(plant), 500)))
    with pytest.raises(UnsupportedError, match="about 1,001,000 choices"):
        cpsat(
            tiny_plant({"A": [1]}, quantity={"A": 1000}, max_batch={"A": 1}, permutation=True), SolveParams()
        )


def test_a_pool_of_slow_machines_may_stay_unused():
    setups = {("s1", "A", "B"): 1}
    plant = tiny_plant({"A": [10], "B": [10]}, [3], speed={"m1c": 10}, setups=setups)
    assert cpsat(plant, SolveParams(StopRule(60), start=in_turn(plant))).makespan == 2
