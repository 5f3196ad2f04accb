"""The searches for one sequence, against all sequences of a small shop and a plain timing of a large one."""

from itertools import permutations

import numpy as np
import pytest

from flowtwin.scheduler.fast.grid.grid import grid_of
from flowtwin.scheduler.fast.grid.sequences import sequences_of
from flowtwin.scheduler.fast.permutation.beam_search import BeamSearch
from flowtwin.scheduler.fast.permutation.blocking_search import BlockingBeamSearch
from flowtwin.scheduler.fast.permutation.due_date_search import DueDateSearch
from flowtwin.scheduler.fast.permutation.flow_shop import flow_shop_of, heads_after, timed
from flowtwin.scheduler.fast.permutation.iterated_greedy import IteratedGreedy
from flowtwin.scheduler.fast.permutation.timeline import Goals
from flowtwin.scheduler.fast.permutation.tour_search import TourSearch, distances_of
from flowtwin.scheduler.kernels.rng import seeded
from tests.plants import tiny_plant
from tests.scheduler.fast.lines import random_plant, searched

NO_BUFFERS = {"buffer": {"s2": 0, "s3": 0, "s4": 0}}
EVERYTHING = {"setups": True, "buffer": {"s2": 0, "s4": 0}, "release": {"P1": 50}, "ready": {"m2a": 35}}


def shop_with(lots, seed=0, **columns):
    return flow_shop_of(grid_of(random_plant(seed, lots - 1, [1] * 4, permutation=True, **columns)))


def in_turn(shop):
    return timed(shop, np.arange(len(shop.run)))


def least(shop, cost):
    return min(cost(np.array(sequence)) for sequence in permutations(range(len(shop.run))))


def check(shop, search, cost, slices=10):
    """A small shop must be solved, and a larger one improved."""
    found, lots = searched(search, slices), len(shop.run)
    assert sorted(found.sequence) == list(range(lots))
    assert found.cost == cost(found.sequence)
    assert found.cost == least(shop, cost) if lots < 7 else found.cost < cost(np.arange(lots))


@pytest.mark.parametrize("columns", [{}, NO_BUFFERS, EVERYTHING])
def test_a_flow_shop_is_timed_as_the_timetable_times_it(columns):
    grid = grid_of(random_plant(3, 12, [1] * 4, permutation=True, **columns))
    placed = [(lot, machine) for machine in range(4) for lot in range(13)]
    schedule = grid.schedule(grid.lots, sequences_of(grid.lots, placed))
    assert in_turn(flow_shop_of(grid)).cost.makespan == schedule.makespan_ticks


@pytest.mark.parametrize("columns", [{}, {"setups": True}, NO_BUFFERS])
@pytest.mark.parametrize("lots", [3, 6, 17, 38])
def test_iterated_greedy(lots, columns):
    shop = shop_with(lots, 1, **columns)
    check(shop, IteratedGreedy(shop, in_turn(shop), seeded(0)), lambda sequence: timed(shop, sequence).cost)


def test_a_flow_shop_takes_lanes_as_wide_as_its_times_need():
    def width(longest):
        shop = flow_shop_of(grid_of(tiny_plant({"A": [0.001, 2], "B": [longest, 1], "C": [2, 2]})))
        return IteratedGreedy(shop, in_turn(shop), seeded(0))._shop.run.itemsize

    assert [width(10), width(20), width(2 * 10**6)] == [2, 4, 8]


@pytest.mark.parametrize("seed", range(3))
def test_a_beam_wide_enough_finds_the_optimum(seed):
    shop = shop_with(6, seed)
    check(shop, BeamSearch(shop, in_turn(shop), 0.1), lambda sequence: timed(shop, sequence).cost, 30)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("lots", "fix_ends"), [(4, False), (20, True), (70, True)])
def test_the_beam_without_buffers(lots, fix_ends, backwards):
    shop = shop_with(lots, **NO_BUFFERS)
    search = BlockingBeamSearch(shop, in_turn(shop), backwards, seeded(0), fix_ends)
    check(shop, search, lambda sequence: timed(shop, sequence).cost)


def test_the_beam_without_buffers_rounds_times_that_are_too_fine_for_it():
    coarse = shop_with(30, **NO_BUFFERS)
    fine = coarse._replace(grain=1, run=coarse.run * coarse.grain + 1)
    found = [searched(BlockingBeamSearch(shop, in_turn(shop), False, seeded(0))) for shop in (coarse, fine)]
    assert found[1].cost.makespan == pytest.approx(found[0].cost.makespan, rel=0.02)


def without_waits(shop, sequence):
    free, previous = shop.ready.tolist(), -1
    for lot in sequence:
        ready = free + (shop.setups[previous, lot] if shop.setups.size else np.zeros(4, int))
        ends = shop.run[lot].cumsum()
        free, previous = (max(ready - ends + shop.run[lot]) + ends).tolist(), lot
    return 0, free[-1] * shop.grain


@pytest.mark.parametrize("columns", [{}, {"setups": True, "ready": {"m3a": 70}}])
@pytest.mark.parametrize("lots", [3, 6, 40])
def test_the_tour_search(lots, columns):
    shop = shop_with(lots, **columns)
    search = TourSearch(distances_of(shop), np.arange(lots), seeded(0))
    check(shop, search, lambda sequence: without_waits(shop, sequence))


def weighted_sum(shop, goals, sequence):
    ends = np.array([heads_after(shop, sequence[: rank + 1])[-1] for rank in range(len(sequence))])
    figures = (ends - goals.due[sequence]).clip(0), ends - shop.release[sequence]
    total = (goals.weights[:, sequence] * figures).sum() + goals.makespan_weight * ends[-1]
    return total * shop.grain, ends[-1] * shop.grain, np.count_nonzero(figures[0])


@pytest.mark.parametrize("weights", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (5, 0.5, 2)])
@pytest.mark.parametrize("columns", [{}, EVERYTHING])
@pytest.mark.parametrize("lots", [5, 40])
def test_the_due_date_search(lots, columns, weights):
    shop, rng = shop_with(lots, **columns), np.random.default_rng(0)
    goals = Goals(
        rng.integers(-5 * lots, 20 * lots, lots),
        np.outer(weights[:2], rng.integers(1, 4, lots)) * 1.0,
        float(weights[2]),
    )
    search = DueDateSearch(shop, goals, np.arange(lots), seeded(0))
    check(shop, search, lambda sequence: weighted_sum(shop, goals, sequence), 5)


def test_the_due_date_search_takes_back_moves_that_outgrow_its_lanes():
    """In turn the lots need no setup, and 16 bits do. Any other sequence takes far more."""
    shop = shop_with(8, setups=True)
    setups = np.full_like(shop.setups, 30_000)
    setups[np.arange(9), (np.arange(9) + 1) % 9] = setups[:, 8] = 0
    shop, goals = shop._replace(setups=setups), Goals(np.zeros(8, np.int64), np.ones((2, 8)), 0.0)
    found = searched(DueDateSearch(shop, goals, np.arange(8), seeded(0)))
    assert (found.sequence.tolist(), found.cost) == (list(range(8)), weighted_sum(shop, goals, np.arange(8)))
