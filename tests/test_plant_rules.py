"""The random plants and decisions are what the property tests of all layers take them for."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plants import EVERY_RULE, decisions, plants


@settings(max_examples=150)
@given(plants(EVERY_RULE), st.booleans(), st.data())
def test_decisions_do_each_step_once_in_a_mode_that_fits_and_after_its_sources(plant, overtaking, data):
    done = {}
    for row in data.draw(decisions(plant, overtaking)).operations:
        step, mode = plant.network.step_of(row), plant.network.mode_of(row)
        before = done.setdefault(row.lot, set())
        assert step.position not in before
        assert before >= set(step.predecessors)
        assert mode.holds(row.quantity)
        assert len(row.staff) == len(mode.skills)
        before.add(step.position)
    assert {order for order, _ in done} == set(plant.order_named)
    assert all(len(steps) == len(plant.network.route_of(order)) for (order, _), steps in done.items())
