import heapq

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.scheduler.features import Feature
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.kernels.arrays import ints
from flowtwin.scheduler.papers import decoding, insertion, taillard
from flowtwin.scheduler.papers.decoding import decode
from flowtwin.scheduler.papers.shop import longest_first, shop_of
from tests.plants import plants, tiny_plant


def first_available_machine(plant, sequence):
    """The rule as the swarm paper states it."""
    products = [plant.orders[lot].product for lot in sequence]
    done = dict.fromkeys(products, 0)
    for stage, machines in plant.machines_at.items():
        free = [0] * len(machines)
        for product in sorted(products, key=done.get):
            if stage in plant.route(product):
                done[product] = max(free[0], done[product]) + plant.run_ticks(product, machines[0], 1)
                heapq.heapreplace(free, done[product])
    return max(done.values())


@pytest.mark.parametrize("seed", range(10))
def test_on_the_swarm_papers_problems_the_decoder_is_its_first_available_machine_rule(seed):
    plant = generate("skipping-small", 30, 4, (1, 4), seed).plant
    sequence = np.random.default_rng(seed).permutation(30)
    assert decode(shop_of(plant, overtaking=1)[0], sequence, 30) == first_available_machine(plant, sequence)


@pytest.mark.parametrize(
    ("overtaking", "permutation", "makespan"), [(1, False, 7), (0, False, 12), (1, True, 12)]
)
def test_a_lot_overtakes_only_where_both_method_and_plant_allow_it(overtaking, permutation, makespan):
    plant = tiny_plant({"A": [6, 1], "B": [1, 5]}, machines=[2, 1], permutation=permutation)
    assert decode(shop_of(plant, overtaking)[0], ints([0, 1]), 2) == makespan * 1000


def test_a_lot_waits_for_a_busy_machine_that_finishes_it_sooner():
    plant = tiny_plant({"A": [{"m1a": 2, "m1b": 9}], "B": [{"m1a": 3, "m1b": 6}]}, machines=[2])
    assert decode(shop_of(plant, overtaking=0)[0], ints([0, 1]), 2) == 5000


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.data())
def check_taillard_against_decoding(data):
    features = Feature.ANTICIPATORY_SETUPS, Feature.READY_TIMES, Feature.SEVERAL_LOTS
    shop, lots = shop_of(data.draw(plants(features, always=features[:1])), overtaking=0)
    sequence = data.draw(st.permutations(range(len(lots.order))))
    *others, last = sequence
    inserted = [ints([*others[:at], last, *others[at:]]) for at in range(len(sequence))]
    makespans = [decoding.decode(shop, candidate, len(sequence)) for candidate in inserted]
    assert shop.is_flow_shop
    assert taillard.fill_heads(shop, ints(sequence), len(sequence)) == makespans[-1]
    assert taillard.best_position(shop, ints(sequence), len(sequence)) == (
        np.argmin(makespans),
        min(makespans),
    )


def test_taillards_acceleration_finds_what_decoding_every_position_finds(as_python):
    check_taillard_against_decoding()


def test_insertion_builds_the_same_sequence_with_and_without_the_acceleration(as_python):
    shop, _ = shop_of(generate("flowshop-setups").plant, overtaking=0)
    fast, slow = longest_first(shop), longest_first(shop)
    assert insertion.insert_all(shop, fast) == insertion.insert_all(shop._replace(is_flow_shop=False), slow)
    assert list(fast) == list(slow) != list(longest_first(shop))
