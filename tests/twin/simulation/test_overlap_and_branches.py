from dataclasses import replace

import pytest

from flowtwin.model.jams import way_out
from flowtwin.model.schedule import Operation
from flowtwin.twin.decisions.preparing import decisions_of
from flowtwin.twin.replay import replay
from flowtwin.twin.replay.replaying import run
from flowtwin.twin.risk import random_replay, simulate
from flowtwin.twin.validation import validate
from tests.plants import need, sequences, shift, tiny_plant, with_steps
from tests.twin.timings import kinds, leaving, messages, parts, rows, times
from tests.worked_examples import overlap, side_by_side

LINE = sequences(m1a="A", m2a="A")
SIDE_BY_SIDE = sequences(m1a="A", m2a="A", m3a="A")


def overlapping(first, second, quantity=10, transfer=2, **columns):
    plant = tiny_plant({"A": [first, second]}, quantity={"A": quantity}, **columns)
    return with_steps(plant, transfer={"s1": transfer})


def test_a_faster_step_starts_so_late_that_it_never_waits_for_pieces():
    played = replay(overlap(2), LINE)
    assert times(played) == {"A1": (0, 0, 200), "A2": (110, 110, 210)}
    assert [timed.transfer_ticks for timed in played.operations] == [20_000, None]
    assert played.critical_path == (0, 1)
    assert parts(played, "A") == [("running", 0, 200), ("running", 200, 210)]


def test_transport_and_an_attached_setup_count_from_the_first_batch():
    plant = overlapping(1, 2, transport={"s2": 3}, setups={("s2", None, "A"): 4}, setup_mode="attached")
    assert times(replay(plant, LINE))["A2"] == (5, 9, 29)


def test_a_min_wait_holds_for_the_first_and_for_the_last_units():
    assert times(replay(overlapping(1, 2, min_wait={"s2": 5}), LINE))["A2"] == (7, 7, 27)
    assert times(replay(overlapping(2, 1, min_wait={"s2": 5}), LINE))["A2"] == (17, 17, 27)


def test_a_night_is_no_progress_towards_the_first_batch():
    plant = overlapping(1, 1, 12, 10, shifts=[shift(6, 14, stage="s1")])
    # The first ten are through at 08:00 on Tuesday, and the last two at 10:00.
    assert times(replay(plant, LINE)) == {"A1": (6, 6, 34), "A2": (32, 32, 44)}


def test_last_units_that_come_at_night_are_worked_through_in_the_morning():
    plant = overlapping(2, 0.5, shifts=[shift(6, 14, stage="s2")])
    # They come at 20:00 and take an hour, so the other four hours end with the shift.
    assert times(replay(plant, LINE))["A2"] == (10, 10, 31)


def test_a_pause_for_people_is_no_progress_either():
    plant = overlapping(1, 2, needs=[need("crew", "s1")], downtime=[("crew", 1, 4)])
    assert times(replay(plant, LINE)) == {"A1": (0, 0, 13), "A2": (5, 5, 25)}


PAUSED_LATER = overlapping(1, 1, needs=[need("crew", "s1")], downtime=[("crew", 5, 9)])


def test_the_next_run_is_put_off_if_its_source_will_pause_later():
    assert times(replay(PAUSED_LATER, LINE)) == {"A1": (0, 0, 14), "A2": (6, 6, 16)}


def test_without_replays_to_spare_a_run_waits_for_its_whole_lot_rather_than_run_out():
    plant = tiny_plant(
        {"A": [1, 1, 1]},
        quantity={"A": 10},
        needs=[need("crew", "s1"), need("packer", "s2")],
        downtime=[("crew", 5, 9), ("packer", 13, 15)],
    )
    decisions = decisions_of(with_steps(plant, transfer={"s1": 2, "s2": 2}), SIDE_BY_SIDE)
    for foresight, spans in (1000, [(0, 14), (6, 18), (10, 20)]), (0, [(0, 14), (15, 25), (25, 35)]):
        run(decisions, hold=False, foresight=foresight)
        assert [(each.start / 1000, each.end / 1000) for each in decisions.operations()] == spans


def test_a_timetable_that_overlooks_a_later_pause_runs_out_of_pieces():
    assert validate(PAUSED_LATER, rows(("A", "m1a", 0, 14), ("A", "m2a", 6, 16))).valid
    assert messages(PAUSED_LATER, rows(("A", "m1a", 0, 14), ("A", "m2a", 2, 12))) == [
        "Order A starts on m2a at 2 min, and would run out of pieces: the last come from m1a at 14 min. "
        "It can start at 6 min."
    ]


def test_a_start_before_the_first_batch_is_named_once():
    assert messages(overlap(1), rows(("A", "m1a", 0, 100), ("A", "m2a", 5, 105))) == [
        "Order A starts on m2a at 5 min, but its first transfer batch of 10 is not through m1a until 10 min."
    ]


def test_two_steps_on_one_machine_do_not_overlap():
    plant = with_steps(tiny_plant({"A": [("s1", 1), ("s1", 1)]}, quantity={"A": 10}), transfer={1: 2})
    assert replay(plant, sequences(m1a="A A")).makespan == 20


def test_the_first_batch_of_a_fact_comes_by_the_clock_and_the_last_at_its_stated_end():
    plant, running = overlapping(1, 1), ("A", "m1a", 0, 30, "run")
    assert times(replay(overlapping(1, 5), rows(running, ("A", "m2a"), now=1)))["A2"] == (2, 2, 52)
    assert times(replay(plant, rows(running, ("A", "m2a"), now=1)))["A2"] == (22, 22, 32)
    assert kinds(plant, rows(running, ("A", "m2a", 1, 11, "run"), now=5)) == []
    assert kinds(plant, rows(("A", "m1a", 2, 30, "run"), ("A", "m2a", 1, 11, "run"), now=5)) == ["history"]


