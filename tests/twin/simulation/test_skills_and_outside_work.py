from dataclasses import replace
from fractions import Fraction

from flowtwin.model.rows import Downtime, Skill
from flowtwin.twin.replay import replay
from flowtwin.twin.replay.completing import completed
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate
from tests.plants import MONDAY, need, sequences, shift, skill_need, tiny_plant
from tests.twin.timings import kinds, leaving, messages, parts, rows, times
from tests.worked_examples import outside_work, skilled

FIRST, SECOND = Skill("first", "weld"), Skill("second", "weld", Fraction(3, 2))
BOTH = skilled(FIRST, SECOND)


def staffed(schedule, *names):
    pairs = zip(schedule.operations, names, strict=True)
    return replace(schedule, operations=tuple(row._replace(staff=tuple(each.split())) for row, each in pairs))


def staff_of(played):
    return {timed.order: " ".join(timed.staff) for timed in played.operations}


def test_the_named_person_sets_the_pace_and_carries_the_load():
    played = replay(BOTH, staffed(sequences(m1a="A", m1b="B"), "second", "second"))
    assert times(played) == {"A1": (0, 0, 15), "B1": (15, 15, 30)}
    assert [(each.name, each.load) for each in played.resources] == [("first", 0), ("second", 1)]
    assert played.bottleneck.name == "second"
    assert [row.staff for row in played.to_schedule().operations] == [("second",)] * 2


def test_somebody_who_lacks_the_skill_is_named_once():
    schedule = staffed(rows(("A", "m1a", 0, 10), ("B", "m1b", 0, 12)), "first", "second")
    assert messages(skilled(FIRST), schedule) == [
        'Order B is planned on m1b with second, who lacks the skill "weld". Use first.'
    ]
    assert messages(BOTH, staffed(schedule, "first", "secnd")) == [
        'Order B is planned on m1b with secnd, but the plant has no resource "secnd". Did you mean "second"?'
    ]


def test_somebody_who_is_busy_elsewhere_is_named():
    assert messages(BOTH, staffed(rows(("A", "m1a", 0, 10), ("B", "m1b", 5, 15)), "first", "first")) == [
        "Order B starts on m1b at 5 min, but first is taken by order A on m1a."
    ]


def test_a_run_too_short_for_its_factor_says_so():
    assert messages(BOTH, staffed(rows(("A", "m1a", 0, 10), ("B", "m1b", 0, 10)), "first", "second")) == [
        "Order B starts on m1b at 0 min and ends at 10 min, but the run takes 15 min "
        "(1.5 times as long with second), so it ends at 15 min."
    ]


def test_missing_staff_is_read_from_the_lengths_and_that_is_said():
    schedule = rows(("A", "m1a", 0, 15), ("B", "m1b", 0, 10))
    validation = validate(BOTH, schedule)
    assert (validation.valid, staff_of(validation.replay)) == (True, {"A": "second", "B": "first"})
    assert "the twin has assigned them" in validation.warnings[0].message
    whole = validation.completed(schedule)
    assert completed(BOTH, staffed(whole, "", "")).operations == whole.operations


def test_a_timetable_is_staffed_even_where_the_first_choice_would_not_do():
    needs = [skill_need(skill, "s1", product=product) for product, skill in zip("ABC", "xyz", strict=True)]
    able = {"ann": "xy", "ben": "yz", "cy": "xvw", "di": ""}
    plant = replace(
        tiny_plant({"A": [9], "B": [9], "C": [9]}, [3], resources=dict.fromkeys(able, 1)),
        needs=tuple(needs),
        skills=tuple(Skill(name, skill) for name, skills in able.items() for skill in skills),
    )
    validation = validate(plant, rows(("A", "m1a", 0, 9), ("B", "m1b", 1, 10), ("C", "m1c", 2, 11)))
    assert (validation.valid, staff_of(validation.replay)) == (True, {"A": "cy", "B": "ann", "C": "ben"})


def test_a_timetable_that_nobody_can_staff_has_one_fault():
    assert kinds(BOTH, rows(("A", "m1a", 0, 10), ("B", "m1b", 5, 15))) == ["resource", "skill"]


