import math
from collections import Counter

import numpy as np
import pytest

from flowtwin.scheduler.kernels.arrays import ints
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.papers import decoding, hem, ig, ils, operators, pso
from flowtwin.scheduler.papers.genetic import fcga, fuzzy, msga, reproduction
from flowtwin.scheduler.papers.shop import shop_of
from tests.plants import tiny_plant

pytestmark = pytest.mark.usefixtures("as_python")

# Johnson's rule gives 0 1 2 3, which alone takes 22; the reverse takes 31.
JOHNSON = {"A": [1, 5], "B": [5, 7], "C": [7, 6], "D": [6, 3]}


def johnson_shop():
    return shop_of(tiny_plant(JOHNSON), overtaking=0)[0]


def outcomes(change, start, times=300):
    rng, seen = seeded(1), Counter()
    for _ in range(times):
        sequence = ints(start)
        change(sequence, rng)
        seen["".join(map(str, sequence))] += 1
    return seen


def test_the_smallest_key_comes_first_as_in_the_swarm_papers_example():
    sequence = ints([0] * 5)
    operators.smallest_first(np.array([0.5, 0.2, 0.7, 0.3, 0.1]), sequence)
    assert list(sequence + 1) == [5, 2, 4, 1, 3]


def test_sorting_keeps_ties_in_order_at_any_length():
    keys, sequence = np.random.default_rng(0).integers(0, 20, 300), ints([0] * 300)
    operators.smallest_first(keys, sequence)
    assert list(sequence) == list(np.argsort(keys, kind="stable"))


@pytest.mark.parametrize(("source", "target", "result"), [(0, 2, [1, 2, 0, 3]), (3, 1, [0, 3, 1, 2])])
def test_a_move_shifts_what_lies_between(source, target, result):
    sequence = ints(range(4))
    operators.move(sequence, source, target)
    assert list(sequence) == result


def test_crossover_takes_the_fathers_order_between_the_cuts():
    child = ints([0] * 6)
    operators.cross(ints(range(6)), ints([5, 3, 0, 1, 4, 2]), 3, 1, child, ints([0] * 6))
    assert list(child) == [0, 3, 1, 2, 4, 5]


@pytest.mark.parametrize(("worse_by", "temperature", "share"), [(2, 2, 1 / math.e), (0, 0, 1), (1, 0, 0)])
def test_a_worse_result_is_accepted_with_boltzmanns_probability(worse_by, temperature, share):
    rng = seeded(0)
    accepted = [operators.accepts(worse_by * 1000, temperature, rng) for _ in range(3000)]
    assert np.mean(accepted) == pytest.approx(share, abs=0.03)


def test_the_better_of_two_wins_three_tournaments_in_four():
    rng = seeded(0)
    assert np.mean([operators.tournament(ints([9, 5]), rng) for _ in range(2000)]) == pytest.approx(
        0.75, abs=0.03
    )


def swarm_with(keys, **parameters):
    parameters = pso.Parameters(particles=len(keys), **parameters)
    swarm = pso.swarm_of(parameters, ints(range(4)))
    swarm.keys[:] = swarm.memory[:] = keys
    swarm.remembered[:] = [pso.evaluate_keys(johnson_shop(), row, swarm.sequence) for row in swarm.keys]
    return swarm, parameters


def test_the_first_particle_spells_the_seed_sequence():
    swarm = pso.swarm_of(pso.Parameters(), ints([2, 0, 3, 1]))
    pso.initialise_particle(swarm, 0, 1.0, seeded(0))
    assert list(np.argsort(swarm.keys[0])) == [2, 0, 3, 1]


@pytest.mark.parametrize("good_guide", [pso.BEST_EVER, pso.LEADER])
def test_a_particle_follows_the_guide_that_takes_it_further_within_its_top_speed(good_guide):
    swarm, parameters = swarm_with([[0.5, 0.4, 0.3, 0.2]])
    swarm.guides[:] = swarm.keys[0]
    swarm.guides[good_guide] = [-1e6, 0.4, 0.3, 1e6]
    assert pso.move_particle(johnson_shop(), swarm, 0, parameters, seeded(0)) == 24_000
    assert list(swarm.velocity[0]) == [-1, 0, 0, 1]


