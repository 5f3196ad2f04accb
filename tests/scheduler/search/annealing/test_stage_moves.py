"""The sketch of a stage, the critical paths, and what the search makes of them."""

import random
from itertools import pairwise, permutations

import numpy as np
import pytest

from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.plans import plan
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing import trials
from flowtwin.scheduler.search.annealing.annealer import Annealer
from flowtwin.scheduler.search.annealing.critical_paths import OFF_PATH, ON_PATH, QUEUED
from flowtwin.scheduler.search.annealing.guidance import Emphasis, Window
from flowtwin.scheduler.search.annealing.reheating import reheat
from flowtwin.scheduler.search.construction.constructor import Habits
from flowtwin.scheduler.search.outset import outset_of
from flowtwin.scheduler.search.profile import Profile
from flowtwin.scheduler.stopping import StopRule
from tests.plants import need, shift, tiny_plant


def with_setups(count, machines=1, *, has_releases=False, **columns):
    draw, names = random.Random(count), [f"J{number}" for number in range(count)]
    on = [f"m1{letter}" for letter in "abc"[:machines]]
    return tiny_plant(
        {name: [{machine: draw.randint(1, 6) for machine in on}] for name in names},
        [machines],
        setups={("s1", one, other): draw.randint(0, 5) for one, other in permutations(names, 2)},
        due={name: draw.randint(1, 4 * count // machines) for name in names},
        weight={name: draw.randint(1, 9) for name in names},
        release={name: draw.randint(0, 4 * count // machines) * has_releases for name in names},
        **columns,
    )


def annealer_on(plant, objective="tardiness"):
    outset = outset_of(plant, SolveParams(objective=objective))
    annealer = Annealer(Profile(outset.problem), Habits(), outset.freedom, outset.solution, seeded(1))
    whole, plain = Window(0, outset.problem.size, outset.problem.size), np.zeros(len(plant.orders))
    annealer.focus(outset.solution, whole, 1.0, lots_only=False, emphasis=Emphasis(0.0, plain))
    return annealer


@pytest.mark.parametrize(
    "plant",
    [
        with_setups(20),
        with_setups(20, 3),
        with_setups(20, has_releases=True),
        with_setups(20, 2, has_releases=True, setup_mode="attached"),
        with_setups(20, shifts=[shift(0, 16)]),
    ],
    ids=["one machine", "unrelated machines", "releases", "attached setups", "shifts"],
)
def test_the_sketch_of_a_plant_with_one_stage_foresees_what_the_decoder_finds(plant):
    annealer = annealer_on(plant, "tardiness=2,setups=1,late_orders=3")
    walk, evaluator, changes = annealer._walk, annealer.evaluator, 0
    # These two terms of the guidance are only approximated between machines and across nights.
    evaluator.state.weights["haste"] = evaluator.state.weights["urgency"] = 0
    trials.anneal(evaluator.data, evaluator.state, walk, 0)
    walk.moves["chance"] = np.arange(trials.MOVE_KINDS) >= trials.RESEQUENCE
    for _ in range(200):
        walk.status["temperature"], walk.status["stride"], before = 20 * TICKS_PER_UNIT, 3, annealer.energy
        trials.anneal(evaluator.data, evaluator.state, walk, 1)
        assert annealer.energy - before == pytest.approx(walk.status["foreseen"][0], abs=1e-3)
        changes += annealer.energy != before
    assert changes > 150


def test_the_path_to_a_late_order_leads_through_what_it_waited_for():
    # A runs 0-5 on s1, then B 5-6 on s1 and 6-7 on s2, which is late. C follows on s1 and is on time.
    plant = tiny_plant({"A": [5, None], "B": [1, 1], "C": [1, None]}, due={"A": 5, "B": 6, "C": 20})
    annealer = annealer_on(plant)
    assert annealer.current().sequence["operation"].tolist() == [0, 1, 2, 3]
    assert annealer._walk.paths.tolist() == [ON_PATH, QUEUED, ON_PATH, OFF_PATH]


def _reheats(plant):
    params = SolveParams(StopRule(iterations=700), "tardiness", threads=1)
    outset = outset_of(plant, params)
    portfolio = Portfolio(params, outset.solution, outset.solution.cost._replace(objective=-1))
    return reheat(portfolio, Profile(outset.problem), Habits(), outset.freedom, 1, probes=True)


def test_the_probe_tells_a_plant_that_one_stage_decides_from_a_job_shop():
    draw, stages = random.Random(0), [f"s{number}" for number in range(1, 7)]
    routes = {f"J{n}": [(stage, draw.randint(1, 30)) for stage in draw.sample(stages, 6)] for n in range(20)}
    assert _reheats(with_setups(20))
    assert not _reheats(tiny_plant(routes, due=dict.fromkeys(routes, 100)))


@pytest.mark.parametrize("is_a_plant", [False, True], ids=["bare", "second stage, shifts and a crew"])
def test_auto_finds_a_sequence_without_setups_among_forty_orders(is_a_plant):
    """All are due when the last can end, so any setup makes an order late."""
    draw, names = random.Random(5), [f"J{number}" for number in range(40)]
    setups = {("s1", *pair): draw.choice([0, *range(1, 15)]) for pair in permutations(names, 2)}
    setups |= {("s1", *pair): 0 for pair in pairwise(draw.sample(names, len(names)))}
    rules = {"shifts": [shift(0, 16)], "needs": [need("setter", "s1", "setup")]} if is_a_plant else {}
    # Eighty hours of work fill five days of two shifts, and the last lot is packed the next morning.
    plant = tiny_plant(
        {name: [2, 1] if is_a_plant else [2] for name in names},
        setups=setups,
        due=dict.fromkeys(names, 121 if is_a_plant else 80),
        **rules,
    )
    schedule, validation = plan(plant, "auto", SolveParams(StopRule(iterations=4000), "tardiness", threads=2))
    assert validation.valid
    assert cost_of(plant, schedule, "tardiness")[0] == 0
