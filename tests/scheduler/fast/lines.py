import random

from hypothesis import settings

from flowtwin.scheduler.fast.entry_sequence.construction import dispatching_rules
from flowtwin.scheduler.fast.entry_sequence.entry_search import EntrySearch
from flowtwin.scheduler.fast.entry_sequence.lot_splitting import split_into_lots
from flowtwin.scheduler.kernels.rng import seeded
from tests.plants import tiny_plant

SEEDED = settings(max_examples=60, derandomize=True, deadline=None, phases=["generate"])


def random_plant(seed, lots, machines, *, setups=False, skipping=0.0, **columns):
    """With one lot more, which repeats a product."""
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


def first_solution(grid, split=True):
    grid = split_into_lots(grid) if split else grid
    return min(
        (EntrySearch(grid, rule, seeded(0)).best() for rule in dispatching_rules(grid)), key=lambda s: s.cost
    )


def searched(search, slices=10):
    for done in range(slices):
        search.advance(done / slices)
    return search.best()


def checked_makespan(grid, search, slices=10):
    cost, lots, sequences = searched(search, slices)
    assert grid.schedule(lots, sequences).makespan_ticks == cost.makespan
    return cost.makespan
