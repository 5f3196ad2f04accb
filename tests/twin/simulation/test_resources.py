from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import need, sequences, shift, tiny_plant
from tests.twin.timings import rows, states, times

FIRST_SETUP = {("s1", None, "*"): 10}


def two_presses(**rules):
    return tiny_plant({"A": [5], "B": [5]}, [2], setups=FIRST_SETUP, **rules)


def messages(plant, schedule):
    return [(problem.kind, problem.message) for problem in validate(plant, schedule).problems]


def test_one_setter_does_one_setup_at_a_time():
    assert replay(two_presses(), sequences(m1a="A", m1b="B")).makespan == 15
    played = replay(two_presses(needs=[need("setter", "s1", "setup")]), sequences(m1a="A", m1b="B"))
    assert states(played, "m1b") == [("waiting", 0, 10), ("setup", 10, 20), ("busy", 20, 25)]
    assert (played.bottleneck.name, played.bottleneck.load) == ("setter", 0.8)
    assert next(part[:3] + part[5:] for part in played.parts_of("B")) == ("resource", 0, 10_000, "setter")
    assert [played.operations[index].order for index in played.critical_path] == ["A", "B"]
    waits = played.event_log().dropna(subset="resource")[["time", "event", "machine", "resource"]]
    assert waits.values.tolist() == [[0, "waiting", "m1b", "setter"], [10, "served", "m1b", "setter"]]


def test_an_operator_minds_two_machines():
    plant = tiny_plant({name: [10] for name in "ABC"}, [3], needs=[need("operator", "s1", amount=0.5)])
    played = replay(plant, sequences(m1a="A", m1b="B", m1c="C"))
    assert played.resource_levels["operator"] == ((0, 1, 1), (10_000, 0.5, 1), (20_000, 0, 0))


def test_work_takes_all_that_it_needs_at_once():
    needs = [need("crane", "s1", product="A"), need("crane", "s1", product="B")]
    needs += [need("crew", "s1", product="B"), need("crew", "s1", product="C")]
    plant = tiny_plant({"A": [4], "B": [1], "C": [5]}, [3], needs=needs)
    assert times(replay(plant, sequences(m1a="A", m1b="B", m1c="C")))["B1"] == (5, 5, 6)


def test_a_tool_is_held_from_the_setup_to_the_end_of_the_run():
    plant = two_presses(needs=[need("mould", "s1", "both")], release={"A": 12})
    assert times(replay(plant, sequences(m1a="A", m1b="B"))) == {"A1": (0, 12, 17), "B1": (17, 27, 32)}


def test_at_night_the_oldest_work_goes_on_and_in_the_morning_it_takes_its_operator_back():
    shifts = [shift(0, 8, resource="crew", capacity=2), shift(8, 24, resource="crew")]
    plant = tiny_plant(
        {"A": [12], "B": [12]}, [2], needs=[need("crew", "s1")], shifts=shifts, release={"A": 1}
    )
    assert times(replay(plant, sequences(m1a="A", m1b="B"))) == {"A1": (1, 1, 17), "B1": (0, 0, 12)}
    shifts = [shift(0, 8, machine="m1a"), shift(0, 24, machine="m1b")]
    plant = tiny_plant({"A": [10], "B": [20]}, [2], needs=[need("crew", "s1")], shifts=shifts)
    assert times(replay(plant, sequences(m1a="A", m1b="B"))) == {"A1": (0, 0, 26), "B1": (8, 8, 30)}


def test_work_that_a_pause_would_push_into_downtime_starts_after_it():
    plant = tiny_plant({"A": [4]}, needs=[need("crew", "s1")], downtime=[("crew", 2, 5), ("m1a", 6, 8)])
    assert times(replay(plant, sequences(m1a="A"))) == {"A1": (8, 8, 12)}
    assert [kind for kind, _ in messages(plant, rows(("A", "m1a", 0, 7)))] == ["downtime"]


def test_without_holding_a_resource_still_serves_in_the_planned_order():
    plant = two_presses(needs=[need("setter", "s1", "setup")], ready={"m1b": 1})
    schedule = rows(("A", "m1a", 30, 40, 45), ("B", "m1b", 5, 15, 20))
    assert times(replay(plant, schedule)) == {"A1": (11, 21, 26), "B1": (1, 11, 16)}