def test_a_leader_is_improved_only_once_it_is_tabu():
    shop, (swarm, _) = johnson_shop(), swarm_with([[0.4, 0.3, 0.2, 0.1]])
    assert pso.choose_leader(shop, swarm, 8, seeded(0)) == 31_000
    assert pso.is_tabu(swarm.tabu, ints([3, 2, 1, 0]))
    assert pso.choose_leader(shop, swarm, 8, seeded(0)) < 31_000
    assert list(np.argsort(swarm.guides[pso.LEADER])) != [3, 2, 1, 0]


def test_local_search_stops_at_its_first_improvement_and_leaves_an_optimum_alone():
    worst, best = ints([3, 2, 1, 0]), ints(range(4))
    assert ils.first_improvement(johnson_shop(), worst, 31_000, seeded(0)) < 31_000
    assert [lot for lot in worst if lot != 3] == [2, 1, 0]
    assert ils.first_improvement(johnson_shop(), best, 22_000, seeded(0)) == 22_000
    assert list(best) == [0, 1, 2, 3]


def test_a_jump_takes_the_best_neighbour_even_if_it_is_worse():
    shop, sequence = johnson_shop(), ints(range(4))
    makespan = ils.perturb(
        shop, sequence, ils.Parameters(moved=1, candidates=60), ints([[0] * 4] * 2), seeded(0)
    )
    assert makespan == decoding.decode(shop, sequence, 4) == 24_000


def test_rebuilding_and_descending_each_reach_johnsons_optimum():
    rebuilt, descended = ints([3, 2, 1, 0]), ints([3, 2, 1, 0])
    assert ig.rebuild(johnson_shop(), rebuilt, 4, seeded(0)) == 22_000
    assert ig.descend(johnson_shop(), descended, 31_000, ints([0] * 4), seeded(0)) == 22_000
    assert list(rebuilt) == list(descended) == [0, 1, 2, 3]


