import threading
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.math_opt.io.python.mps_converter import mps_to_model_proto
from ortools.math_opt.python import mathopt

from flowtwin.model.errors import InputError, NoScheduleError, UnsupportedError
from flowtwin.planning.plans import export_mps
from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.exact.milp.formulation import Formulation
from flowtwin.scheduler.features import Feature
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.brute_force import few_lots, optimum
from tests.plants import plants, tiny_plant

MILPS = [name for name in ENTRIES if name != "cpsat"]
# Johnson's rule gives C, A, B, which ends at 7.5.
FLOW_SHOP = tiny_plant({"A": [2, 3], "B": [3, 1.5], "C": [1, 2]})


def run(method, plant, stop=None):
    return ENTRIES[method].load()(plant, SolveParams(stop or StopRule(120)))


@pytest.mark.parametrize("method", MILPS)
def test_a_milp_equals_the_brute_force_optimum_of_its_own_problem(method):
    accepts = ENTRIES[method].accepts
    # A choice of lot sizes is refused together with cycles or yield.
    mixes = dict.fromkeys([accepts - {Feature.LOT_SIZING}, accepts - {Feature.CYCLES, Feature.YIELD}])

    @settings(max_examples=8, derandomize=True, deadline=None, database=None)
    @given(st.one_of([plants((), always=mix, max_stages=2, max_machines=2) for mix in mixes]))
    def check(plant):
        plant = few_lots(plant, 3)
        schedule = run(method, plant)
        assert (schedule.makespan_ticks,) == optimum(plant, lanes=method == "milp-lanes").cost
        assert validate(plant, schedule).valid
        assert schedule.status == "optimal" or "this schedule is optimal" in schedule.notes[0]

    check()


@pytest.mark.parametrize("method", MILPS)
def test_runs_that_take_no_time_cannot_hide_in_a_ring(method):
    plant = tiny_plant({"A": [0, 4], "B": [0, 0], "C": [0, 0], "D": [0, 0]})
    schedule = run(method, plant)
    assert (schedule.makespan, len(schedule.operations)) == (4, 8)


def test_lanes_keep_their_bound_to_themselves():
    # A and B must share a first machine to leave the other to C, and then part ways.
    plant = tiny_plant({"A": [1, 5], "B": [1, 5], "C": [6, 1]}, [2, 2])
    schedule = solve(plant, "milp-lanes", SolveParams(StopRule(120)))
    assert (schedule.makespan, schedule.lower_bound, schedule.status) == (8, 7, "feasible")
    assert run("milp-skip-4", plant).makespan == 7
    assert "one lane" in schedule.notes[0]


def test_one_job_order_proves_nothing_where_lots_may_overtake():
    plant = tiny_plant({"A": [1, 4, 4, 1], "B": [4, 1, 1, 4]})
    schedule = run("milp-flowshop", plant)
    assert (schedule.makespan, schedule.status, schedule.lower_bound) == (14, None, None)
    assert optimum(plant).schedule.makespan == 12
    assert (
        run("milp-flowshop", replace(plant, settings=plant.settings._replace(permutation=True))).lower_bound
        == 14
    )


def test_a_long_setup_is_not_charged_where_another_lot_comes_between():
    setups = {("s1", "*", "*"): 50, ("s1", "A", "B"): 1, ("s1", "B", "C"): 1, ("s1", None, "C"): 50}
    assert run("milp-batch", tiny_plant({"A": [1], "B": [1], "C": [1]}, setups=setups)).makespan == 5


def test_an_order_need_not_be_made_in_every_lot_that_it_could():
    plant = tiny_plant({"A": [1]}, quantity={"A": 3}, min_batch={"A": 1}, fixed={"A": 2})
    assert [operation.quantity for operation in run("milp-batch", plant).operations] == [3]


def test_maintenance_may_come_between_a_setup_and_its_run():
    plant = tiny_plant(
        {"A": [3]}, setups={("s1", None, "A"): 2}, downtime=[("m1a", 3, 6)], setup_mode="attached"
    )
    assert run("milp-setup-2", plant).lower_bound == 9


@pytest.mark.parametrize("method", ["milp-setup-1", "milp-setup-2"])
def test_a_machine_that_is_ready_too_late_stays_unused(method):
    assert run(method, tiny_plant({"A": [2], "B": [2]}, [2], ready={"m1b": 50})).lower_bound == 4


@pytest.mark.parametrize("method", MILPS)
def test_a_model_too_large_is_refused_with_its_size(method):
    plant = tiny_plant({"A": [1, 1]}, quantity={"A": 1000}, max_batch={"A": 1})
    with pytest.raises(UnsupportedError, match=rf'too large for "{method}".* about [\d,]{{9,}} constraints'):
        run(method, plant)


def test_a_billion_possible_lots_are_refused_before_they_are_listed():
    with pytest.raises(UnsupportedError, match="at least 1,000,000,000"):
        run("milp-batch", tiny_plant({"A": [1]}, quantity={"A": 10**9}, min_batch={"A": 1}))


@pytest.mark.parametrize("orders", [3, 30])
def test_a_time_limit_that_ends_with_no_schedule_says_so(orders):
    with pytest.raises(NoScheduleError, match="Give it more time"):
        run("milp-skip-4", generate("skipping", orders, 2, 2).plant, StopRule(0))


def test_cancelling_ends_a_solve_that_has_no_time_limit_in_sight(monkeypatch):
    cancelled = threading.Event()
    build = Formulation.build

    def build_and_cancel_soon(*given):
        model = build(*given)
        threading.Timer(0.3, cancelled.set).start()
        return model

    monkeypatch.setattr(Formulation, "build", build_and_cancel_soon)
    try:
        status = run(
            "milp-skip-1", generate("skipping", 12, 3, 2).plant, StopRule(10**6, None, cancelled)
        ).status
    except NoScheduleError:
        status = None
    assert cancelled.is_set()
    assert status is None


def test_the_solver_prints_nothing(capfd):
    run("milp-skip-4", FLOW_SHOP)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", MILPS)
def test_another_solver_finds_the_same_makespan_in_the_mps_file(method, tmp_path):
    export_mps(FLOW_SHOP, method, tmp_path / "model.mps")
    model = mathopt.Model.from_model_proto(mps_to_model_proto((tmp_path / "model.mps").read_text()))
    assert mathopt.solve(model, mathopt.SolverType.HIGHS).objective_value() == pytest.approx(7.5)


def test_only_a_milp_that_honours_the_plant_is_exported(tmp_path):
    with pytest.raises(InputError, match="no MILP"):
        export_mps(FLOW_SHOP, "cpsat", tmp_path / "model.mps")
    with pytest.raises(UnsupportedError, match="release times"):
        export_mps(tiny_plant({"A": [1]}, release={"A": 1}), "milp-skip-1", tmp_path / "model.mps")
    assert not list(tmp_path.iterdir())
