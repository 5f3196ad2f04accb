"""Each kind of fault gives one problem, in a planner's words and at its place."""

from dataclasses import replace

import pytest

from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.validation import validate
from tests.plants import sequences, shift, tiny_plant
from tests.twin.timings import kinds, rows

PLANT = tiny_plant(
    {"A": [2, {"m2a": 3}, 1], "B": [3, 2, None]},
    [1, 2, 1],
    setups={("s1", "A", "B"): 1},
    release={"A": 1},
    transport={"s2": 1},
    ready={"m2b": 12},
)
GOOD = {
    "A1": ("A", "m1a", 1, 3),
    "B1": ("B", "m1a", 3, 4, 7),
    "A2": ("A", "m2a", 6, 9),
    "B2": ("B", "m2a", 9, 11),
    "A3": ("A", "m3a", 10, 11),
}


def changed(makespan=11, **operations):
    return rows(*filter(None, (GOOD | operations).values()), makespan=makespan)


def only_problem(plant, schedule):
    (problem,) = validate(plant, schedule).problems
    return problem


def test_a_good_schedule_is_valid_and_could_end_sooner():
    validation = validate(PLANT, changed())
    assert (validation.problems, validation.makespan, validation.earliest_makespan) == ((), 11, 10)


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"A2": None}, "missing", "Order A has no operation at s2."),
        ({"B1": None, "B2": None}, "missing", "Order B is not in the schedule."),
        ({"again": GOOD["A2"]}, "duplicate", "Order A is planned once too often at s2, on m2a."),
        ({"X": ("X", "m1a", 0, 9)}, "unknown", 'The plant has no order "X", named by 1 operation.'),
        ({"A3": ("A", "M3aa", 10, 11)}, "unknown", 'Did you mean "m3a"?'),
        ({"B3": ("B", "m3a", 11, 12)}, "skipped_stage", 'on m3a, but its product "B" skips s3.'),
        (
            {"A2": ("A", "m2b", 12, 15), "A3": ("A", "m3a", 15, 16), "makespan": 16},
            "ineligible",
            'Order A is planned on m2b, which cannot make "A". Use m2a.',
        ),
        ({"B2": ("B", "m2a", 8, 10)}, "overlap", "on m2a at 8 min, but order A runs there until 9 min."),
        (
            {"B1": ("B", "m1a", 2, 4, 7)},
            "overlap",
            "The setup for order B starts on m1a at 2 min, but order A",
        ),
        (
            {"A2": ("A", "m2a", 3, 6)},
            "before_arrival",
            "runs on m1a until 3 min and takes 1 min to get there.",
        ),
        ({"A1": ("A", "m1a", 0, 2)}, "before_release", "but the order is not released until 1 min."),
        ({"B2": ("B", "m2b", 9, 11)}, "before_ready", "but the machine is not ready until 12 min."),
        ({"B1": ("B", "m1a", 3, 6)}, "setup", 'at 3 min, but the changeover from "A" lasts until 4 min.'),
        ({"B1": ("B", "m1a", 3.5, 4, 7)}, "setup", 'the changeover from "A" lasts until 4.5 min.'),
        ({"B1": ("B", "m1a", 5, 4, 7)}, "setup", "before its own setup at 5 min."),
        ({"A2": ("A", "m2a", 6, 10.5)}, "duration", "but the run takes 3 min, so it ends at 9 min."),
        ({"A2": ("A", "m2a", 6, 8.999)}, "duration", "ends at 8.999 min, but the run takes 3 min"),
        ({"makespan": 10}, "makespan", "given as 10 min, but the last run ends after 11 min."),
    ],
)
def test_one_fault_is_one_problem(change, kind, message):
    problem = only_problem(PLANT, changed(**change))
    assert (problem.kind, problem.warning) == (kind, False)
    assert message in problem.message


def test_a_problem_knows_its_place_on_the_chart():
    problem = only_problem(PLANT, changed(B2=("B", "m2a", 8, 10)))
    assert problem[2:8] == ("B", 1, "s2", "m2a", 8000, 3)


def test_faults_along_one_chain_are_all_listed():
    schedule = changed(A1=("A", "m1a", 0, 2), A2=("A", "m2a", 2, 5), A3=("A", "m3a", 10, 12), makespan=20)
    assert kinds(PLANT, schedule) == ["before_release", "before_arrival", "duration", "makespan"]


def test_a_machine_of_another_stage_is_not_also_a_missing_and_a_doubled_operation():
    operations = list(changed().operations)
    operations[2] = operations[2]._replace(stage="s2", machine="m3a")
    assert "but that machine belongs to s3" in only_problem(PLANT, Schedule(tuple(operations))).message


def test_a_missing_lot_is_not_also_blamed_for_the_changeover_that_its_absence_causes():
    plant = tiny_plant({"A": [1], "B": [1], "C": [1]}, setups={("s1", "A", "C"): 5})
    assert kinds(plant, rows(("A", "m1a", 0, 1), ("C", "m1a", 2, 3))) == ["missing"]


def test_another_version_of_the_plant_is_only_a_warning():
    validation = validate(PLANT, replace(changed(), plant="0123456789abcdef"))
    assert validation.valid
    assert [problem.kind for problem in validation.warnings] == ["different_plant"]


