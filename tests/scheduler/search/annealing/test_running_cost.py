"""The annealer pays only for what a move changes. Its running cost must be that of a decode from scratch."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

from flowtwin.model.errors import NoScheduleError
from flowtwin.scheduler.evaluate.costs import energy
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.features import Feature, features_of
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.annealing import trials
from flowtwin.scheduler.search.annealing.annealer import Annealer
from flowtwin.scheduler.search.annealing.guidance import Window
from flowtwin.scheduler.search.construction.constructor import Habits
from flowtwin.scheduler.search.outset import outset_of, schedule_for
from flowtwin.scheduler.search.profile import Profile
from tests.plants import EVERY_RULE, cut_at, plants

_EVERY_TERM = "makespan=1,tardiness=3,setups=1,late_orders=2,flow_time=1,earliness=1"
_GUIDANCE = {"machines": ("price", "expected"), "orders": ("staffed_due", "pressure")}
_ROUNDS = 5


def decoded_afresh(annealer, end):
    """A new evaluator's state after the walk's current solution, under the same guidance."""
    fresh, current = Evaluator(annealer.evaluator.problem), annealer.current()
    fresh.state.weights[:] = annealer.evaluator.state.weights
    for table, columns in _GUIDANCE.items():
        for column in columns:
            getattr(fresh.state, table)[column] = getattr(annealer.evaluator.state, table)[column]
    fresh.decode(current.sequence[:end], current.quantities)
    assert fresh.state.cursor["reached"] == end
    return DecoderState(*(a.view(np.recarray) if isinstance(a, np.ndarray) else a for a in fresh.state))


def decisions(annealer):
    current = annealer.current()
    return current.sequence[["operation", "choice", "joins", "least_end"]].tolist(), list(current.quantities)


def check_every_move(outset, end, seed):
    """Yields the kind of each move that changed the solution. Cold ones in between are mostly taken back."""
    annealer = Annealer(Profile(outset.problem), Habits(), outset.freedom, outset.solution, seeded(seed))
    annealer.focus(outset.solution, Window(outset.freedom.first, end, end), 0.5, lots_only=False)
    walk, evaluator = annealer._walk, annealer.evaluator
    for temperature in [1e12, 1e-9] * _ROUNDS:
        for kind in np.flatnonzero(walk.moves["is_allowed"]).tolist():
            walk.moves["chance"] = np.arange(trials.MOVE_KINDS) >= kind
            walk.status["temperature"], before = temperature, decisions(annealer)
            trials.anneal(evaluator.data, evaluator.state, walk, 1)  # That is work for one move.
            if decisions(annealer) != before:
                fresh = decoded_afresh(annealer, end)
                expected = energy.py_func(fresh) + trials._overrun.py_func(fresh)
                assert annealer.energy == pytest.approx(expected, rel=1e-12), kind
                assert evaluator.state.totals[end].tolist() == fresh.totals[end].tolist(), kind
                yield kind
    if end == outset.problem.size:
        best = annealer.best()
        assert best.cost == Evaluator(outset.problem).decode(best.sequence, best.quantities).cost


def test_the_running_cost_is_that_of_a_fresh_decode_after_every_kind_of_move():
    made, features = Counter(), set()

    @settings(
        max_examples=50,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @example(generate("every-rule", 10, 4, 2, seed=1).plant, True, False, 0)
    @example(generate("lot-sizing-unrelated", 5, 3, 2, seed=1).plant, False, False, 0)
    @given(
        plants(EVERY_RULE, always=[Feature.LOT_SIZING], max_quantity=8),
        st.booleans(),
        st.booleans(),
        st.integers(0, 1000),
    )
    def check(plant, is_replan, has_window, seed):
        params = SolveParams(objective=_EVERY_TERM)
        try:
            outset = outset_of(plant, params)
            if is_replan:
                schedule = schedule_for(outset.problem, *outset.solution[1:])
                params = replace(params, start=cut_at(schedule, schedule.makespan_ticks // 3))
                outset = outset_of(plant, params)
        except NoScheduleError:
            assume(False)
        end = outset.problem.size - has_window * outset.problem.size // 4
        assume(outset.freedom.first < end)
        if kinds := list(check_every_move(outset, end, seed)):
            made.update(kinds)
            features.update(features_of(plant), params.features)

    check()
    assert min(made[kind] for kind in range(trials.MOVE_KINDS)) >= 5, made
    assert features >= EVERY_RULE | {Feature.HISTORY}