@pytest.mark.parametrize("needs", [(), [need("crew", "s1"), need("tool", "s2", "both")]])
def test_a_disturbed_run_never_ends_before_its_last_units_are_through(needs):
    plant, starved = overlapping(1, 1, needs=needs, transport={"s2": 1}), 0
    for replication in range(12):
        first, second = random_replay(plant, LINE, cv=0.5, replication=replication).operations
        assert second.start_ticks >= first.transfer_ticks + 1000
        assert second.end_ticks >= first.end_ticks + 3000
        starved += second.end_ticks == first.end_ticks + 3000
    assert 0 < starved < 12


def test_a_step_waits_for_each_branch_and_its_transport():
    plant = with_steps(
        tiny_plant(
            {"A": [("s1", 40), ("s2", 30), ("s3", 5)]}, transport={"s2": 9, "s3": 2}, release={"A": 1}
        ),
        after={2: (), 3: (1, 2)},
    )
    played = replay(plant, SIDE_BY_SIDE)
    assert times(played) == {"A1": (1, 1, 41), "A2": (1, 1, 31), "A3": (43, 43, 48)}
    assert played.critical_path == (0, 2)
    assert parts(played, "A") == [("running", 1, 41), ("transport", 41, 43), ("running", 43, 48)]


def test_only_the_part_from_the_step_right_before_can_block_its_machine():
    route = [("s1", 2), ("s2", 3), ("s3", 1)]
    plant = with_steps(tiny_plant({"A": route}, buffer={"s3": 0}, ready={"m3a": 9}), after={2: (), 3: (1, 2)})
    assert leaving(replay(plant, SIDE_BY_SIDE)) == {"A1": 2, "A2": 9, "A3": 10}


def test_a_lot_ends_with_its_longest_branch_and_an_order_after_it_waits_for_that():
    plant = with_steps(
        tiny_plant({"A": [("s1", 9), ("s2", 3)], "B": [("s3", 1), ("s2", 1)]}, after={"B": "A"}),
        after={2: ()},
    )
    schedule = sequences(m1a="A", m2a="A B", m3a="B")
    assert times(replay(plant, schedule)) == {
        "A1": (0, 0, 9),
        "A2": (0, 0, 3),
        "B2": (9, 9, 10),
        "B3": (9, 9, 10),
    }
    assert simulate(plant, schedule, 1).order_ends_ticks.tolist() == [[9000, 10_000]]


def test_a_max_wait_puts_off_the_shorter_branch():
    plant = side_by_side()
    plant = replace(plant, stages=(*plant.stages[:2], plant.stages[2]._replace(max_wait_ticks=4000)))
    assert times(replay(plant, SIDE_BY_SIDE))["A1"] == (6, 6, 26)
    assert kinds(plant, rows(("A", "m1a", 0, 20), ("A", "m2a", 0, 30), ("A", "m3a", 30, 35))) == ["max_wait"]


def test_a_start_before_a_branch_has_ended_names_that_branch():
    assert messages(
        side_by_side(), rows(("A", "m1a", 15, 35), ("A", "m2a", 0, 30), ("A", "m3a", 30, 35))
    ) == ["Order A starts on m3a at 30 min, but it waits for step 1, which runs on m1a until 35 min."]


def test_a_missing_branch_is_the_only_problem():
    assert kinds(side_by_side(), rows(("A", "m1a", 0, 20), ("A", "m3a", 30, 35))) == ["missing"]


def test_a_branch_behind_the_step_that_waits_for_it_is_a_deadlock():
    plant = with_steps(tiny_plant({"A": [("s1", 1), ("s2", 1), ("s1", 1)]}), after={2: (), 3: (1, 2)})
    schedule = sequences(m1a="A A", m2a="A")
    numbered = (row._replace(step=step) for row, step in zip(schedule.operations, (3, 1, 2), strict=True))
    assert messages(plant, replace(schedule, operations=tuple(numbered))) == [
        "Deadlock at 0 min: m1a waits for order A, which must first run on m1a. "
        "Change one of these sequences."
    ]


def test_the_branches_of_a_cancelled_order_stay_as_they_ran():
    past = rows(("gone", "m1a", 0, 9, "run"), ("gone", "m2a", 0, 4, "run"), now=10).operations
    past = (row._replace(stage=f"s{row.machine[1]}", batch=1) for row in past)
    validation = validate(
        side_by_side(), replace(SIDE_BY_SIDE, operations=(*past, *SIDE_BY_SIDE.operations), now_ticks=10_000)
    )
    assert (validation.problems, validation.makespan) == ((), 45)


def test_a_blocked_lot_moves_on_after_the_branch_that_it_has_to_join():
    plant = with_steps(
        tiny_plant({"A": [("s1", 1), ("s2", 1), ("s3", 1)]}, buffer={"s3": 0}), after={2: (), 3: (1, 2)}
    )
    way = way_out(plant, [Operation("A", "m2a", "s2", 1, 1, 0, 0, 1000, "run", 2)])
    assert (way.put_down, [run.step for run in way.moves]) == ([], [1, 3])
    assert way_out(plant, [Operation("A", "m1a", "s1", 1, 1, 0, 0, 1000, "run", 1)]) == ([], [])


def test_a_lot_that_blocks_the_machine_of_its_other_branch_is_put_down():
    plant = with_steps(
        tiny_plant({"A": [("s1", 1), ("s1", 1), ("s2", 1)]}, buffer={"s2": 0}), after={2: (), 3: (1, 2)}
    )
    fact = Operation("A", "m1a", "s1", 1, 1, 0, 0, 1000, "run", 2)
    assert way_out(plant, [fact]) == ([fact], [])
