"""Blocking, who gets a free place, and deadlock."""

from flowtwin.twin.replay import replay
from tests.plants import sequences, tiny_plant
from tests.twin.timings import leaving, times


def test_without_a_buffer_a_lot_blocks_its_machine_until_it_is_called():
    plant = tiny_plant({"A": [1, 5], "B": [1, 1], "C": [1, 1]}, buffer={"s2": 0})
    replayed = replay(plant, sequences(m1a="A B C", m2a="A B C"))
    assert leaving(replayed)["B1"] == 6
    assert times(replayed)["C1"] == (6, 6, 7)


def test_one_place_holds_one_lot():
    plant = tiny_plant({"A": [1, 5], "B": [1, 1], "C": [1, 1]}, buffer={"s2": 1})
    left = leaving(replay(plant, sequences(m1a="A B C", m2a="A B C")))
    assert (left["B1"], left["C1"]) == (2, 6)


def test_a_lot_holds_its_place_during_transport_and_gives_it_up_when_called():
    times_of = {"A": [None, 4], "B": [1, 1], "C": [1, 1]}
    plant = tiny_plant(times_of, buffer={"s2": 1}, transport={"s2": 10})
    replayed = replay(plant, sequences(m1a="B C", m2a="A B C"))
    assert (leaving(replayed)["B1"], leaving(replayed)["C1"]) == (1, 4)
    assert times(replayed)["C2"] == (14, 14, 15)


def test_an_anticipatory_machine_calls_after_its_setup_and_an_attached_one_before():
    def leaves(mode):
        plant = tiny_plant({"A": [1, 1]}, setups={("s2", None, "A"): 4}, buffer={"s2": 0}, setup_mode=mode)
        return leaving(replay(plant, sequences(m1a="A", m2a="A")))["A1"]

    assert (leaves("anticipatory"), leaves("attached")) == (4, 1)


def test_a_machine_does_not_call_before_it_is_ready():
    plant = tiny_plant({"A": [1, 1]}, ready={"m2a": 5}, buffer={"s2": 0})
    assert leaving(replay(plant, sequences(m1a="A", m2a="A")))["A1"] == 5


def test_a_lot_waiting_for_its_first_stage_takes_no_place():
    plant = tiny_plant({"A": [1, 1], "B": [None, 1]}, ready={"m2a": 5}, buffer={"s2": 1})
    assert leaving(replay(plant, sequences(m1a="A", m2a="B A")))["A1"] == 1


def test_a_free_place_goes_to_the_lot_that_finished_first():
    plant = tiny_plant({"H": [1, 1], "A": [3, 1], "B": [2, 1]}, [3, 1], ready={"m2a": 5}, buffer={"s2": 1})
    left = leaving(replay(plant, sequences(m1a="A", m1b="B", m1c="H", m2a="H A B")))
    assert (left["H1"], left["B1"], left["A1"]) == (1, 5, 6)


def test_a_tie_goes_to_the_earlier_stage_and_then_to_the_earlier_machine():
    lots = {"A": [None, 2, 1], "B": [2, None, 1], "C": [2, None, 1]}
    plant = tiny_plant(lots, [2, 1, 3], ready=dict.fromkeys(["m3a", "m3b", "m3c"], 5), buffer={"s3": 1})
    left = leaving(replay(plant, sequences(m2a="A", m1b="B", m1a="C", m3a="A", m3b="B", m3c="C")))
    assert (left["C1"], left["B1"], left["A2"]) == (2, 5, 5)


def test_a_lot_that_is_called_as_it_finishes_leaves_the_place_to_another():
    plant = tiny_plant({"A": [2, 9], "B": [2, 1], "X": [None, 2]}, [2, 1], buffer={"s2": 1})
    left = leaving(replay(plant, sequences(m1a="A", m1b="B", m2a="X A B")))
    assert (left["A1"], left["B1"]) == (2, 2)


def test_what_follows_from_one_place_happens_before_the_next_is_given():
    # A's place frees m1a, where Z takes no time, and so finishes with B but on an earlier machine.
    plant = tiny_plant({"A": [2, 1], "Z": [0, 1], "B": [2, 1]}, [2, 1], ready={"m2a": 5}, buffer={"s2": 2})
    left = leaving(replay(plant, sequences(m1a="A Z", m1b="B", m2a="A Z B")))
    assert (left["A1"], left["Z1"], left["B1"]) == (2, 2, 5)


def test_a_deadlock_names_its_circle_and_keeps_what_ran():
    plant = tiny_plant({"A": [1, 1, 1], "B": [1, 1, 1], "C": [1, 1, 1]}, buffer={"s2": 1})
    replayed = replay(plant, sequences(m1a="A B C", m2a="C A B", m3a="A B C"))
    (deadlock,) = replayed.deadlocks
    assert deadlock.message.startswith(
        "Deadlock at 2 min: m1a is blocked by order B, which waits for m2a (the buffer of s2 is full); "
        "m2a waits for order C, which must first run on m1a."
    )
    assert not replayed.complete
    assert times(replayed) == {"A1": (0, 0, 1), "B1": (1, 1, 2)}


def test_two_circles_are_two_deadlocks():
    plant = tiny_plant({name: [1, 1] for name in "ABCD"}, [2, 2], buffer={"s2": 0})
    replayed = replay(plant, sequences(m1a="A B", m2a="B A", m1b="C D", m2b="D C"))
    assert [deadlock.machine for deadlock in replayed.deadlocks] == ["m1a", "m1b"]
