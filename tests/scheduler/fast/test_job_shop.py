import random

import numpy as np
import pytest

from flowtwin.scheduler.fast.job_shop.memetic_search import MemeticSearch
from flowtwin.scheduler.fast.job_shop.shop import BEFORE, job_shop_of
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.rng import seeded
from tests.plants import tiny_plant
from tests.scheduler.fast.lines import searched


def random_shop(seed, **columns):
    rng = random.Random(seed)
    routes = {f"P{n}": [(f"s{rng.randint(1, 3)}", rng.randint(1, 20)) for _ in range(5)] for n in range(8)}
    return tiny_plant(routes, [2, 2, 3], speed={"m1b": 2, "m3c": 0.5}, **columns)


@pytest.mark.parametrize(
    "columns", [{}, {"release": {"P2": 30}, "transport": {"s1": 3}, "min_wait": {"s3": 7}}]
)
@pytest.mark.parametrize("seed", range(3))
def test_every_operation_ends_as_early_as_its_lot_and_its_machine_allow(seed, columns):
    shop, _ = job_shop_of(random_shop(seed, **columns))
    search = MemeticSearch(shop, 3, seeded(0))
    before = search.cost
    cost, option, end = searched(search, 12)
    free, ends = {}, [*end, 0]
    for operation in np.argsort(end):
        assert shop.first_option[operation] <= option[operation] < shop.first_option[operation + 1]
        machine = shop.machine[option[operation]]
        start = max(ends[shop.route[BEFORE, operation]], 0 if machine == NONE else free.get(machine, 0))
        free[machine] = start + shop.run[option[operation]]
        assert end[operation] == free[machine]
    assert end.max() * shop.grain == cost.makespan < before.makespan


def test_two_boards_that_pass_the_printer_twice_take_14():
    route = [("s1", 2), ("s2", 3), ("s1", 2), ("s2", 3)]
    shop, _ = job_shop_of(tiny_plant({"A": route, "B": route}, [1, 1]))
    assert searched(MemeticSearch(shop, 1, seeded(0)), 2).cost.makespan == 14_000
