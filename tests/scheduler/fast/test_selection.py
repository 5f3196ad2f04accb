from dataclasses import replace

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from flowtwin.model.objective import Objective
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.fast import search_for
from flowtwin.scheduler.fast.selection import FAST_SEARCHES
from flowtwin.scheduler.features import Feature, features_of
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.plants import need, plants, tiny_plant
from tests.scheduler.fast.lines import SEEDED, random_plant
from tests.scheduler.fast.test_job_shop import random_shop

TIMES = {"A": [1, 2, 3], "B": [3, 1, 2], "C": [2, 2, 1]}
LATER = ("s2", "s3")


@pytest.mark.parametrize(
    ("columns", "objective", "chosen"),
    [
        ({}, "makespan", "flow_line.solve"),
        ({}, "tardiness", None),
        ({"permutation": True}, None, "strategies.with_buffers"),
        ({"permutation": True}, "tardiness=3,flow_time=1", "strategies.with_due_dates"),
        ({"permutation": True}, "tardiness=3,earliness=1", None),
        ({"permutation": True, "buffer": {"s2": 0}}, "makespan", "strategies.with_due_dates"),
        ({"permutation": True, "buffer": {"s2": 1}}, "makespan", None),
        ({"buffer": {"s2": 0}}, "makespan", None),
        ({"buffer": dict.fromkeys(LATER, 0)}, "makespan", "strategies.without_buffers"),
        ({"max_wait": dict.fromkeys(LATER, 0)}, "makespan", "strategies.without_waits"),
        ({"max_wait": {"s2": 0, "s3": 1}}, "makespan", None),
        ({"needs": [need("setter", "s1", "run")], "resources": {"setter": 1}}, "makespan", None),
    ],
)
def test_a_plant_gets_the_search_that_accepts_all_its_features(columns, objective, chosen):
    method = search_for(tiny_plant(TIMES, **columns), objective)
    assert (method and f"{method.func.__module__.rpartition('.')[2]}.{method.func.__name__}") == chosen


def test_cycles_and_attributes_keep_the_fast_search_unless_lots_are_sized():
    assert search_for(generate("attributes").plant, "makespan")
    plant = generate("cycles").plant
    assert search_for(plant, "makespan")
    sized = replace(plant, orders=tuple(order._replace(min_batch=5) for order in plant.orders))
    assert search_for(sized, "makespan") is None


class Claims(Listener):
    def progress(self, progress):
        self.last = progress


def at_every_later_stage(plant, **column):
    return replace(plant, stages=(plant.stages[0], *(row._replace(**column) for row in plant.stages[1:])))


@st.composite
def suited_plants(draw, search):
    name = search.function.rpartition(":")[2]
    always = search.accepts & {Feature.PERMUTATION, Feature.ROUTES}
    plant = draw(plants(search.accepts - {Feature.MAX_WAITS}, always=always, max_orders=7))
    if name == "without_waits":
        plant = at_every_later_stage(plant, max_wait_ticks=0)
    elif name == "without_buffers" or (name == "with_due_dates" and Feature.BUFFERS in features_of(plant)):
        plant = at_every_later_stage(plant, buffer=0)
    return plant


@pytest.mark.parametrize("search", FAST_SEARCHES, ids=lambda search: search.function)
@settings(SEEDED, max_examples=30, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_the_twin_bears_out_what_a_fast_search_claims(search, data):
    plant = data.draw(suited_plants(search))
    terms = data.draw(st.sets(st.sampled_from(search.objectives), min_size=1))
    objective = Objective.parse(",".join(sorted(terms)))
    method, claims = search_for(plant, objective), Claims()
    assume(method)
    schedule = method(plant, SolveParams(StopRule(iterations=30), str(objective), listener=claims))
    validation = validate(plant, schedule)
    assert validation.valid, validation.problems
    assert claims.last.makespan_ticks == schedule.makespan_ticks
    if objective.terms != ("makespan",):
        assert claims.last.objective == pytest.approx(float(objective.of(validation.objectives)))


def larger_plants():
    dates = {f"P{number}": 12 * number for number in range(25)}
    return [
        (random_plant(0, 25, [1] * 3, max_wait=dict.fromkeys(LATER, 0)), "makespan"),
        (random_plant(0, 25, [1] * 3, buffer=dict.fromkeys(LATER, 0)), "makespan"),
        (random_plant(0, 25, [1] * 3, permutation=True), "makespan"),
        (random_plant(0, 25, [1] * 3, permutation=True, due=dates), "tardiness"),
        (random_shop(0, release={"P2": 30}), "makespan"),
        (random_plant(0, 25, [2, 3, 2]), "makespan"),
        (generate("campaigns", 30, 3, 2).plant, "makespan"),
        (random_plant(0, 25, [2, 1, 2], setups=True, skipping=0.2), "makespan"),
    ]


@pytest.mark.parametrize(("plant", "objective"), larger_plants())
def test_a_search_repeats_itself_and_starts_from_a_hint_that_fits(plant, objective):
    def solved(iterations, start=None):
        params = SolveParams(StopRule(iterations=iterations), objective, seed=3, threads=2, start=start)
        return search_for(plant, objective)(plant, params)

    def cost(schedule):
        return cost_of(plant, schedule, Objective.parse(objective))

    found, unsearched = solved(150), solved(0)
    assert solved(150) == found
    assert cost(solved(0, found)) == cost(found) < cost(unsearched)
    assert solved(0, replace(found, operations=found.operations[1:])) == unsearched
