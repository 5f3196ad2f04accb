from collections import Counter

import pytest

from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.model.errors import InputError
from flowtwin.scheduler.features import FLOW_LINE_FEATURES, Feature, features_of
from flowtwin.scheduler.generators.kinds import KINDS, generate
from flowtwin.twin.validation import validate
from tests.plant_rules import RULES


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_plant_which_passes_the_checks_on_reading(kind):
    plant = generate(kind, seed=3).plant
    assert plant == generate(kind, seed=3).plant
    assert plant.fingerprint != generate(kind, seed=4).plant.fingerprint
    assert read_plant(plant_to_tables(plant)).fingerprint == plant.fingerprint


@pytest.mark.parametrize(
    ("kind", "problems"),
    [("skipping", 480), ("skipping-small", 24), ("lot-sizing", 18), ("lot-sizing-small", 20),
     ("flowshop-setups", 280), ("gap-free", 100 + 50 + 60)],
)  # fmt: skip
def test_a_design_has_as_many_problems_as_its_paper(kind, problems):
    assert len(KINDS[kind].design) * KINDS[kind].count == problems


def test_a_fifth_of_the_stages_are_skipped():
    plant = generate("skipping-small", orders=500, stages=8, machines=(1, 3)).plant
    assert 0.78 < len(plant.times) / 4000 < 0.82
    assert {row.time for row in plant.times} == set(range(2, 16))
    assert {len(machines) for machines in plant.machines_at.values()} == {1, 2, 3}


def test_no_order_skips_every_stage():
    plant = generate("skipping", orders=100, stages=1).plant
    assert all(plant.route(order.product) for order in plant.orders)


def test_the_flow_shop_has_one_job_order_and_short_setups():
    plant = generate("flowshop-setups").plant
    assert features_of(plant) == {Feature.PERMUTATION, Feature.ANTICIPATORY_SETUPS}
    assert Counter(row.stage for row in plant.setups)["S1"] == 10 * 9 + 10
    assert {row.time_ticks for row in plant.setups} == set(range(1000, 10_000, 1000))


def test_every_order_can_be_cut_into_lots():
    many = generate("lot-sizing", orders=200, stages=1).plant.orders
    few = generate("lot-sizing-small", orders=200, stages=1).plant.orders
    assert {order.quantity for order in many} == set(range(20, 51))
    assert all(order.lot_counts for order in many)
    assert {order.lot_counts[-1] for order in few} == {2}


@pytest.mark.parametrize("size", [(4, 2, 2), (23, 6, 5), (2, 3, 4), (1, 1, 1)])
def test_in_the_known_schedule_neither_a_lot_nor_a_machine_ever_waits(size):
    plant, known = generate("gap-free", *size)
    assert validate(plant, known).valid
    for who in "order", "machine":
        last_end = {}
        for operation in sorted(known.operations, key=lambda operation: operation.start_ticks):
            assert last_end.get(getattr(operation, who), operation.start_ticks) == operation.start_ticks
            last_end[getattr(operation, who)] = operation.end_ticks


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "taillard"}, "The kinds are: skipping, "),
        ({"kind": "skipping", "orders": 0}, "from 1 to 5,000 orders, not 0"),
        ({"kind": "skipping", "machines": (4, 2)}, "backwards"),
        ({"kind": "flowshop-setups", "orders": 1000}, "5,000,000 rows"),
    ],
)
def test_a_senseless_request_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**arguments)


def test_in_the_known_schedule_of_a_week_no_order_is_late():
    plant, known = generate("week", 40, 4, (1, 3))
    validation = validate(plant, known)
    assert validation.valid
    assert validation.objectives["tardiness"] == 0
    assert len({order.due_ticks for order in plant.orders}) > 1


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        *((kind, "RESOURCES") for kind in ("operators", "setters", "tools")),
        *[("waits", "MIN_WAITS MAX_WAITS"), ("after", "AFTER"), ("ovens", "OVENS"), ("routes", "ROUTES")],
        ("every-rule", "RESOURCES MIN_WAITS MAX_WAITS AFTER OVENS ROUTES INTAKE PINS"),
        *[
            ("dated", "DATED_CALENDARS RESOURCES"),
            ("attributes", "ATTRIBUTE_SETUPS"),
            ("outside", "UNLIMITED"),
        ],
        *((kind, kind.upper()) for kind in ("materials", "overlap", "branches", "cycles", "yield")),
        ("skills", "SKILLS RESOURCES"),
        ("whole-plant", " ".join(rule.name for rule in RULES)),
    ],
)
def test_a_kind_has_its_rules_and_no_others(kind, rules):
    assert features_of(generate(kind).plant) - FLOW_LINE_FEATURES == {Feature[name] for name in rules.split()}


@pytest.mark.parametrize("size", [(1, 1, 1), (3, 2, 1), (12, 3, (1, 2)), (150, 7, 4)])
def test_the_whole_plant_passes_the_checks_on_reading_at_any_size(size):
    plant = generate("whole-plant", *size).plant
    assert read_plant(plant_to_tables(plant)).fingerprint == plant.fingerprint
