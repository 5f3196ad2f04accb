"""The parts of `auto` that choose lot sizes."""

import pytest
from hypothesis import given

from flowtwin.scheduler.auto.cutting import well_cut
from flowtwin.scheduler.auto.path_search import MELTING, POLISHING
from flowtwin.scheduler.auto.path_sizing import SizingPathSearch
from flowtwin.scheduler.auto.strategies import strategy_for
from flowtwin.scheduler.auto.track_search import ON_TRACKS, TrackSearch, on_tracks
from flowtwin.scheduler.chance import seeded
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.lots import lots_of
from flowtwin.scheduler.workload import workload_of
from flowtwin.twin.validation import validate
from tests.plants import plants, tiny_plant
from tests.scheduler.test_auto import SEEDED
from tests.scheduler.test_searches import checked_makespan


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
    quantities = well_cut(workload_of(plant, "makespan")).lots.quantity
    assert quantities[quantities > 0].tolist() == 2 * sizes


@SEEDED
@given(plants())
def test_a_cut_keeps_each_orders_limits_and_times(plant):
    workload = workload_of(plant, "makespan")
    lots = well_cut(workload).lots
    for order, sizes in zip(plant.orders, sizes_by_order(lots), strict=True):
        assert sum(sizes) == order.quantity
        assert all(size in order.lot_sizes for size in sizes if size)
    assert lots.run.tolist() == lots_of(plant, workload.line, sizes_by_order(lots)).run.tolist()


def test_the_path_search_finds_uneven_lots():
    """The second stage is the slower, so a small first lot gets it going early: 4, then 8."""
    plant = sized_plant({"A": [1, 2]}, [1, 1], 12, 1, 11)
    workload = workload_of(plant, "makespan", spares=False)
    first = strategy_for(workload).first
    search = SizingPathSearch(workload, first, POLISHING, seeded(0))
    assert (first.cost.makespan, checked_makespan(workload, search)) == (30_000, 28_000)
    assert sorted(search.best().lots.quantity) == [4, 8]
    assert first.lots.quantity.tolist() == [6, 6]


def test_lots_trade_places_only_where_each_may_go():
    times = {"A": [1, 2, 1], "B": [2, None, 1], "C": [{"m1a": 1}, 1, 3], "D": [1, {"m2b": 2}, 2]}
    plant = sized_plant(times, [2, 2, 2], 20, 3, 8, setups={("s1", "*", "*"): 3})
    workload = workload_of(plant, "makespan")
    first = strategy_for(workload).first
    leader, follower = (SizingPathSearch(workload, first, MELTING, seeded(seed)) for seed in (0, 1))
    checked_makespan(workload, leader)
    follower.follow(leader)
    assert checked_makespan(workload, follower) < first.cost.makespan
    assert validate(plant, workload.schedule(follower.best())).valid


def test_the_track_search_keeps_every_stage_in_step():
    plant = generate("lot-sizing", 8, 3, 2).plant
    workload = workload_of(plant, "makespan")
    start = on_tracks(workload, strategy_for(workload).first)
    search = TrackSearch(workload, start, ON_TRACKS, seeded(0))
    assert checked_makespan(workload, search) < start.cost.makespan
    lot_at, length = search.best().sequences
    sequences = [lots[:count].tolist() for lots, count in zip(lot_at, length, strict=True)]
    assert sequences == 3 * sequences[:2]
    assert validate(plant, workload.schedule(search.best())).valid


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
    workload = workload_of(plant, "makespan")
    assert on_tracks(workload, strategy_for(workload).first) is None
