"""The parts of the fast searches that choose lot sizes."""

import pytest
from hypothesis import given

from flowtwin.scheduler.fast.entry_sequence.lot_splitting import split_into_lots
from flowtwin.scheduler.fast.grid.grid import grid_of
from flowtwin.scheduler.fast.grid.lots import lots_of
from flowtwin.scheduler.fast.paths.path_search import COLD_START, HOT_START
from flowtwin.scheduler.fast.paths.path_sizing import SizingPathSearch
from flowtwin.scheduler.fast.paths.track_search import TRACK_COOLING, TrackSearch, on_tracks
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.twin.validation import validate
from tests.plants import plants, tiny_plant
from tests.scheduler.fast.lines import SEEDED, checked_makespan, first_solution


def sized_plant(times, machines, quantity, smallest, largest, **more):
    sizes = {"quantity": quantity, "min_batch": smallest, "max_batch": largest}
    columns = {column: dict.fromkeys(times, value) for column, value in sizes.items()}
    return tiny_plant(times, machines, **columns, **more)


def sizes_by_order(lots):
    return [lots.quantity[lots.order == order].tolist() for order in range(lots.order.max() + 1)]


@pytest.mark.parametrize(("setup", "sizes"), [(0, [2] * 12), (1.5, [8] * 3), (30, [24])])
def test_orders_are_cut_where_setups_and_filling_the_line_balance(setup, sizes):
    """Two orders in n lots each cost 2 × n setups, and 24 / n to reach the second stage."""
    pairs = [("*", "*"), ("A", "A"), ("B", "B")]
    setups = {(stage, *pair): setup for stage in ("s1", "s2") for pair in pairs}
    plant = sized_plant({"A": [1, 1], "B": [1, 1]}, [1, 1], 24, 2, 24, setups=setups)
    quantities = split_into_lots(grid_of(plant)).lots.quantity
    assert quantities[quantities > 0].tolist() == 2 * sizes


@SEEDED
@given(plants())
def test_a_cut_keeps_each_orders_limits_and_times(plant):
    grid = grid_of(plant)
    lots = split_into_lots(grid).lots
    for order, sizes in zip(plant.orders, sizes_by_order(lots), strict=True):
        assert sum(sizes) == order.quantity
        assert all(size in order.lot_sizes for size in sizes if size)
    assert lots.run.tolist() == lots_of(plant, grid.line, sizes_by_order(lots)).run.tolist()


def test_the_path_search_finds_uneven_lots():
    """The second stage is the slower, so a small first lot gets it going early: 4, then 8."""
    plant = sized_plant({"A": [1, 2]}, [1, 1], 12, 1, 11)
    grid = grid_of(plant)
    first = first_solution(grid, split=False)
    search = SizingPathSearch(grid, first, COLD_START, seeded(0))
    assert (first.cost.makespan, checked_makespan(grid, search)) == (30_000, 28_000)
    assert sorted(search.best().lots.quantity[:2]) == [4, 8]
    assert first.lots.quantity[:2].tolist() == [6, 6]


def test_lots_trade_places_only_where_each_may_go():
    times = {"A": [1, 2, 1], "B": [2, None, 1], "C": [{"m1a": 1}, 1, 3], "D": [1, {"m2b": 2}, 2]}
    plant = sized_plant(times, [2, 2, 2], 20, 3, 8, setups={("s1", "*", "*"): 3})
    grid = grid_of(plant)
    first = first_solution(grid)
    leader, follower = (SizingPathSearch(grid, first, HOT_START, seeded(seed)) for seed in (0, 1))
    checked_makespan(grid, leader)
    follower.follow(leader)
    assert checked_makespan(grid, follower) < first.cost.makespan
    assert validate(plant, grid.schedule(*follower.best()[1:])).valid


def test_the_track_search_keeps_every_stage_in_step():
    plant = generate("lot-sizing", 8, 3, 2).plant
    grid = grid_of(plant)
    start = on_tracks(grid, first_solution(grid))
    search = TrackSearch(grid, start, TRACK_COOLING, seeded(0))
    assert checked_makespan(grid, search) < start.cost.makespan
    lot_at, length = search.best().sequences
    sequences = [lots[:count].tolist() for lots, count in zip(lot_at, length, strict=True)]
    assert sequences == 3 * sequences[:2]
    assert validate(plant, grid.schedule(*search.best()[1:])).valid


@pytest.mark.parametrize(
    ("times", "machines", "speed"),
    [
        ([1, 1], [2, 1], {}),
        ([1, {"m2a": 1}], [2, 2], {}),
        ([1, None], [2, 2], {}),
        ([1, 1], [2, 2], {"m2b": 0.1}),
    ],
)
def test_stages_that_differ_are_not_put_on_tracks(times, machines, speed):
    plant = sized_plant({"A": [1, 1], "B": times}, machines, 12, 2, 6, speed=speed)
    grid = grid_of(plant)
    assert on_tracks(grid, first_solution(grid)) is None
