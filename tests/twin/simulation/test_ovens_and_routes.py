from dataclasses import replace

from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import sequences, tiny_plant
from tests.twin.timings import kinds, rows, times


def kiln(**families):
    return tiny_plant(
        {name: [0] for name in "ABCD"},
        fixed=dict.fromkeys("ABCD", 60),
        quantity=dict.fromkeys("ABCD", 5),
        max_load={"m1a": 10},
        families=dict.fromkeys("ABCD", "white") | families,
    )


def test_lots_of_one_family_share_a_run():
    validation = validate(kiln(), sequences(m1a="A+B C+D"))
    assert (validation.valid, validation.makespan, validation.replay.load_of(3)) == (True, 120, (2, 3))
    assert validate(kiln(D="red"), sequences(m1a="A+B C D")).makespan == 180


def test_rows_that_start_together_are_one_load():
    schedule = rows(
        *((name, "m1a", start, start + 60) for name, start in zip("ABCD", (0, 60, 0, 60), strict=True))
    )
    completed = validate(kiln(), schedule).completed(schedule)
    assert [(row.order, row.load) for row in completed.operations] == [("A", 1), ("C", 1), ("B", 2), ("D", 2)]


def test_a_load_that_is_too_large_or_mixed_or_on_no_oven_is_named():
    def said(plant, loads):
        return [problem.message for problem in validate(plant, sequences(m1a=loads)).problems]

    assert said(kiln(), "A+B+C D") == [
        "Order A, order B and order C are one load of 15 units, but m1a holds at most 10."
    ]
    assert said(kiln(D="red"), "A+B C+D") == [
        'Order D shares a load with order C on m1a, but "red" and "white" may not be mixed.'
    ]
    assert "runs one lot at a time" in said(tiny_plant({"A": [1], "B": [1]}), "A+B")[0]


def test_a_load_waits_for_its_last_lot_and_takes_one_setup_and_its_longest_run():
    setups = {("s2", None, "A"): 1, ("s2", None, "B"): 2}
    plant = tiny_plant(
        {"A": [1, 7], "B": [2, 4]},
        setups=setups,
        setup_mode="attached",
        max_load={"m2a": 2},
        families={"A": "F", "B": "F"},
    )
    played = replay(plant, sequences(m1a="A B", m2a="A+B"))
    assert times(played)["A2"] == times(played)["B2"] == (3, 5, 12)
    assert played.setup_ticks == 2000
    assert played.parts_of("A")[1] == ("load", 1000, 3000, "s2", "m2a", "B")


def test_lots_that_were_clocked_into_an_oven_one_by_one_are_one_load():
    history = ("A", "m1a", 0, 60, "run"), ("B", "m1a", 2, 63, "run")
    validation = validate(kiln(), rows(*history, ("C", "m1a"), ("D", "m1a"), now=10))
    assert (validation.valid, validation.makespan) == (True, 183)


TWICE = [("s1", 2), ("s2", 3), ("s1", 2), ("s2", 3)]


def test_a_lot_returns_to_a_stage_and_rows_without_steps_go_in_order():
    plant, schedule = tiny_plant({"A": TWICE, "B": TWICE}), sequences(m1a="A B A B", m2a="A B A B")
    validation = validate(plant, schedule)
    assert (validation.problems, validation.makespan) == ((), 14)
    timed = validation.completed(schedule)
    assert [row.step for row in timed.operations] == [1, 1, 3, 3, 2, 2, 4, 4]
    unnumbered = tuple(row._replace(step=None) for row in reversed(timed.operations))
    assert kinds(plant, replace(timed, operations=unnumbered)) == []
    [problem] = validate(plant, replace(timed, operations=timed.operations[1:])).problems
    assert problem.message == "Order A has no operation at s1 for step 1."


def test_a_step_at_the_wrong_stage_is_named():
    plant = tiny_plant({"A": TWICE})
    first, *others = replay(plant, sequences(m1a="A A", m2a="A A")).to_schedule().operations
    [problem] = validate(plant, replace(sequences(), operations=(first._replace(step=2), *others))).problems
    assert problem.message.endswith('for step 2, but its product "A" is at s1 for step 1 and 3.')


def test_a_lot_that_stays_on_its_machine_needs_no_place():
    plant = tiny_plant({"A": [("s1", 2), ("s1", 3)]}, buffer={"s1": 0})
    assert replay(plant, sequences(m1a="A A")).makespan == 5
