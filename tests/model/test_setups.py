"""Which row of the setups table applies."""

from tests.plants import tiny_plant


def setup(rows, previous, product, machine="m1a"):
    plant = tiny_plant({"A": [1]}, [2], setups=rows, families={"A": "light", "B": "dark", "C": "dark"})
    return plant.setup_ticks(plant.machine_named[machine], previous, product) / 1000


def test_the_most_specific_row_wins():
    pairs = [(source, target) for source in ("A", "light", "*") for target in ("B", "dark", "*")]
    ranked = [(owner, *pair) for owner in ("m1a", "s1") for pair in pairs]
    for best in range(len(ranked)):
        assert setup({row: rank for rank, row in enumerate(ranked) if rank >= best}, "A", "B") == best


def test_a_machines_row_does_not_hold_for_its_neighbour():
    assert setup({("m1a", "*", "*"): 5}, "A", "B", machine="m1b") == 0


def test_the_same_product_twice_takes_nothing_unless_a_row_names_that_pair():
    general = {("s1", "*", "*"): 5, ("s1", "dark", "dark"): 3, ("s1", "B", "*"): 4}
    assert (setup(general, "B", "B"), setup(general, "C", "B")) == (0, 3)
    assert setup(general | {("s1", "B", "B"): 2}, "B", "B") == 2


def test_only_a_blank_from_is_a_first_setup():
    assert setup({("s1", "*", "*"): 5}, None, "A") == 0
    assert setup({("s1", None, "light"): 7}, None, "A") == 7
    assert setup({("s1", None, "light"): 7}, "B", "A") == 0
