"""Each search works out makespans in a way of its own. All must be the ones that the timetable gives."""

import math
import random

import numpy as np
import pytest

from flowtwin.scheduler.data.problem_data import problem_data_of
from flowtwin.scheduler.fast.parallel.fifo_decoder import is_fifo_line
from flowtwin.scheduler.fast.parallel.fifo_search import FifoSearch
from flowtwin.scheduler.fast.paths.path_search import HOT_START, PathSearch
from flowtwin.scheduler.fast.paths.path_weights import total_weight
from flowtwin.scheduler.fast.permutation.beam_search import BeamSearch
from flowtwin.scheduler.fast.permutation.flow_shop import flow_shop_of
from flowtwin.scheduler.fast.permutation.iterated_greedy import IteratedGreedy
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.search.strategies import strategy_for
from tests.brute_force import optimum
from tests.plants import tiny_plant


def random_plant(seed, lots, machines, *, setups=False, skipping=0.0, **columns):
    rng = random.Random(seed)
    names = [f"P{number}" for number in range(lots)]
    times = {
        name: [
            None if stage and rng.random() < skipping else rng.randint(1, 30)
            for stage in range(len(machines))
        ]
        for name in names
    }
    stages = [f"s{number + 1}" for number in range(len(machines))]
    pairs = [(stage, a, b) for stage in stages for a in [None, *names] for b in names] if setups else []
    orders = {name: name for name in names} | {"again": "P0"}
    return tiny_plant(
        times, machines, orders=orders, setups={pair: rng.randint(0, 20) for pair in pairs}, **columns
    )


def checked_makespan(data, search, slices=10):
    for done in range(slices):
        search.advance(done / slices)
    assert data.schedule(search.best()).makespan_ticks == search.cost.makespan
    return search.cost.makespan


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(("lots", "machines"), [(20, [3, 1, 2]), (40, [4, 5, 8, 6]), (3, [7, 2]), (15, [2])])
def test_the_pipeline_times_its_sequences_exactly(lots, machines, mirrored):
    data = problem_data_of(random_plant(lots, lots, machines), "makespan")
    assert is_fifo_line(data)
    search = FifoSearch(data, np.arange(lots + 1), mirrored, seeded(0))
    before = search.cost.makespan
    assert checked_makespan(data, search) < before or lots == 3


def test_times_too_fine_for_the_lanes_leave_the_pipeline_out():
    assert not is_fifo_line(
        problem_data_of(tiny_plant({"A": [0.001], "B": [9e5], "C": [7e5]}, [2]), "makespan")
    )


@pytest.mark.parametrize("setups", [False, True])
@pytest.mark.parametrize("lots", [4, 16, 37])
def test_iterated_greedy_times_its_order_exactly(lots, setups):
    plant = random_plant(lots, lots, [1] * 4, setups=setups, permutation=True)
    data = problem_data_of(plant, "makespan")
    first = strategy_for(data).first
    found = checked_makespan(data, IteratedGreedy(data, *flow_shop_of(data), first, seeded(0)))
    assert found == optimum(plant, "makespan")[1].makespan_ticks if lots == 4 else found < first.cost.makespan


def test_a_flow_shop_takes_lanes_as_wide_as_its_times_need():
    def width(longest):
        plant = tiny_plant({"A": [1, 2], "B": [longest, 1], "C": [2, 2]}, permutation=True)
        shop = flow_shop_of(problem_data_of(plant, "makespan"))
        return shop and shop[0].run.itemsize

    assert [width(10**4), width(2 * 10**4), width(2 * 10**9)] == [2, 4, None]


@pytest.mark.parametrize("seed", range(3))
def test_a_beam_wide_enough_finds_the_optimum(seed):
    plant = random_plant(seed, 4, [1] * 5, permutation=True)
    data = problem_data_of(plant, "makespan")
    search = BeamSearch(data, flow_shop_of(data)[0], strategy_for(data).first, 0.1)
    assert checked_makespan(data, search, 30) == optimum(plant, "makespan")[1].makespan_ticks


@pytest.mark.parametrize("mode", ["anticipatory", "attached"])
def test_the_total_weight_of_paths_is_the_same_seen_from_every_stage(mode):
    """If a move's growth were wrong, the running total would part from the one worked out afresh."""
    plant = random_plant(
        1, 15, [2, 3, 1], setups=True, skipping=0.3, setup_mode=mode,
        release={"P3": 40}, ready={"m2a": 25}, transport={"s2": 4}, speed={"m2b": 2},
    )  # fmt: skip
    data = problem_data_of(plant, "makespan")
    search = PathSearch(data, strategy_for(data).first, HOT_START, seeded(0))
    checked_makespan(data, search)
    totals = search._sweep.totals
    assert totals[0, 0] != totals[-1, 1]
    assert all(
        math.isclose(left, entered) for left, entered in zip(totals[:-1, 1], totals[1:, 0], strict=True)
    )
    in_one_pass = total_weight.py_func(data.line, data.lots, search._paths, search._sweep.sequences)
    assert math.isclose(in_one_pass, totals[-1, 1])


def test_the_path_search_reaches_what_no_list_decoder_can():
    """Each stage has its own cheap tour, and the long last run leaves time to take both."""
    cheap = {"s1": ["ABCD"], "s2": ["DCBA"]}
    setups = {(stage, "*", "*"): 50 for stage in cheap} | {(stage, None, "*"): 50 for stage in cheap}
    for stage, (tour,) in cheap.items():
        setups |= {(stage, a, b): 0 for a, b in zip([None, *tour], tour, strict=False)}
    data = problem_data_of(tiny_plant({name: [5, 5] for name in "ABCD"}, setups=setups), "makespan")
    assert checked_makespan(data, PathSearch(data, strategy_for(data).first, HOT_START, seeded(0))) == 40_000
