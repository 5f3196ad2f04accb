import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowtwin.model.errors import InputError
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.decisions.preparing import decisions_of
from flowtwin.twin.replay import replay
from flowtwin.twin.replay.replaying import play
from flowtwin.twin.risk import InvalidScheduleError, random_replay, simulate, simulating
from tests.plants import cut_at, decisions, plants, sequences, shift, tiny_plant
from tests.twin.timings import rows, states, times

FRAGILE = tiny_plant({"A": [10, 1], "B": [10, 1]}, mtbf={"m1a": 15}, mttr={"m1a": 5})
IN_ORDER = sequences(m1a="A B", m2a="A B")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.data())
def test_no_spread_gives_the_plan_and_any_spread_gets_every_order_made(data):
    plant = data.draw(plants())
    planned = replay(plant, data.draw(decisions(plant)))
    assume(planned.complete)
    schedule = cut_at(planned.to_schedule(), data.draw(st.sampled_from([0, 2500, 8000])))
    certain = simulate(plant, schedule, 2)
    assert (list(certain.makespans_ticks), certain.jammed) == ([planned.makespan_ticks] * 2, 0)
    fragile = tuple(machine._replace(mtbf_ticks=4000, mttr_ticks=1000) for machine in plant.machines)
    lucky = random_replay(replace(plant, machines=fragile), schedule, cv=1)
    assert lucky.complete
    assert {machine.total_ticks for machine in lucky.machines} == {lucky.makespan_ticks}


def test_work_starts_early_when_it_can_unless_the_plan_holds_it_back():
    plant = tiny_plant({"A": [10, 0]})
    tight = simulate(plant, rows(("A", "m1a", 0, 10), ("A", "m2a", 10, 10)), 50, cv=0.3)
    held = rows(("A", "m1a", 0, 10), ("A", "m2a", 11, 11))
    assert tight.makespans.min() < 10
    assert list(simulate(plant, held, 50, cv=0.3).makespans) == [max(11, end) for end in tight.makespans]
    assert simulate(plant, held, 5).mean == 11


def test_results_do_not_depend_on_batches_or_workers(monkeypatch):
    whole = simulate(FRAGILE, IN_ORDER, 40, cv=0.3)
    monkeypatch.setattr(simulating, "_LEAST_BATCH_OPERATIONS", 1)
    shares = []
    with ThreadPoolExecutor(3) as pool:

        def far_away(function, batches):
            return pool.map(*pickle.loads(pickle.dumps((function, batches))))

        split = simulate(FRAGILE, IN_ORDER, 40, cv=0.3, map=far_away, progress=shares.append)
    assert (split.order_ends_ticks == whole.order_ends_ticks).all()
    assert shares == [done / 20 for done in range(1, 21)]
    assert random_replay(FRAGILE, IN_ORDER, 0.3, replication=7).makespan_ticks == whole.makespans_ticks[7]


def test_two_schedules_meet_the_same_luck_and_another_seed_does_not():
    plant = tiny_plant({"A": [10], "B": [4]}, mtbf={"m1a": 15}, mttr={"m1a": 5})
    one, other, reseeded = (
        list(simulate(plant, sequences(m1a=order), 30, cv=0.3, seed=seed).makespans)
        for order, seed in [("A B", 0), ("B A", 0), ("A B", -1)]
    )
    assert one == other != reseeded


def test_the_delay_is_laid_at_the_machine_that_holds_up_the_end():
    fragile = {"mtbf": {"m1a": 50, "m1b": 1}, "mttr": {"m1a": 20, "m1b": 0.1}}
    risk = simulate(
        tiny_plant({"A": [100, 1], "B": [5, None]}, [2, 1], **fragile),
        sequences(m1a="A", m1b="B", m2a="A"),
        50,
    )
    (cause,) = risk.causes
    assert (cause.machine, cause.delay_ticks) == ("m1a", pytest.approx(risk.mean_ticks - risk.planned_ticks))
    assert [machine.critical for machine in risk.machines] == [1, 0, 1]