def test_priorities_fall_in_the_slices_of_the_papers_example():
    priorities = np.zeros(4)
    hem.assign_priorities(ints([1, 4, 3, 2]) - 1, priorities, seeded(0))
    assert list(priorities // 0.25) == [3, 0, 1, 2]


def test_the_highest_priority_comes_first_as_in_the_papers_example():
    priorities, sequence = np.zeros(4), ints([0] * 4)
    priorities[ints([2, 1, 4, 3]) - 1] = 0.22, 0.52, 0.43, 0.85
    hem.highest_first(priorities, sequence)
    assert list(sequence + 1) == [3, 1, 4, 2]


def test_the_three_neighbourhoods_give_every_swap_and_insertion():
    assert set(outcomes(hem.random_move, range(3))) == {"102", "021", "210", "120", "201"}


def test_a_better_member_attracts_and_a_worse_one_repels_with_less_charge():
    members = hem.Members(ints([[0, 1]] * 2), np.array([[1.0, 0.5], [0.5, 0.75]]), ints([10, 30]))
    force = np.zeros(2)
    hem.total_force(members, np.array([0.5, 0.5]), 20, force)
    assert force == pytest.approx([1 / 0.5, -math.exp(-2) / 0.25])


def test_a_push_uses_a_share_of_the_room_that_is_left():
    priorities = np.array([0.9, 0.5])
    hem.push(priorities, np.array([3.0, -4.0]), 0.5)
    assert priorities == pytest.approx([0.9 + 0.5 * 0.6 * 0.1, 0.5 - 0.5 * 0.8 * 0.5])


def test_an_accepted_neighbour_replaces_the_worst_member():
    members = hem.Members(ints([[0, 1]] * 3), np.zeros((3, 2)), ints([10, 30, 20]))
    hem.replace_worst(members, ints([1, 0]), 15, seeded(0))
    assert list(members.makespans) == [10, 15, 20]
    assert members.sequences.tolist() == [[0, 1], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("best", "average", "worst", "share"),
    [
        (100, 100, 100, 0.9),
        (100, 102.5, 105, 0.5),
        (100, 150, 150, 0.1),
        (100, 100, 102.5, 0.75),
        (0, 0, 0, 0.9),
    ],
)
def test_the_less_diverse_a_population_the_more_of_it_divides_by_mitosis(best, average, worst, share):
    assert fuzzy.mitosis_share(best, average, worst) == pytest.approx(share)


def test_the_best_cells_go_to_mitosis():
    ranking = ints([0] * 4)
    assert fcga.rank_for_mitosis(ints([105, 100, 104, 101]), ranking) == 2
    assert list(ranking) == [1, 3, 2, 0]


@pytest.mark.parametrize(("meiosis", "improves"), [(True, True), (False, False)])
def test_without_mutation_only_meiosis_learns_from_the_other_population(meiosis, improves):
    cells = fcga.cells_of(1, 4)
    cells.sequences[0, 0], cells.makespans[:, 0] = [3, 2, 1, 0], [31_000, 22_000]
    fcga.divide(johnson_shop(), cells, 0, 0, meiosis, 0.0, seeded(0))
    assert (cells.makespans[0, 0] < 31_000) == improves


def splittable():
    times = {"A": [1, 3], "B": [1, 2], "C": [1, 1]}
    return tiny_plant(times, quantity={"A": 11, "B": 4, "C": 9}, min_batch={"A": 3}, max_batch={"A": 6})


def test_lots_of_one_order_differ_by_one_piece_at_most():
    _, lots, state, *_ = reproduction.prepare(splittable(), reproduction.GeneticParameters())
    assert list(state.splits.lot_count) == [2, 3, 1, 1]
    length = reproduction.to_sequence(state, ints([1, 0, 2]), ints([1, 2, 3]))
    assert list(lots.quantity[state.sequence[:length]]) == [4, 4, 4, 3, 9]


def test_the_first_chromosome_has_the_shortest_lots_at_the_bottleneck_first():
    shop, _, state, first, _ = reproduction.prepare(splittable(), reproduction.GeneticParameters())
    reproduction.populate(shop, state, first, seeded(0))
    assert list(first.orders[0]) == ([1, 2, 0] if first.splits[0, 0] == 0 else [1, 0, 2])
    assert len({tuple(orders) for orders in first.orders}) > 2
    assert set(first.splits[:, 0]) == {0, 1}


def test_a_mutation_swaps_two_orders_or_rotates_three():
    def mutate(orders, rng):
        reproduction.mutate(ints(range(5)), orders, ints([0] * 4), rng)

    displaced = Counter()
    for result, times in outcomes(mutate, range(4)).items():
        displaced[sum(now != before for now, before in zip(result, "0123", strict=True))] += times
    assert set(displaced) == {2, 3}
    assert 120 < displaced[2] < 180


def test_the_elite_passes_unchanged():
    shop, _, state, parents, offspring = reproduction.prepare(splittable(), reproduction.GeneticParameters())
    reproduction.populate(shop, state, parents, seeded(0))
    reproduction.breed(shop, state, parents, offspring, seeded(0))
    best = parents.makespans.argmin()
    assert (offspring.makespans[0], list(offspring.orders[0])) == (
        parents.makespans[best],
        list(parents.orders[best]),
    )


@pytest.mark.parametrize(("temperature", "survivors"), [(0, [10, 35, 15]), (10**9, [50, 35, 15])])
def test_the_best_child_meets_the_worst_parent_and_a_worse_child_wins_only_when_hot(temperature, survivors):
    parents, offspring = reproduction.generation_of(3, 1), reproduction.generation_of(3, 1)
    parents.makespans[:], offspring.makespans[:] = [10, 36, 40], [50, 15, 35]
    msga.survive(parents, offspring, temperature, seeded(0))
    assert list(parents.makespans) == survivors
