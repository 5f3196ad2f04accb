import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flowtwin.model.errors import InputError
from flowtwin.planning.explaining import explain
from flowtwin.planning.plans import plan
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.risk import InvalidScheduleError
from flowtwin.twin.validation import validate
from tests.plants import EVERY_RULE, need, plants, sequences, shift, tiny_plant


def explained(plant, order, **orders_on):
    [result] = explain(plant, sequences(**orders_on), order).orders
    return result


def parts(result):
    return {cause: time for cause, time in result.parts.items() if time}


def remedies(result):
    return {
        each.kind: (each.end_ticks / 1000, each.on_time, [one.order for one in each.delays])
        for each in result.remedies
    }


def test_a_late_order_queued_and_could_go_first():
    plant = tiny_plant({"A": [5], "B": [2]}, setups={("s1", "A", "B"): 1}, due={"A": 6, "B": 4})
    result = explained(plant, "B", m1a="A B")
    assert (result.end, result.earliest_alone, parts(result)) == (
        8,
        2,
        {"queueing": 5, "setup": 1, "running": 2},
    )
    assert (result.behind_ticks, remedies(result)) == ({"A": 5000}, {"go_first": (2, True, ["A"])})


def test_an_order_on_time_needs_no_remedy():
    assert explained(tiny_plant({"A": [5], "B": [2]}, due={"B": 7}), "B", m1a="A B").remedies == ()


def test_overtime_saves_the_night():
    result = explained(tiny_plant({"A": [9]}, shifts=[shift(6, 14)], due={"A": 20}), "A", m1a="A")
    assert parts(result) == {"running": 9, "off_shift": 6 + 16}
    assert remedies(result)["overtime"] == (15, True, [])
    assert result.remedies[0].description == "Work 2 h longer on Mon 5 Jan"


@pytest.mark.parametrize(("machines", "end"), [([1, 1], 15), ([2, 2], 10)])
def test_the_pieces_of_a_split_order_overlap(machines, end):
    plant = tiny_plant({"A": [1, 1]}, machines, quantity={"A": 10}, due={"A": 16})
    assert remedies(explained(plant, "A", m1a="A", m2a="A"))["split"] == (end, True, [])


def test_a_wait_for_the_setter_is_named():
    plant = tiny_plant(
        {"A": [5], "B": [5]},
        [2],
        setups={("s1", None, "*"): 10},
        needs=[need("setter", "s1", "setup")],
        resources={"setter": 1},
    )
    result = explained(plant, "B", m1a="A", m1b="B")
    assert (parts(result), result.waiting_for_ticks) == (
        {"resource": 10, "setup": 10, "running": 5},
        {"setter": 10_000},
    )


def test_what_cannot_be_explained_is_refused():
    plant = tiny_plant({"A-1": [5], "B": [2]})
    with pytest.raises(InputError, match='Did you mean "A-1"'):
        explain(plant, sequences(m1a="A-1 B"), "a-1")
    with pytest.raises(InvalidScheduleError):
        explain(plant, sequences(m1a="B B"))


@settings(
    max_examples=15,
    derandomize=True,
    phases=["generate"],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.data())
def test_the_parts_add_up_and_the_twin_passes_every_remedy(data):
    plant = data.draw(plants(EVERY_RULE, max_orders=4))
    schedule = plan(plant, "auto", SolveParams(StopRule(iterations=5))).schedule
    for each in explain(plant, schedule).orders:
        assert sum(each.parts_ticks.values()) == each.end_ticks - plant.order_named[each.order].release_ticks
        assert min(each.parts_ticks.values()) >= 0
        for remedy in each.remedies:
            assert validate(remedy.plant, remedy.schedule).valid
            assert remedy.end_ticks == max(
                row.end_ticks for row in remedy.schedule.operations if row.order == each.order
            )


def with_an_unplanned_order():
    plant = tiny_plant({name: [4] for name in "ABC"}, due={"A": 99, "B": 4, "C": 4})
    return plant, sequences(m1a="A B")


def test_planned_orders_are_explained_while_another_is_not_planned():
    plant, schedule = with_an_unplanned_order()
    result = explain(plant, schedule)
    assert ([each.order for each in result.orders], result.unplanned) == (["A", "B"], ("C",))
    assert parts(result.orders[1]) == {"queueing": 4, "running": 4}
    assert remedies(result.orders[1])["go_first"] == (4, True, [])
    assert all(each.plant.order_named.keys() == {"A", "B", "C"} for each in result.orders[1].remedies)


def test_an_unplanned_order_is_said_to_be_so():
    result = explain(*with_an_unplanned_order(), "C").to_json()
    assert (result["orders"], result["unplanned"]) == ([], ["C"])
    assert result["notes"][0].startswith("Order C is not planned yet")


def test_a_remedy_that_makes_more_orders_late_says_so():
    plant = tiny_plant({name: [4] for name in "ABC"}, due={"A": 4, "B": 8, "C": 4})
    first = next(each for each in explained(plant, "C", m1a="A B C").remedies if each.kind == "go_first")
    assert (first.on_time, first.warning) == (True, "makes 1 more order late")
