from random import Random

import pytest

from flowtwin.planning.plans import plan
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from tests.plants import cut_at, need, shift, tiny_plant

RULES = "fifo", "slack", "most-work", "edd", "family"


def shop(orders, stages=8, seed=0, **tables):
    """Routes that cross, on two machines a stage, with dates that not all orders can keep."""
    random, names = Random(seed), [f"s{number + 1}" for number in range(stages)]
    routes = {
        f"O{number}": [
            (stage, random.randint(2, 30) / 10) for stage in random.sample(names, random.randint(3, 7))
        ]
        for number in range(orders)
    }
    due = {name: random.randint(15, 15 + 6 * orders // stages) for name in routes}
    weight = {name: random.choice([1, 1, 2, 5]) for name in routes}
    return tiny_plant(routes, [2] * stages, due=due, weight=weight, shifts=[shift(6, 22)], **tables)


def cost(plant, method, objective, iterations=0, **wishes):
    schedule, validation = plan(
        plant, method, SolveParams(StopRule(iterations=iterations), objective, **wishes)
    )
    assert validation.valid, validation.problems
    return cost_of(plant, schedule, objective)[0]


_CREW = {"resources": {"crew": 12}, "needs": [need("crew", f"s{number + 1}") for number in range(8)]}


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow_time"])
def test_without_any_time_auto_is_no_worse_than_any_rule(objective):
    plant = shop(60)
    assert cost(plant, "auto", objective) <= min(cost(plant, rule, objective) for rule in RULES)


@pytest.mark.parametrize("tables", [{}, _CREW])
def test_a_short_search_is_far_less_late_than_the_best_rule(tables):
    plant = shop(80, **tables)
    best = min(cost(plant, rule, "tardiness") for rule in RULES)
    assert cost(plant, "auto", "tardiness", 1000, threads=2) < 0.6 * best


def test_a_replan_in_mid_week_is_far_less_late_than_going_on_by_least_slack():
    plant = shop(80, **_CREW)
    by_slack = plan(plant, "slack", SolveParams())[0]
    start = timetable(plant, cut_at(by_slack, 10_250).operations, 10_250)
    assert cost(plant, "auto", "tardiness", 1000, start=start) < 0.7 * cost_of(plant, start, "tardiness")[0]


def test_passes_both_ways_shorten_a_job_shop_by_far_and_can_be_repeated():
    random, stages = Random(0), [f"s{number + 1}" for number in range(40)]
    routes = {
        f"O{n}": [(stage, random.randint(1, 99)) for stage in random.sample(stages, 40)] for n in range(40)
    }
    plant = tiny_plant(routes, downtime=[("m1a", 500, 600)])
    first, second = (cost(plant, "auto", "makespan", 1500, threads=2) for _ in range(2))
    assert first == second < 0.96 * cost(plant, "most-work", "makespan")