def test_a_breakdown_interrupts_setups_too_and_is_repaired_during_shifts():
    plant = tiny_plant(
        {"A": [20]}, setups={("s1", None, "A"): 20}, mtbf={"m1a": 2}, mttr={"m1a": 1}, shifts=[shift(6, 14)]
    )
    replayed = random_replay(plant, sequences(m1a="A"))
    (timed,), (machine,) = replayed.operations, replayed.machines
    assert (machine.setup_ticks, machine.busy_ticks, machine.idle_ticks) == (20_000, 20_000, 0)
    assert replayed.breakdowns["m1a"][0][0] < timed.setup_end_ticks
    assert all(6000 <= end % 24_000 <= 14_000 for _, end in replayed.breakdowns["m1a"])


def test_a_run_that_overruns_into_downtime_pauses_for_it():
    free, fenced = (tiny_plant({"A": [10]}, downtime=downtime) for downtime in ([], [("m1a", 10, 13)]))
    usual, paused = (
        simulate(plant, sequences(m1a="A"), 20, cv=0.2).makespans_ticks for plant in (free, fenced)
    )
    assert list(paused) == [end + 3000 * (end > 10_000) for end in usual]
    late = int(usual.argmax())
    assert states(random_replay(fenced, sequences(m1a="A"), 0.2, replication=late), "m1a")[1] == (
        "down",
        10,
        13,
    )


def test_history_has_no_luck():
    schedule = rows(("A", "m1a", 0, 12, "run"), ("B", "m1a"), ("A", "m2a"), ("B", "m2a"), now=5)
    lucky = times(random_replay(FRAGILE, schedule, cv=0.5))
    assert (lucky["A1"], lucky["B1"][1]) == ((0, 0, 12), 12)
    assert lucky["B1"][2] != 22


def test_a_jam_is_cleared_as_it_forms_and_counted():
    # As planned A gets the only place. If C finishes first it takes it, and B is stuck behind A.
    lots = {"A": [10, 1], "B": [1, 1], "C": [11, 1], "X": [1000, None]}
    plant = tiny_plant(lots, [3, 1], buffer={"s2": 1})
    risk = simulate(plant, sequences(m1a="A B", m1b="C", m1c="X", m2a="B A C"), 100, cv=0.2)
    assert 0.15 < risk.jammed < 0.55
    assert risk.order_ends_ticks[:, :3].max() < 30_000


@pytest.mark.parametrize("places", [0, 1, 2])
def test_no_jam_is_overlooked_however_tangled_the_sequences(places):
    chance = random.Random(places)
    lots = {f"O{number}": [chance.choice([0, 1, 2, 5]) for _ in range(4)] for number in range(15)}
    plant = tiny_plant(lots, [3] * 4, buffer=dict.fromkeys(["s2", "s3", "s4"], places))
    for _ in range(15):
        tangled = [Operation(name, f"m{stage}{chance.choice('abc')}") for name in lots for stage in "1234"]
        chance.shuffle(tangled)
        decided = decisions_of(plant, Schedule(tuple(tangled)))
        assert play(decided, hold=False, clear_jams=True).buffers.jams
        assert decided.all_done()


def test_an_invalid_schedule_is_refused_with_its_problems():
    with pytest.raises(InvalidScheduleError, match="Order B has no operation at s2"):
        simulate(FRAGILE, sequences(m1a="A B", m2a="A"))


@pytest.mark.parametrize(
    "options", [{"replications": 0}, {"replications": 10**9}, {"cv": 20}, {"cv": float("nan")}]
)
def test_senseless_options_are_refused(options):
    with pytest.raises(InputError, match="must be between"):
        simulate(FRAGILE, IN_ORDER, **options)


def test_an_mtbf_in_the_wrong_unit_is_refused_rather_than_simulated():
    with pytest.raises(InputError, match="m1a would break down about 1,000,000 times"):
        simulate(tiny_plant({"A": [1000]}, mtbf={"m1a": 0.001}, mttr={"m1a": 1}), sequences(m1a="A"))
