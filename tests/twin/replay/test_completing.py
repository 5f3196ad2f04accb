import pytest

from flowtwin.model.complete import as_complete, is_complete
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay.completing import completed
from tests.plants import sequences, tiny_plant

PLANT = tiny_plant({"A": [3, 2]}, setups={("s2", None, "A"): 1})


def test_the_twin_fills_in_a_schedule_of_bare_sequences():
    bare = sequences(m1a="A", m2a="A")
    assert not is_complete(bare)
    with pytest.raises(ValueError, match="blank"):
        as_complete(bare)
    first, second = (
        Operation("A", "m1a", "s1", 1, 1, 0, 0, 3000),
        Operation("A", "m2a", "s2", 1, 1, 0, 3000, 5000),
    )
    assert completed(PLANT, bare) == Schedule((first, second), 5000)


def test_a_stated_start_stands_though_it_is_too_early():
    schedule = Schedule((Operation("A", "m1a"), Operation("A", "m2a", start_ticks=2500)))
    assert completed(PLANT, schedule).operations[1][6:8] == (2500, 4500)


def test_a_row_of_an_unknown_order_stays_only_if_it_has_times():
    rows = Operation("Y", "m1a"), Operation("Z", "m1a", start_ticks=0, end_ticks=1000)
    assert completed(PLANT, Schedule(rows)).operations == (Operation("Z", "m1a", "s1", 1, 1, 0, 0, 1000),)
