import json
from dataclasses import replace
from random import Random

import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.files.plant_files import write_plant
from flowtwin.model.errors import UnsupportedError
from flowtwin.model.ticks import to_ticks
from flowtwin.planning.plans import plan
from flowtwin.scheduler.generators import plant_rules as rules
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.generators.problem import Size
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from tests.plants import pin, tiny_plant
from tests.scheduler.search.dispatching.test_priority_search import cost, shop

RULES = "fifo", "slack", "most-work", "edd", "family", "atcs"


def line(orders, stages, *added):
    random = Random(0)
    plant = rules.line_with(added, Size(orders, stages, (2, 2)), random).plant
    dates = (to_ticks(random.randint(5 * orders, 30 * orders)) for _ in plant.orders)
    return replace(plant, orders=tuple(row._replace(due_ticks=next(dates)) for row in plant.orders))


PLANTS = {
    "shop": lambda: shop(150),
    "one stage": lambda: line(300, 1, rules.family_setups),
    "crews": lambda: line(100, 4, rules.family_setups, rules.operators, rules.setters),
    "tools and parts": lambda: line(100, 4, rules.family_setups, rules.moulds, rules.sub_assemblies),
    "ovens and waits": lambda: line(300, 5, rules.family_setups, rules.ovens, rules.waits),
    "for a fast search": lambda: line(40, 3),
    "lot sizes": lambda: generate("lot-sizing", 20, 1, 1).plant,
    "materials and skills": lambda: line(60, 3, rules.larger_orders, rules.skills, rules.materials),
}


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("name", PLANTS)
def test_without_any_time_auto_is_no_worse_than_any_rule_or_sort(name, objective):
    plant = PLANTS[name]()
    assert cost(plant, "auto", objective, 0) <= min(cost(plant, rule, objective) for rule in RULES)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_refuses_pins_and_a_limit_on_moves_by_name(rule):
    plant = tiny_plant({"A": [1], "B": [2]}, pins=[pin("A", "s1", start=5)])
    with pytest.raises(UnsupportedError, match=f'"{rule}" cannot honour: pins; a limit on moves.*can: auto'):
        plan(plant, rule, SolveParams(StopRule(iterations=0), max_moves=1))


@pytest.mark.parametrize("rule", ["fifo", "slack", "most-work"])
def test_a_rule_is_a_method_of_the_command_line(rule, tmp_path):
    write_plant(shop(10), path := tmp_path / "shop.json")
    result = CliRunner().invoke(build_app(), ["plan", str(path), "--method", rule, "--json"])
    answer = json.loads(result.stdout)
    assert (answer["method"], answer["validation"]["valid"]) == (rule, True)
