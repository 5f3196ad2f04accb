"""Freezing the next hours, and limiting the moves."""

from dataclasses import replace

import pytest

from flowtwin.model.errors import InputError
from flowtwin.planning.replanning import replan, replan_choices
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from tests.plants import sequences, tiny_plant

TIMES = {name: [1] for name in "ABCD"}
DUE = {"A": 4, "B": 3, "C": 2, "D": 1}
# The plan has them the wrong way round: C is late by 1 and D by 3.
PLANT = tiny_plant(TIMES, due=DUE)
PLAN = replace(replay(PLANT, sequences(m1a="A B C D")).to_schedule(), objective="tardiness")


def briefly():
    return SolveParams(StopRule(iterations=200), objective=None)


def outcome(result):
    assert result.validation.valid
    rows = sorted(result.schedule.operations, key=lambda row: row.start)
    return "".join(row.order for row in rows), result.moved


def test_a_replan_keeps_its_objective():
    result = replan(PLANT, PLAN, 0, params=briefly())
    assert (outcome(result), result.schedule.objective) == (("DCBA", 3), "tardiness")


@pytest.mark.parametrize(("freeze", "first"), [(500, "A"), (1000, "A"), (1001, "AB"), (9000, "ABCD")])
def test_what_is_to_start_within_the_freeze_keeps_its_place(freeze, first):
    sequence, _ = outcome(replan(PLANT, PLAN, 0, params=briefly(), freeze_ticks=freeze))
    assert sequence.startswith(first)
    assert sequence != "ABCD" or freeze > 1000


@pytest.mark.parametrize(("most", "tardiness"), [(0, 4), (1, 2), (2, 1), (3, 0)])
def test_each_further_move_buys_what_it_can(most, tardiness):
    result = replan(PLANT, PLAN, 0, params=briefly(), max_moves=most)
    assert (outcome(result)[1], result.validation.replay.weighted_tardiness_ticks) == (most, tardiness * 1000)


def test_with_no_moves_a_rush_order_is_only_inserted():
    rushed = tiny_plant(TIMES | {"R": [1]}, due=DUE | {"R": 1}, weight={"R": 100})
    assert outcome(replan(rushed, PLAN, 0, params=briefly(), max_moves=0)) == ("RABCD", 0)


def test_moves_that_cannot_be_avoided_are_named():
    plan = replay(tiny_plant(TIMES, [2]), sequences(m1a="A B", m1b="C D")).to_schedule()
    with pytest.raises(InputError, match=r"2 operations must move.*Allow at least 2 moves"):
        replan(PLANT, plan, 0, params=briefly(), max_moves=1)
    assert replan(PLANT, plan, 0, params=briefly(), max_moves=2).moved == 2


def test_the_choices_go_from_the_fewest_moves_to_the_best_result():
    choices = replan_choices(PLANT, PLAN, 0, params=briefly())
    figures = [(each.moved, each.validation.replay.weighted_tardiness_ticks // 1000) for each in choices]
    assert figures == [(0, 4), (1, 2), (2, 1), (3, 0)]