def test_somebody_on_leave_is_not_assigned():
    plant = replace(
        skilled(FIRST, Skill("second", "weld")), downtime=(Downtime(None, 5000, 99_000, "first"),)
    )
    for schedule in rows(("A", "m1a", 0, 10), ("B", "m1a", 10, 20)), sequences(m1a="A B"):
        played = replay(plant, schedule)
        assert (played.makespan, staff_of(played)) == (20, {"A": "second", "B": "second"})


def test_a_fact_without_staff_is_given_whom_the_plan_can_spare():
    schedule = staffed(rows(("A", "m1a", 0, 10, "run"), ("B", "m1b", 2, 12), now=1), "", "first")
    validation = validate(BOTH, schedule)
    assert (validation.valid, staff_of(validation.replay)) == (True, {"A": "second", "B": "first"})


def test_a_fact_keeps_its_staff_busy_though_they_lack_the_skill():
    plant = replace(
        skilled(FIRST, Skill("second", "cut")),
        needs=(skill_need("weld", "s1", product="A"), skill_need("cut", "s1", product="B")),
    )
    validation = validate(
        plant, staffed(rows(("A", "m1a", 0, 10, "run"), ("B", "m1b"), now=1), "second", "second")
    )
    assert (validation.problems, validation.makespan) == ((), 20)


def test_one_persons_leave_takes_only_a_part_of_a_crew_away():
    plant = tiny_plant({"A": [4], "B": [4]}, [2], resources={"crew": 2}, needs=[need("crew", "s1")])
    plant = replace(plant, downtime=(Downtime(None, 1000, 3000, "crew", Fraction(1, 2)),))
    assert times(replay(plant, sequences(m1a="A", m1b="B"))) == {"A1": (0, 0, 4), "B1": (0, 0, 6)}


def test_outside_work_has_no_machine_states_and_is_no_bottleneck():
    played = replay(outside_work(), sequences(m1a="A B C", s2="C B A"))
    assert [times(played)[f"{order}2"] for order in "ABC"] == [(1, 1, 101), (2, 2, 102), (3, 3, 103)]
    assert list(played.intervals) == [each.name for each in played.machines] == ["m1a"]
    assert [each.name for each in played.stages] == [played.bottleneck.name] == ["s1"]
    assert played.outside_intervals[5] == played.intervals_around(5) == (("busy", 3000, 103_000, 5, None),)
    assert parts(played, "C") == [
        ("queueing", 0, 1),
        ("queueing", 1, 2),
        ("running", 2, 3),
        ("running", 3, 103),
    ]
    assert kinds(outside_work(), played.to_schedule()) == []
    assert simulate(outside_work(), played.to_schedule(), 1).p50 == 103


def test_outside_work_counts_by_its_own_shifts_and_never_blocks():
    shifts = [shift(6, 14), shift(0, 4, stage="s1")]
    plant = tiny_plant({"A": [5, 1], "B": [5, 1]}, shifts=shifts, unlimited={"s1": True}, buffer={"s2": 0})
    played = replay(plant, sequences(s1="A B", m2a="A B"))
    assert leaving(played) == {"A1": 25, "B1": 25, "A2": 31, "B2": 32}
    assert parts(played, "B")[:3] == [("running", 0, 4), ("off_shift", 4, 24), ("running", 24, 25)]


def test_work_by_hand_gets_its_people_by_the_orders_names():
    plant = tiny_plant({"B": [2], "A": [3]}, unlimited={"s1": True}, needs=[need("crew", "s1")])
    played = replay(plant, sequences(s1="B A"))
    assert times(played) == {"A1": (0, 0, 3), "B1": (3, 3, 5)}
    assert parts(played, "B") == [("resource", 0, 3), ("running", 3, 5)]
    assert played.bottleneck == ("crew", 5000, 5000, 3000)


def test_a_second_tool_that_was_there_for_one_day_does_not_hide_a_jam():
    lent = shift(0, 1, resource="tool", capacity=2)._replace(first=MONDAY.date(), last=MONDAY.date())
    plant = tiny_plant(
        {"A": [2, 3]},
        shifts=[shift(6, 14), shift(6, 14, resource="tool"), lent],
        setups={("s2", None, "A"): 1},
        release={"A": 8},
        needs=[need("tool", "s1", "both"), need("tool", "s2", "both")],
    )
    assert times(replay(plant, sequences(m1a="A", m2a="A"))) == {"A1": (8, 8, 10), "A2": (10, 11, 14)}
