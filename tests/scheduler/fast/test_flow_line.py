"""Each search works out makespans in a way of its own. All must be the ones that the timetable gives."""

import math

import numpy as np
import pytest

from flowtwin.scheduler.fast.entry_sequence.construction import campaigns_side_by_side, dispatching_rules
from flowtwin.scheduler.fast.entry_sequence.entry_search import EntrySearch
from flowtwin.scheduler.fast.grid.grid import grid_of
from flowtwin.scheduler.fast.parallel.fifo_decoder import is_fifo_line
from flowtwin.scheduler.fast.parallel.fifo_search import FifoSearch
from flowtwin.scheduler.fast.paths.path_search import HOT_START, PathSearch
from flowtwin.scheduler.fast.paths.path_weights import total_weight
from flowtwin.scheduler.kernels.rng import seeded
from tests.plants import tiny_plant
from tests.scheduler.fast.lines import checked_makespan, first_solution, random_plant


def uneven_line(mode):
    return random_plant(
        1, 15, [2, 3, 1], setups=True, skipping=0.3, setup_mode=mode,
        release={"P3": 40}, ready={"m2a": 25}, transport={"s2": 4}, speed={"m2b": 2},
    )  # fmt: skip


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(("lots", "machines"), [(20, [3, 1, 2]), (40, [4, 5, 8, 6]), (3, [7, 2]), (15, [2])])
def test_the_fifo_search_times_its_sequences_exactly(lots, machines, mirrored):
    grid = grid_of(random_plant(lots, lots, machines))
    assert is_fifo_line(grid)
    search = FifoSearch(grid, np.arange(lots + 1), mirrored, seeded(0))
    before = search.cost.makespan
    assert checked_makespan(grid, search) < before or lots == 3


def test_times_too_fine_for_the_lanes_leave_the_fifo_search_out():
    assert not is_fifo_line(grid_of(tiny_plant({"A": [0.001], "B": [9e5], "C": [7e5]}, [2])))


@pytest.mark.parametrize("mode", ["anticipatory", "attached"])
def test_the_entry_search_times_its_sequences_exactly(mode):
    grid = grid_of(uneven_line(mode))
    search = EntrySearch(grid, next(dispatching_rules(grid)), seeded(0))
    before = search.cost.makespan
    assert checked_makespan(grid, search) < before


@pytest.mark.parametrize("mode", ["anticipatory", "attached"])
def test_the_total_weight_of_paths_is_the_same_seen_from_every_stage(mode):
    """If a move's growth were wrong, the running total would part from the one worked out afresh."""
    grid = grid_of(uneven_line(mode))
    search = PathSearch(grid, first_solution(grid), HOT_START, seeded(0))
    checked_makespan(grid, search)
    totals = search._sweep.totals
    assert totals[0, 0] != totals[-1, 1]
    assert all(
        math.isclose(left, entered) for left, entered in zip(totals[:-1, 1], totals[1:, 0], strict=True)
    )
    in_one_pass = total_weight.py_func(grid.line, grid.lots, search._paths, search._sweep.sequences)
    assert math.isclose(in_one_pass, totals[-1, 1])


def test_the_path_search_reaches_what_no_list_decoder_can():
    """Each stage has its own cheap tour, and the long last run leaves time to take both."""
    cheap = {"s1": ["ABCD"], "s2": ["DCBA"]}
    setups = {(stage, "*", "*"): 50 for stage in cheap} | {(stage, None, "*"): 50 for stage in cheap}
    for stage, (tour,) in cheap.items():
        setups |= {(stage, a, b): 0 for a, b in zip([None, *tour], tour, strict=False)}
    grid = grid_of(tiny_plant({name: [5, 5] for name in "ABCD"}, setups=setups))
    assert checked_makespan(grid, PathSearch(grid, first_solution(grid), HOT_START, seeded(0))) == 40_000


def test_campaigns_side_by_side_need_no_changeover():
    """Each product has a machine to itself at both stages: three lots of 2 + 2 are through after 8."""
    orders = {f"{product}{number}": product for number in range(3) for product in "AB"}
    setups = {(stage, *pair): 50 for stage in ("s1", "s2") for pair in ("AB", "BA")}
    grid = grid_of(tiny_plant({"A": [2, 2], "B": [2, 2]}, [2, 2], orders=orders, setups=setups))
    cost, lots, sequences = campaigns_side_by_side(grid)
    assert cost.makespan == grid.schedule(lots, sequences).makespan_ticks == 8_000
