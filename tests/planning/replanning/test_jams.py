"""A floor that has overtaken where it may not, or has filled its buffers with the wrong lots."""

from flowtwin.model.ticks import to_ticks
from flowtwin.planning.replanning import read_actuals_for, replan
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from tests.plants import sequences, tiny_plant


def replanned(plant, plan, now, *rows):
    plan = replay(plant, plan).to_schedule()
    records = [dict(zip(("order", "machine", "start", "end", "step"), row, strict=False)) for row in rows]
    actuals, params = read_actuals_for(records, plant, plan), SolveParams(StopRule(iterations=20))
    result = replan(plant, plan, to_ticks(now), actuals, params=params, only_actuals=True)
    assert result.validation.errors == result.carry_on_validation.errors == ()
    return result


def sequence_on(schedule, machine):
    return [op.order for op in sorted(schedule.operations, key=lambda op: op.start) if op.machine == machine]


def test_lots_that_want_each_others_machines_are_told_which_to_put_down():
    crossing = {"A": [("s1", 2), ("s2", 2)], "B": [("s2", 3), ("s1", 3)]}
    plant = tiny_plant(crossing, buffer={"s1": 0, "s2": 0})
    result = replanned(plant, sequences(m1a="A B", m2a="A B"), 4, ("A", "m1a", 0, 2), ("B", "m2a", 0, 3))
    [warning] = result.validation.warnings
    assert "Take order A off m1a when its run ends, and put it down" in warning.message
    assert result.schedule.makespan == 7


def test_nothing_is_put_down_if_another_sequence_frees_the_line():
    plant = tiny_plant(
        {"A": [("s1", 1), ("s2", 1), ("s2", 1)], "B": [("s1", 1), ("s2", 1)]}, buffer={"s2": 1}
    )
    reports = ("A", "m1a", 0, 1), ("B", "m1a", 1, 2), ("A", "m2a", 2, 3, 2)
    result = replanned(plant, sequences(m1a="B A", m2a="B A A"), 3, *reports)
    assert result.validation.warnings == ()
    assert sequence_on(result.carry_on, "m2a") == ["A", "A", "B"]


def test_under_permutation_the_order_on_the_floor_overrules_the_plan():
    plant = tiny_plant({name: [1, 1, 1] for name in "ABC"}, permutation=True)
    plan = sequences(m1a="A B C", m2a="A B C", m3a="A B C")
    result = replanned(plant, plan, 2, ("C", "m1a", 0, 1), ("A", "m1a", 1, 2))
    assert sequence_on(result.carry_on, "m3a") == ["C", "A", "B"]