def test_a_machine_does_not_take_the_tool_that_its_lot_needs_on_the_way():
    needs = [need("jig", "s1", "both"), need("jig", "s2", "both")]
    plant = tiny_plant({"A": [2, 3]}, setups={("s2", None, "A"): 1}, needs=needs, release={"A": 1})
    assert times(replay(plant, sequences(m1a="A", m2a="A")))["A2"] == (3, 4, 7)


def test_a_run_under_way_at_a_replan_keeps_its_operator():
    plant = tiny_plant({"A": [5], "B": [5], "C": [1]}, [3], needs=[need("crew", "s1")])
    schedule = rows(("A", "m1a", 0, 5, "run"), ("B", "m1b", 1, 7, "run"), ("C", "m1c"), now=2)
    validation = validate(plant, schedule)
    assert validation.valid and times(validation.replay)["C1"] == (7, 7, 8)
    assert [level[:2] for level in validation.replay.resource_levels["crew"]] == [
        (0, 1),
        (1000, 2),
        (5000, 1),
        (8000, 0),
    ]


def test_each_breach_of_a_capacity_is_named_at_its_own_place():
    plant = tiny_plant({name: [5] for name in "ABCD"}, [2], needs=[need("Ann", "s1")])
    schedule = rows(("A", "m1a", 0, 5), ("B", "m1b", 3, 8), ("C", "m1a", 8, 13), ("D", "m1b", 12, 17))
    assert messages(plant, schedule) == [
        ("resource", "Order B starts on m1b at 3 min, but Ann is taken by order A on m1a."),
        ("resource", "Order D starts on m1b at 12 min, but Ann is taken by order C on m1a."),
    ]


def test_a_run_that_overlooks_the_absence_of_its_people_is_named():
    plant = tiny_plant({"A": [4]}, needs=[need("Ann", "s1")], downtime=[("Ann", 2, 5)])
    assert messages(plant, rows(("A", "m1a", 0, 7))) == []
    [(kind, message)] = messages(plant, rows(("A", "m1a", 0, 4)))
    assert kind == "resource" and message.endswith("it has to pause at 2 min, when Ann is not there.")


def test_setups_without_times_are_fitted_in_before_the_stated_runs():
    plant = two_presses(needs=[need("setter", "s1", "setup")])
    assert messages(plant, rows(("A", "m1a", 20, 25), ("B", "m1b", 10, 15))) == []
    [(kind, message)] = messages(plant, rows(("A", "m1a", 10, 15), ("B", "m1b", 10, 15)))
    assert kind == "resource" and message.endswith("its setup waits for setter until 10 min.")
    # Done at once, the setup for A would keep the setter from the one for B.
    late = two_presses(needs=[need("setter", "s1", "setup")], ready={"m1b": 5})
    assert messages(late, rows(("A", "m1a", 25, 30), ("B", "m1b", 15, 20))) == []


def test_a_setup_without_a_time_takes_its_tool_early_if_the_setter_leaves_before_the_run():
    plant = two_presses(
        needs=[need("setter", "s1", "setup"), need("mould", "s1", "both")], downtime=[("setter", 30, 99)]
    )
    assert messages(plant, rows(("A", "m1a", 10, 15), ("B", "m1b", 50, 55))) == []


def test_a_planned_order_that_cannot_be_kept_gives_way_also_under_shifts():
    """The second run is planned to get the crew before the first."""
    shifts = [shift(0, 8, resource="crew")]
    needs = [need("crew", "s1"), need("crew", "s2")]
    plant = tiny_plant({"A": [2, 3]}, needs=needs, shifts=shifts)
    backwards = rows(("A", "m1a", 4, 6), ("A", "m2a", 0, 3))
    assert times(replay(plant, backwards)) == {"A1": (0, 0, 2), "A2": (2, 2, 5)}


def test_a_deadlock_on_a_tool_is_named_also_while_the_crew_comes_and_goes():
    needs = [need("jig", "s1", "both"), need("jig", "s2", "both"), need("setter", "s2", "setup")]
    needs += [need("setter", "s3", "setup")]
    setups = {("s2", None, "*"): 1, ("s3", None, "*"): 1}
    plant = tiny_plant({"A": [2, 3, 1]}, setups=setups, needs=needs, shifts=[shift(0, 8, resource="setter")])
    early_setup = rows(("A", "m1a", 2, 2, 4), ("A", "m2a", 0, 4, 7), ("A", "m3a", 1, 7, 8))
    assert not validate(plant, early_setup).valid
