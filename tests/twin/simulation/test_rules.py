"""Rules of lots, runs, setups and transport, each worked out by hand."""

from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay import replay
from tests.plants import sequences, tiny_plant
from tests.twin.timings import rows, times


def test_a_lot_visits_its_stages_in_order_and_a_machine_holds_one_lot():
    replayed = replay(tiny_plant({"A": [3, 2], "B": [1, 4]}), sequences(m1a="A B", m2a="A B"))
    assert times(replayed) == {"A1": (0, 0, 3), "B1": (3, 3, 4), "A2": (3, 3, 5), "B2": (5, 5, 9)}
    assert replayed.makespan == 9


def test_lots_may_overtake_each_other():
    replayed = replay(tiny_plant({"A": [3, 2], "B": [1, 4]}), sequences(m1a="A B", m2a="B A"))
    assert times(replayed)["A2"] == (8, 8, 10)


def test_a_run_is_rounded_up_once_after_dividing_by_speed():
    plant = tiny_plant({"A": [0.0004]}, quantity={"A": 10}, fixed={"A": 1}, speed={"m1a": 3})
    assert replay(plant, sequences(m1a="A")).makespan_ticks == 335  # 1.004 / 3


def test_lots_of_one_order_move_on_separately():
    plant = tiny_plant({"A": [1, 1]}, quantity={"A": 5}, min_batch={"A": 1})
    operations = [
        Operation("A", machine, None, *lot) for machine in ("m1a", "m2a") for lot in [(1, 2), (2, 3)]
    ]
    assert replay(plant, Schedule(tuple(operations))).makespan == 2 + 3 + 3


def test_the_first_stage_waits_for_release_and_ready_but_not_for_transport():
    plant = tiny_plant({"A": [1], "B": [1]}, [2], release={"A": 4}, ready={"m1b": 2}, transport={"s1": 9})
    assert times(replay(plant, sequences(m1a="A", m1b="B"))) == {"A1": (4, 4, 5), "B1": (2, 2, 3)}


def test_transport_is_that_of_the_stage_that_the_lot_goes_to():
    plant = tiny_plant({"A": [1, None, 1], "B": [None, None, 1]}, transport={"s2": 7, "s3": 2})
    assert times(replay(plant, sequences(m1a="A", m3a="B A"))) == {
        "A1": (0, 0, 1),
        "B3": (0, 0, 1),
        "A3": (3, 3, 4),
    }


def test_anticipatory_setup_does_not_wait_for_the_lot():
    plant = tiny_plant({"A": [5, 1]}, setups={("s2", None, "A"): 2})
    assert times(replay(plant, sequences(m1a="A", m2a="A")))["A2"] == (0, 5, 6)


def test_attached_setup_waits_for_the_lot():
    plant = tiny_plant({"A": [5, 1]}, setups={("s2", None, "A"): 2}, setup_modes={"s2": "attached"})
    assert times(replay(plant, sequences(m1a="A", m2a="A")))["A2"] == (5, 7, 8)


def test_a_setup_depends_on_the_product_before():
    setups = {("s1", "A", "B"): 2, ("s1", "B", "A"): 5}
    plant = tiny_plant({"A": [1], "B": [1]}, setups=setups, initial_product={"m1a": "B"})
    assert times(replay(plant, sequences(m1a="A B"))) == {"A1": (0, 5, 6), "B1": (6, 8, 9)}
    assert times(replay(plant, sequences(m1a="B A"))) == {"B1": (0, 0, 1), "A1": (1, 6, 7)}


def test_holding_keeps_stated_times_and_replaying_freely_ignores_them():
    plant = tiny_plant({"A": [1]}, setups={("s1", None, "A"): 2})
    schedule = rows(("A", "m1a", 3, 7, 8))
    assert times(replay(plant, schedule, hold=True)) == {"A1": (3, 7, 8)}
    assert times(replay(plant, schedule)) == {"A1": (0, 2, 3)}


def test_times_decide_the_sequence_whatever_the_order_of_rows():
    plant = tiny_plant({"A": [2], "B": [1], "Z": [0]})
    schedule = rows(("A", "m1a", 1, 3), ("Z", "m1a", 1, 1), ("B", "m1a", 0, 1))
    assert [timed.order for timed in replay(plant, schedule).operations] == ["B", "Z", "A"]
