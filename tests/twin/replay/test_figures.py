"""What a replay reports: states, orders, figures of merit and the event log."""

from collections import Counter
from datetime import datetime
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.objective import Objective
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import decisions, plants, sequences, shift, tiny_plant
from tests.twin.timings import states


def blocked_line():
    plant = tiny_plant(
        {"A": [1, 5], "B": [2, 1]},
        setups={("s2", "A", "B"): 1},
        buffer={"s2": 0},
        due={"A": 10, "B": 5},
        weight={"B": 2},
    )
    return replay(plant, sequences(m1a="A B", m2a="A B"))


def test_states_of_a_blocked_line():
    replayed = blocked_line()
    assert states(replayed, "m1a") == [("busy", 0, 1), ("busy", 1, 3), ("blocked", 3, 7), ("idle", 7, 8)]
    assert states(replayed, "m2a") == [("idle", 0, 1), ("busy", 1, 6), ("setup", 6, 7), ("busy", 7, 8)]
    assert [stage.utilisation for stage in replayed.stages] == [3 / 8, 6 / 8]
    assert (replayed.bottleneck.name, replayed.bottleneck.load) == ("s2", 7 / 8)


def test_time_down_includes_time_off_shift_and_before_ready():
    plant = tiny_plant({"A": [10]}, shifts=[shift(6, 14)], ready={"m1a": 1}, downtime=[("m1a", 5, 7)])
    replayed = replay(plant, sequences(m1a="A"))
    assert states(replayed, "m1a") == [
        ("down", 0, 1),
        ("off_shift", 1, 5),
        ("down", 5, 7),
        ("busy", 7, 14),
        ("off_shift", 14, 30),
        ("busy", 30, 33),
    ]
    assert replayed.machines[0][2:8] == (10_000, 0, 0, 0, 23_000, 20_000)


def test_the_bottleneck_is_judged_by_the_time_that_a_stage_is_open():
    plant = tiny_plant({"A": [9, 2]}, shifts=[shift(10, 12, stage="s2")])
    assert replay(plant, sequences(m1a="A", m2a="A")).bottleneck.name == "s2"


def test_tardiness_and_setups():
    replayed = blocked_line()
    assert replayed.orders == (("A", 6000, 10_000, 0), ("B", 8000, 5000, 3000))
    assert (replayed.weighted_tardiness_ticks, replayed.setup_ticks) == (6000, 1000)


def test_work_in_progress_counts_lots_between_their_first_and_last_machine():
    assert blocked_line().work_in_progress == ((0, 1), (1000, 2), (6000, 1), (8000, 0))


def test_the_critical_path_leads_through_blocking_to_its_cause():
    plant = tiny_plant({"A": [1, 5], "B": [1, 1], "C": [9, None]}, buffer={"s2": 0})
    replayed = replay(plant, sequences(m1a="A B C", m2a="A B"))
    path = [replayed.operations[index] for index in replayed.critical_path]
    assert [(timed.order, timed.stage) for timed in path] == [("A", "s1"), ("A", "s2"), ("C", "s1")]


def test_the_event_log_tells_the_story_of_a_lot():
    log = blocked_line().event_log()
    assert log[log["order"] == "B"][["time", "event", "machine"]].to_numpy().tolist() == [
        [0, "arrive", "m1a"],
        [1, "start", "m1a"],
        [3, "end", "m1a"],
        [3, "blocked", "m1a"],
        [6, "setup_start", "m2a"],
        [7, "leave", "m1a"],
        [7, "arrive", "m2a"],
        [7, "setup_end", "m2a"],
        [7, "start", "m2a"],
        [8, "end", "m2a"],
        [8, "leave", "m2a"],
    ]


def test_the_event_log_has_dates_and_shift_changes():
    log = replay(tiny_plant({"A": [10]}, shifts=[shift(6, 14)]), sequences(m1a="A")).event_log()
    assert list(log[log["event"] == "on_shift"]["date"]) == [datetime(2026, 1, 5, 6), datetime(2026, 1, 6, 6)]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.data())
def test_states_fill_the_makespan_and_account_for_all_work(data):
    plant = data.draw(plants())
    replayed = replay(plant, data.draw(decisions(plant)))
    busy, setup = Counter(), Counter()
    for timed in replayed.operations:
        busy[timed.machine] += plant.run_ticks(
            timed.product, plant.machine_named[timed.machine], timed.quantity
        )
        setup[timed.machine] += timed.setup_ticks
    for machine in replayed.machines:
        assert machine.total_ticks == replayed.makespan_ticks
        assert (machine.busy_ticks, machine.setup_ticks) == (busy[machine.name], setup[machine.name])
        assert all(
            one.end_ticks == other.start_ticks for one, other in pairwise(replayed.intervals[machine.name])
        )
    path = [replayed.operations[index] for index in replayed.critical_path]
    assert all(one.end_ticks <= other.start_ticks for one, other in pairwise(path))
    assert replayed.complete != bool(replayed.deadlocks)


def test_every_objective_is_worked_out_with_the_orders_weights():
    plant = tiny_plant(
        {"A": [3], "B": [2]},
        setups={("s1", "A", "B"): 1},
        release={"B": 1},
        due={"A": 5, "B": 2},
        weight={"A": 2, "B": 3},
    )
    validation = validate(plant, sequences(m1a="A B"))
    figures = {"makespan": 6, "tardiness": 12, "setups": 1, "late_orders": 3, "flow_time": 21, "earliness": 4}
    assert validation.to_json()["objectives"] == figures
    assert validation.replay.cost(Objective.parse("late_orders=10,setups=0.5")) == 30_500
    assert validation.replay.parts_of("B")[0] == ("queueing", 1000, 3000, "s1", "m1a", "A")
