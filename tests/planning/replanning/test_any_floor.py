"""A floor that heeds neither the plan nor the plant's rules, and pins at any time, never stop a replan."""

from contextlib import suppress
from dataclasses import replace
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from flowtwin.files.assembly.checks import check_plant
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.rows import Delivery, Pin
from flowtwin.planning.plans import plan
from flowtwin.planning.replanning import project, replan
from flowtwin.planning.replanning.pins import pins_missed
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.planning.replanning.test_any_replan import assert_keeps, planned, seeded

SEEDS = st.integers(0, 10**6)


def briefly(objective=None):
    return SolveParams(StopRule(iterations=5), objective)


def unruly_floor(rng, plant, schedule):
    """Now, and the reports of lots that go to any able machine, in any order, for any time."""
    since = schedule.now_ticks or 0
    free, began, ahead, actuals = {}, {}, {}, []
    for op in sorted(schedule.operations, key=lambda op: (op.start_ticks, op.step or 0)):
        if op.begun == "run":
            began[op.key] = op.start_ticks
            for holder in op.machine, op.key:
                free[holder] = max(free.get(holder, since), op.end_ticks)
        else:
            ahead.setdefault((op.order, op.batch), []).append(op)
    for _ in range(rng.randint(0, sum(map(len, ahead.values())))):
        lot = rng.choice([lot for lot, left in ahead.items() if left])
        product = plant.order_named[lot[0]].product
        route, waiting = plant.network.route(product), {op.key.route_step for op in ahead[lot]}
        possible = [
            (op, step)
            for op in ahead[lot]
            for step in [route.named[op.key.route_step]]
            if waiting.isdisjoint(route[at].name for at in step.predecessors)
        ]
        op, step = rng.choice(possible)
        ahead[lot].remove(op)
        machine = rng.choice(step.machines)
        handovers = [
            (began if handover == "transfer" else free)[(*lot, route[at].name)]
            for at, handover in step.sources
        ]
        start = max(since, *handovers, since if machine.unlimited else free.get(machine.name, since))
        began[op.key] = start = start + rng.choice([0, 0, 500, 3000])
        free[op.key] = free[machine.name] = end = start + rng.choice([250, 1000, 4000])
        actuals.append(Actual(*lot, machine.stage, machine.name, start, end, step=op.step))
    now = rng.choice([since, *(each.start_ticks for each in actuals), *free.values()])
    begun = [each for each in actuals if each.start_ticks <= now]
    return now, [each._replace(end_ticks=None) if each.end_ticks > now else each for each in begun]


def pinned(rng, plant, schedule, shifts=(0,)):
    """With up to four of the runs that have not begun pinned, so many ticks from where they are."""
    ahead = [op for op in schedule.operations if not op.begun]
    for op in rng.sample(ahead, min(len(ahead), rng.randint(1, 4))):
        start = max(0, op.start_ticks + rng.choice(shifts))
        pin = Pin(op.order, op.stage, op.batch, op.step, rng.choice([None, op.machine]), start)
        with suppress(InputError):  # The plant's own checks refuse pins that contradict each other.
            plant = check_plant(replace(plant, pins=(*plant.pins, pin)))
    return plant


def raised(rng, plant):
    order, *others = plant.orders
    with suppress(InputError):
        more = order._replace(quantity=order.quantity + rng.choice([0, 0, 1, 3]))
        return check_plant(replace(plant, orders=(more, *others)))
    return plant


def play_a_week(rng, plant, schedule):
    for _ in range(2):
        now, actuals = unruly_floor(rng, plant, schedule)
        plant = raised(rng, plant)
        if rng.random() < 0.6:
            plant = pinned(rng, plant, schedule, shifts=(0, -2000, 1000, 9000))
        limits = {"only_actuals": rng.random() < 0.7, "freeze_ticks": rng.choice([0, 0, 5000])}
        result = replan(plant, schedule, now, actuals, params=briefly(), **limits)
        assert result.carry_on_validation.errors == ()
        assert result.validation.errors == ()
        assert pins_missed(result.validation) <= pins_missed(result.carry_on_validation)
        assert_keeps(result.schedule, now, actuals, plant)
        assert result.schedule.lower_bound_ticks <= result.schedule.makespan_ticks
        schedule = rng.choice([result.schedule, result.carry_on])


def plan_with_pins_that_can_be_kept(rng, plant, schedule):
    assert plan(pinned(rng, plant, schedule), params=briefly()).validation.errors == ()


def replan_with_pins_that_can_be_kept(rng, plant, schedule):
    now, actuals = unruly_floor(rng, plant, schedule)
    floor = project(plant, schedule, now, actuals, only_actuals=True).schedule
    other = replan(plant, floor, now, params=briefly("flow_time"))
    result = replan(pinned(rng, plant, other.schedule), floor, now, params=briefly())
    assert result.validation.errors == ()
    assert pins_missed(result.validation)[0] <= pins_missed(other.validation)[0]


def follow_the_plan(rng, plant, schedule):
    now = rng.choice(schedule.operations).start_ticks + 1
    bought = validate(plant, schedule).replay.shortages
    ordered = (Delivery(each.material, each.quantity, each.arrives_ticks) for each in bought)
    plant = replace(plant, deliveries=(*plant.deliveries, *ordered))
    assert validate(plant, project(plant, schedule, now).schedule).problems == ()


@seeded(25)
@given(st.data(), SEEDS)
def test_whatever_the_floor_does_a_replan_passes_the_twin(data, seed):
    play_a_week(Random(seed), *planned(data))


@seeded(15)
@given(st.data(), SEEDS)
def test_a_plan_keeps_the_pins_that_some_schedule_keeps(data, seed):
    plan_with_pins_that_can_be_kept(Random(seed), *planned(data))


@seeded(15)
@given(st.data(), SEEDS)
def test_a_replan_keeps_the_pins_that_another_replan_keeps(data, seed):
    replan_with_pins_that_can_be_kept(Random(seed), *planned(data))


@seeded(15)
@given(st.data(), SEEDS)
def test_a_floor_that_follows_the_plan_is_warned_of_nothing(data, seed):
    follow_the_plan(Random(seed), *planned(data))