def test_an_attached_setup_may_not_start_before_the_lot_is_there():
    plant = tiny_plant({"A": [3, 1]}, setups={("s2", None, "A"): 1}, setup_mode="attached")
    assert kinds(plant, rows(("A", "m1a", 0, 3), ("A", "m2a", 2, 4, 5))) == ["before_arrival"]
    assert kinds(plant, rows(("A", "m1a", 0, 3), ("A", "m2a", 3, 4))) == ["setup"]


def test_a_run_that_cannot_fit_where_it_is_stated_is_named():
    plant = tiny_plant({"A": [3]}, shifts=[shift(6, 14)], downtime=[("m1a", 8, 9)])
    assert only_problem(plant, rows(("A", "m1a", 2, 5))).message == (
        "Order A starts on m1a at Mon 5 Jan 02:00 (2 h), outside its shifts. "
        "It first fits at Mon 5 Jan 09:00 (9 h)."
    )
    assert kinds(plant, rows(("A", "m1a", 6, 9))) == ["downtime"]
    assert "pauses between shifts" in only_problem(plant, rows(("A", "m1a", 12, 15))).message
    assert kinds(plant, rows(("A", "m1a", 12, 31))) == []


def test_a_timetable_that_overlooks_blocking_is_faulted_once():
    plant = tiny_plant({"A": [1, 5], "B": [1, 1], "C": [1, None], "D": [1, None]}, buffer={"s2": 0})
    first = [(order, "m1a", start, start + 1) for start, order in enumerate("ABCD")]
    problem = only_problem(plant, rows(*first, ("A", "m2a", 1, 6), ("B", "m2a", 6, 7), makespan=7))
    assert problem.message == (
        "Order C is planned on m1a at 2 min, but cannot start until 6 min: "
        "order B blocks m1a until 6 min, with no place to go at s2."
    )


def test_a_deadlock_has_no_makespan():
    plant = tiny_plant({"A": [1, 1], "B": [1, 1]}, buffer={"s2": 0})
    result = validate(plant, sequences(m1a="A B", m2a="B A")).to_json()
    assert (result["valid"], result["makespan"], result["earliest_makespan"]) == (False, None, None)
    assert [order["end"] for order in result["orders"]] == [None, None]


def test_overtaking_breaks_a_permutation():
    plant = tiny_plant({name: [1, 1] for name in "ABC"}, permutation=True)
    message = only_problem(plant, sequences(m1a="A B C", m2a="B A C")).message
    assert message.endswith("order A comes before order B on m1a and order B comes before order A on m2a.")


def test_a_permutation_can_be_broken_by_three_lots_of_which_no_two_swap():
    plant = tiny_plant({"A": [1, None, 1], "B": [1, 1, None], "C": [None, 1, 1]}, permutation=True)
    assert kinds(plant, sequences(m1a="A B", m2a="B C", m3a="C A")) == ["permutation"]
    assert kinds(plant, sequences(m1a="A B", m2a="B C", m3a="A C")) == []


def test_a_stated_time_is_checked_against_operations_that_state_none():
    plant = tiny_plant({"A": [3, 1, 1]})
    assert kinds(plant, rows(("A", "m1a"), ("A", "m2a", 2, 3), ("A", "m3a", 3, 4))) == ["before_arrival"]


@pytest.mark.parametrize(("setup_start", "kind"), [(0, "before_ready"), (3, "off_shift"), (7, "downtime")])
def test_a_setup_start_alone_is_checked_too(setup_start, kind):
    calendar = {"ready": {"m1a": 1}, "shifts": [shift(6, 14)], "downtime": [("m1a", 8, 9)]}
    plant = tiny_plant({"A": [1]}, setups={("s1", None, "A"): 2}, **calendar)
    assert kinds(plant, rows(("A", "m1a", setup_start, None, None))) == [kind]


def test_ends_alone_are_a_timetable():
    plant = tiny_plant({"A": [10]}, shifts=[shift(6, 14)])
    validation = validate(plant, rows(("A", "m1a", None, 35)))
    assert (validation.valid, validation.replay.operations[0].start_ticks) == (True, 9000)


def test_a_time_in_another_millennium_is_named_rather_than_waited_for():
    plant = tiny_plant({"A": [1]}, shifts=[shift(6, 14)])
    assert kinds(plant, rows(("A", "m1a", 10**10, 10**10 + 1))) == ["out_of_range"]


def test_a_missing_operation_is_not_also_a_deadlock():
    plant = tiny_plant({"A": [1, 1, 1], "B": [1, None, 1]}, buffer={"s3": 0})
    assert kinds(plant, sequences(m1a="A B", m3a="B A")) == ["missing"]


def test_an_empty_schedule_misses_every_order():
    assert kinds(PLANT, Schedule(())) == ["missing", "missing"]


def test_a_name_that_many_rows_get_wrong_is_one_problem():
    plant = tiny_plant({name: [1] for name in "ABC"})
    schedule = Schedule(tuple(Operation(name, "oven") for name in "ABC"))
    assert "named by 3 operations" in only_problem(plant, schedule).message
