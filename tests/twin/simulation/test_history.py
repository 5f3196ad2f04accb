"""What had begun by a schedule's `now` is fact."""

import pytest

from flowtwin.twin.replay import replay
from tests.plants import shift, tiny_plant
from tests.twin.timings import kinds, leaving, rows, states, times


def test_facts_stand_whatever_the_plant_says():
    plant = tiny_plant(
        {"A": [{"m1b": 1}, 1]},
        [2, 1],
        release={"A": 9},
        ready={"m1a": 9},
        transport={"s2": 9},
        downtime=[("m2a", 0, 9)],
    )
    schedule = rows(("A", "m1a", -2, 3, "run"), ("A", "m2a", 3, 7, "run"), now=5)
    assert times(replay(plant, schedule)) == {"A1": (-2, -2, 3), "A2": (3, 3, 7)}
    assert kinds(plant, schedule) == []
    assert states(replay(plant, schedule), "m2a") == [("down", 0, 3), ("busy", 3, 7)]


def test_new_work_waits_for_now_and_the_machine_remembers_its_product():
    plant = tiny_plant({"A": [1], "B": [1]}, setups={("s1", "A", "B"): 2})
    assert times(replay(plant, rows(("B", "m1a"), ("A", "m1a", 0, 1, "run"), now=5)))["B1"] == (5, 7, 8)


def test_after_its_facts_a_machine_still_waits_until_it_is_ready():
    plant = tiny_plant({"A": [1], "B": [1]}, ready={"m1a": 8})
    assert times(replay(plant, rows(("A", "m1a", 0, 1, "run"), ("B", "m1a"), now=5)))["B1"] == (8, 8, 9)


def test_a_begun_setup_pauses_for_downtime():
    plant = tiny_plant({"A": [1]}, setups={("s1", None, "A"): 4}, downtime=[("m1a", 3, 6)])
    assert times(replay(plant, rows(("A", "m1a", 1, None, None, "setup"), now=2)))["A1"] == (1, 8, 9)


def test_a_begun_setup_takes_staffed_time_and_its_run_waits_for_now():
    plant = tiny_plant({"A": [1]}, setups={("s1", None, "A"): 3}, shifts=[shift(6, 14)])
    replayed = replay(plant, rows(("A", "m1a", 12, None, None, "setup"), now=33))
    assert (replayed.operations[0].setup_end_ticks, times(replayed)["A1"]) == (31_000, (12, 33, 34))


def test_only_the_last_fact_of_a_machine_can_block_it():
    plant = tiny_plant({"A": [1, 2], "B": [1, 2]}, ready={"m2a": 6}, buffer={"s2": 0})
    schedule = rows(("A", "m1a", 0, 1, "run"), ("B", "m1a", 1, 2, "run"), ("A", "m2a"), ("B", "m2a"), now=3)
    left = leaving(replay(plant, schedule))
    assert (left["A1"], left["B1"]) == (1, 8)


def test_calls_and_moves_do_not_wait_for_now():
    plant = tiny_plant({"A": [1, 1]}, buffer={"s2": 0}, transport={"s2": 3})
    assert times(replay(plant, rows(("A", "m1a", 0, 1, "run"), ("A", "m2a"), now=3)))["A2"] == (4, 4, 5)


@pytest.mark.parametrize(
    "history",
    [
        [("A", "m1a", 0, 3, "run"), ("B", "m1a", 2, 4, "run"), ("A", "m2a"), ("B", "m2a")],
        [("A", "m1a", 0, 3, "run"), ("A", "m2a", 2, 4, "run"), ("B", "m1a"), ("B", "m2a")],
        [("A", "m1a"), ("A", "m2a", 2, 4, "run"), ("B", "m1a"), ("B", "m2a")],
        [("A", "m1a", 3, 1, "run"), ("A", "m2a"), ("B", "m1a"), ("B", "m2a")],
        [("A", "m1a", 6, 7, "run"), ("A", "m2a"), ("B", "m1a"), ("B", "m2a")],
        [("A", "m1a", "run"), ("A", "m2a"), ("B", "m1a"), ("B", "m2a")],
    ],
    ids=["overlap", "backwards", "skips ahead", "ends before it starts", "after now", "without times"],
)
def test_impossible_history_is_one_problem(history):
    assert kinds(tiny_plant({"A": [1, 1], "B": [1, 1]}), rows(*history, now=5)) == ["history"]


def test_states_add_up_even_if_history_contradicts_itself():
    replayed = replay(
        tiny_plant({"A": [1], "B": [1]}), rows(("A", "m1a", 0, 9, "run"), ("B", "m1a", 1, 2, "run"), now=5)
    )
    assert replayed.machines[0].total_ticks == 9000
    plant = tiny_plant({"A": [1]}, setups={("s1", None, "A"): 2})
    assert states(replay(plant, rows(("A", "m1a", 40, 0, 1, "run"), now=5)), "m1a") == [("busy", 0, 1)]


def test_new_work_before_now_is_a_problem():
    assert kinds(tiny_plant({"A": [1]}), rows(("A", "m1a", 2, 3), now=5)) == ["before_now"]


def test_a_begun_mark_without_now_excuses_nothing():
    assert kinds(tiny_plant({"A": [1]}), rows(("A", "m1a", 0, 5, "run"))) == ["duration", "history"]


def test_history_binds_the_job_order_unless_it_has_broken_it_already():
    plant = tiny_plant({"A": [1, 1, 1], "B": [1, 1, 1]}, permutation=True)
    first = [("A", "m1a", 0, 1, "run"), ("B", "m1a", 1, 2, "run")]
    last = [("B", "m3a"), ("A", "m3a")]
    assert kinds(plant, rows(*first, ("B", "m2a"), ("A", "m2a"), *last, now=5)) == ["permutation"]
    assert kinds(plant, rows(*first, ("B", "m2a", 2, 3, "run"), ("A", "m2a"), *last, now=5)) == []


def test_a_lot_that_has_left_its_machine_needs_no_staffed_intake():
    rules = {"shifts": [shift(8, 16, stage="s2")], "buffer": {"s2": 0}, "intake": {"s2": "staffed"}}
    plant = tiny_plant({"A": [2, 0], "B": [2, 1]}, **rules)
    history = ("A", "m1a", 0, 2, "run"), ("B", "m1a", 2, 4, "run")
    assert times(replay(plant, rows(*history, ("A", "m2a"), ("B", "m2a"), now=3)))["A2"] == (3, 3, 3)
