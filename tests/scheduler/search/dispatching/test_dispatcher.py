import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.objective import OBJECTIVES
from flowtwin.planning.plans import plan
from flowtwin.scheduler.data.solution import INFEASIBLE
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.dispatching.alternating import backwards
from flowtwin.scheduler.search.dispatching.annealing import PriorityAnnealer
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.fitting import Rule, guesses
from flowtwin.scheduler.search.dispatching.priorities import FIFO, RULES, SLACK, Traits
from flowtwin.scheduler.search.outset import outset_of, schedule_for
from flowtwin.scheduler.search.profile import Profile
from flowtwin.twin.validation import validate
from tests.plants import EVERY_RULE, cut_at, decisions, need, plants, tiny_plant

SEEDED = settings(max_examples=100, derandomize=True, deadline=None, phases=["generate"])


def dispatcher_for(plant, objective="makespan", start=None):
    outset = outset_of(plant, SolveParams(objective=objective, start=start))
    front = outset.solution.sequence[: outset.freedom.first]
    return Dispatcher(Traits(Profile(outset.problem)), front, outset.solution.quantities)


def schedule_of(dispatcher):
    found = dispatcher.solution()
    return schedule_for(dispatcher.traits.profile.problem, found.sequence, found.quantities)


def starts(schedule, stage):
    return {row.order: row.start for row in schedule.operations if row.stage == stage}


def by_rule(plant, rule):
    dispatcher = dispatcher_for(plant)
    dispatcher.run(rule)
    return schedule_of(dispatcher)


@pytest.mark.parametrize(("method", "sequence"), [("fifo", "XABC"), ("slack", "XBCA"), ("most-work", "XCAB")])
def test_a_free_machine_takes_the_first_waiting_lot_by_the_rule(method, sequence):
    plant = tiny_plant(
        {"X": [4, 1], "A": [1, 3], "B": [1, 2], "C": [2, 5]},
        release={"A": 1, "B": 2, "C": 3},
        due={"X": 50, "A": 20, "B": 10, "C": 15},
    )
    schedule, validation = plan(plant, method, SolveParams())
    assert validation.valid
    first = starts(schedule, "s1")
    assert "".join(sorted(first, key=first.get)) == sequence


def test_a_machine_waits_for_an_urgent_lot_only_if_the_rule_lets_it():
    plant = tiny_plant(
        {"urgent": [("s1", 1), ("s2", 1)], "other": [("s2", 10)]}, due={"urgent": 2, "other": 50}
    )
    assert starts(by_rule(plant, SLACK), "s2") == {"other": 0, "urgent": 10}
    assert starts(by_rule(plant, SLACK._replace(idle=2)), "s2") == {"urgent": 1, "other": 2}


def test_an_operator_goes_to_the_machine_with_the_most_urgent_lot():
    plant = tiny_plant(
        {"A": [("s1", 2)], "B": [("s2", 2)], "C": [("s3", 2)]},
        due={"A": 9, "B": 5, "C": 7},
        needs=[need("operator", stage) for stage in ("s1", "s2", "s3")],
    )
    assert {row.order: row.start for row in by_rule(plant, SLACK).operations} == {"B": 0, "C": 2, "A": 4}


def test_an_oven_is_filled_from_its_queue_past_lots_of_another_family():
    plant = tiny_plant(
        {name: [3] for name in "ABC"},
        families={"A": "F", "B": "G", "C": "F"},
        due={"A": 1, "B": 2, "C": 3},
        max_load={"m1a": 2},
    )
    assert starts(by_rule(plant, SLACK), "s1") == {"A": 0, "C": 0, "B": 3}


def test_a_lot_that_may_not_wait_does_not_queue():
    plant = tiny_plant({"A": [1, 5], "B": [1, 5]}, max_wait={"s2": 0})
    assert sorted(starts(by_rule(plant, FIFO), "s1").values()) == [0, 5]


def test_a_rule_that_jams_the_plant_places_whole_lots_and_says_so():
    plant = tiny_plant({"A": [("s1", 2), ("s2", 2)], "B": [("s2", 2), ("s1", 2)]}, buffer={"s1": 0, "s2": 0})
    schedule, validation = plan(plant, "fifo", SolveParams())
    assert validation.valid
    assert schedule.makespan == 8
    assert "whole lots" in schedule.notes[0]


def check_every_rule(plant, objective, start=None):
    dispatcher = dispatcher_for(plant, objective, start)
    problem = dispatcher.traits.profile.problem
    for weights in (
        [*RULES, *guesses(dispatcher.traits.profile)] if len(dispatcher.front) < problem.size else []
    ):
        if dispatcher.run(weights) == INFEASIBLE:
            assert problem.data.rules["has_buffers"][0] or start
            continue
        PriorityAnnealer(dispatcher, Rule(weights), dispatcher.solution(), seeded(1)).advance(0.2)
        found = dispatcher.solution()
        assert sorted(found.sequence["operation"]) == list(range(problem.size))
        assert Evaluator(problem).decode(found.sequence, found.quantities).cost == found.cost
        if not found.cost.broken:
            validation = validate(plant, schedule_of(dispatcher))
            assert validation.valid, validation.problems


@SEEDED
@given(plants(EVERY_RULE), st.sampled_from(OBJECTIVES))
def test_the_twin_passes_what_is_dispatched_and_a_fresh_decode_costs_the_same(plant, objective):
    check_every_rule(plant, objective)


@SEEDED
@given(st.data())
def test_dispatching_goes_on_from_history(data):
    plant = data.draw(plants())
    planned = timetable(plant, data.draw(decisions(plant, overtaking=False)).operations)
    now = data.draw(st.sampled_from([row.start_ticks + 250 for row in planned.operations]))
    check_every_rule(plant, "tardiness", timetable(plant, cut_at(planned, now).operations, now))


def test_a_backward_pass_reverses_routes_and_sub_assemblies():
    plant = tiny_plant({"part": [1, 2], "whole": [3, 4]}, after={"whole": "part"}, release={"part": 7})
    forward = dispatcher_for(plant)
    backward = Dispatcher(backwards(forward.traits), forward.front, forward.solution().quantities)
    backward.run(FIFO)
    assert backward.evaluator.state.timings["end"].tolist() == [4000, 7000, 9000, 10_000]


def test_annealing_ends_although_no_trial_has_anything_to_place():
    """Towards the end only the lot's last step is open, and that goes with the step before it."""
    dispatcher = dispatcher_for(tiny_plant({"A": [1, 2]}, max_wait={"s2": 0}))
    annealer = PriorityAnnealer(dispatcher, Rule(FIFO), dispatcher.solved(FIFO), seeded(0))
    annealer.advance(1.0)
    assert annealer.cost.makespan == 3000
