import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.scenarios.planning import plan
from flowtwin.scheduler.costs import cost_of
from flowtwin.scheduler.search import OBJECTIVES, Search
from flowtwin.scheduler.stopping import StopRule
from flowtwin.scheduler.timetable import timetable
from tests.plants import cut_at, decisions, plants, tiny_plant

SEEDED = settings(max_examples=100, derandomize=True, deadline=None)


def briefly(iterations=40, **wishes):
    return Search(StopRule(iterations=iterations), **wishes)


@SEEDED
@given(plants(), st.sampled_from(OBJECTIVES))
def test_the_twin_passes_what_auto_finds(plant, objective):
    schedule, validation = plan(plant, "auto", briefly(objective=objective))
    assert validation.valid, validation.problems
    assert schedule.lower_bound_ticks <= schedule.makespan_ticks


@SEEDED
@given(st.data(), st.sampled_from(OBJECTIVES))
def test_history_stays_and_the_rest_is_no_worse(data, objective):
    plant = data.draw(plants())
    planned = timetable(plant, data.draw(decisions(plant, overtaking=False)).operations)
    now = data.draw(st.sampled_from([op.start_ticks + 250 for op in planned.operations]))
    carried_on = timetable(plant, cut_at(planned, now).operations, now)
    schedule, validation = plan(plant, "auto", briefly(objective=objective, start=carried_on))
    assert validation.valid, validation.problems
    assert cost_of(plant, objective, schedule) <= cost_of(plant, objective, carried_on)
    assert {op[:6] for op in schedule.operations if op.begun} == {op[:6] for op in carried_on.operations if op.begun}
