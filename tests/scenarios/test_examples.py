import pytest

from flowtwin.files.tables.columns import PLANT_TABLES, rows_of
from flowtwin.model.errors import InputError
from flowtwin.model.materials import uncovered
from flowtwin.scenarios.examples import EXAMPLES, example_plant
from flowtwin.scheduler.features import Feature, features_of
from tests.plants import EVERY_RULE, SHOP_RULES


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_a_week_of_dated_orders_and_says_that_it_is_made_up(name):
    plant = example_plant(name)
    parts = {part for order in plant.orders for part in order.after}
    parts |= {order.name for order in plant.orders if order.product in plant.material_named}
    assert 30 <= len(plant.orders) <= 100
    assert plant.settings.start and all(order.due_ticks or order.name in parts for order in plant.orders)
    assert "made up" in plant.settings.name


def test_the_default_aims_at_its_due_dates_and_has_no_calendars_or_buffers():
    assert example_plant().settings.objective == "tardiness"
    assert not features_of(example_plant()) & {Feature.SHIFTS, Feature.DOWNTIME, Feature.BUFFERS}


def test_the_examples_show_nearly_every_feature():
    shown = frozenset().union(*(features_of(example_plant(name)) for name in EXAMPLES))
    assert EVERY_RULE - shown == {Feature.PINS, Feature.PERMUTATION, Feature.READY_TIMES}


def test_the_cartons_have_every_newer_rule_in_few_rows_and_lack_only_film():
    plant = example_plant("cartons")
    assert features_of(plant) >= EVERY_RULE - SHOP_RULES
    assert sum(len(rows_of(plant, name)) for name in PLANT_TABLES) < 1500
    lots = [(order.product, order.quantity) for order in plant.orders]
    assert list(uncovered(plant, lots)) == ["Window film (m)"]


def test_an_unknown_example_lists_the_known():
    with pytest.raises(InputError, match="boards, tiles, paint"):
        example_plant("cakes")
