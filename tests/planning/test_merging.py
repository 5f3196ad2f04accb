"""Two changes to one version of a plant."""

import pytest

from flowtwin.planning.merging import ConflictError, merged
from tests.plants import pin, tiny_plant
from tests.workspace.small_line import at


def shop(names="AB", **columns):
    return tiny_plant({"P": [1, 2]}, orders=dict.fromkeys(names, "P"), **columns)


@pytest.mark.parametrize(
    ("theirs", "ours", "both"),
    [
        (shop("ABC"), shop("ABD"), shop("ABDC")),
        (shop("A"), shop("ABC"), shop("AC")),
        (shop(due={"A": 5}), shop(weight={"A": 2}), shop(due={"A": 5}, weight={"A": 2})),
        (shop(due={"A": 5}), shop(due={"A": 5, "B": 6}), shop(due={"A": 5, "B": 6})),
        (shop(objective="makespan"), shop(name="Shop"), shop(objective="makespan", name="Shop")),
    ],
)
def test_changes_that_do_not_collide_are_both_made(theirs, ours, both):
    assert merged(shop(), theirs, ours) == both


@pytest.mark.parametrize(
    ("theirs", "ours", "named"),
    [
        (shop(due={"A": 5}), shop(due={"A": 6}), "order A"),
        (shop("B"), shop(due={"A": 6}), "order A"),
        (shop("ABC"), shop("ABC", quantity={"C": 2}), "order C"),
        (shop(name="One"), shop(name="Other"), "the settings"),
    ],
)
def test_a_collision_is_named(theirs, ours, named):
    with pytest.raises(ConflictError, match=named):
        merged(shop(), theirs, ours)


def test_a_change_keeps_its_date_though_the_start_has_moved():
    monday = {"start": at(0), "time_unit": "h"}
    later = shop(start=at(24), time_unit="h")
    assert merged(shop(**monday), shop(due={"A": 30}, **monday), later).order_named["A"].due_ticks == 6000


def test_changes_that_make_no_plant_together_collide():
    with pytest.raises(ConflictError, match='no order "B"'):
        merged(shop(), shop(pins=[pin("B", "s1", machine="m1a")]), shop("A"))
