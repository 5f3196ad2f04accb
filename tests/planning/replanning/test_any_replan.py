"""Whatever happens to whatever plant, the result passes the twin and can be replanned again."""

import os
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, assume, given, reject, settings
from hypothesis import strategies as st

from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.schedule_files import read_schedule, write_schedule
from flowtwin.model.errors import InputError
from flowtwin.model.history import with_stand_ins
from flowtwin.model.objective import OBJECTIVES
from flowtwin.model.rows import Downtime
from flowtwin.planning.replanning import project, replan
from flowtwin.planning.replanning.live.events import as_actuals, check_news
from flowtwin.planning.replanning.live.feeding import events_of
from flowtwin.planning.replanning.old_plan import old_plan_of
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.evaluate.timetable import repair
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.risk import random_replay
from flowtwin.twin.validation import validate
from tests.plants import EVERY_RULE, decisions, plants

MORE = int(os.environ.get("FLOWTWIN_REPLANS_TIMES", 1))  # so many times the examples, and new ones


def seeded(examples):
    return settings(
        max_examples=examples * MORE,
        derandomize=MORE == 1,
        phases=["generate"],
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def planned(data, **limits):
    plant = data.draw(plants(EVERY_RULE, **limits))
    schedule = repair(plant, data.draw(decisions(plant)).operations)
    assume(validate(plant, schedule).valid)
    return plant, schedule


def a_moment(data, schedule):
    times = {
        ticks for op in schedule.operations for ticks in (op.setup_start_ticks, op.start_ticks, op.end_ticks)
    }
    since = schedule.now_ticks or 0
    return data.draw(st.sampled_from(sorted({max(since, t + late) for t in times for late in (0, 250)})))


def key(run):
    return run.order, run.batch, run.stage, run.step


def reported(plant, schedule, now, seed):
    """All that a floor with a wide spread of run times has reported by now."""
    events = events_of(random_replay(plant, schedule, cv=0.6, seed=seed))
    return list({key(event): event for ticks, event in events if ticks <= now}.values())


def upset(data, plant, now):
    """Orders come, go or change, machines and people are away or gone, and materials are late or short."""
    happens = data.draw(
        st.sets(
            st.sampled_from(["down", "rush", "cancel", "gone", "resize", "late", "short", "leave", "quits"])
        )
    )
    orders, machine = list(plant.orders), data.draw(st.sampled_from(plant.machines))
    if "rush" in happens:
        orders.append(data.draw(st.sampled_from(orders))._replace(name=f"rush {now} {len(orders)}"))
    if "resize" in happens:
        orders[0] = orders[0]._replace(quantity=data.draw(st.integers(1, 5)), min_batch=1)
    if "cancel" in happens and len(orders) > 1:
        orders.remove(data.draw(st.sampled_from(orders)))
    named = {order.name: order for order in orders}
    orders = [order._replace(after=tuple(filter(named.get, order.after))) for order in named.values()]
    pins = [pin for pin in plant.pins if pin.order in named]
    plant = replace(plant, orders=tuple(orders), pins=tuple(pins))
    if "down" in happens:
        start = max(0, now - data.draw(st.sampled_from([0, 0, 1500])))
        plant = replace(plant, downtime=(*plant.downtime, Downtime(machine.name, start, now + 2000)))
    if "late" in happens:
        late = (row._replace(date_ticks=row.date_ticks + 6000) for row in plant.deliveries)
        plant = replace(plant, deliveries=tuple(late))
    if "short" in happens:
        plant = replace(plant, materials=tuple(row._replace(stock=row.stock // 2) for row in plant.materials))
    if "leave" in happens and plant.resources:
        away = Downtime(None, now, now + 5000, data.draw(st.sampled_from(plant.resources)).name, Fraction(1))
        plant = replace(plant, downtime=(*plant.downtime, away))
    if "quits" in happens and len({row.skill for row in plant.skills[1:]}) == len(
        {row.skill for row in plant.skills}
    ):
        plant = replace(plant, skills=plant.skills[1:])
    spare = all(plant.eligible(row.product, row.stage, row.step) != (machine,) for row in plant.times)
    if "gone" in happens and spare and len(plant.machines_at[machine.stage]) > 1:
        tables = {
            table: tuple(row for row in getattr(plant, table) if row.machine != machine.name)
            for table in ("times", "setups", "downtime", "shifts", "holidays", "needs", "pins")
        }
        plant = replace(plant, machines=tuple(each for each in plant.machines if each != machine), **tables)
    try:
        return check_plant(plant)
    except InputError:
        reject()


def next_situation(data, plant, schedule):
    now = a_moment(data, schedule)
    actuals, only_actuals = [], False
    if data.draw(st.booleans()):
        actuals = reported(plant, schedule, now, data.draw(st.integers(0, 9)))
        actuals = [actual for actual in actuals if actual.order in plant.order_named]
        if not (only_actuals := data.draw(st.booleans())):
            actuals = [actual for actual in actuals if data.draw(st.booleans())]
    plant = upset(data, plant, now)
    # With neither an order nor a machine in common it is another plant, and is refused as that.
    assume(
        any(op.order in plant.order_named or op.machine in plant.machine_named for op in schedule.operations)
    )
    return plant, now, actuals, only_actuals


def unless_refused(function, *arguments, **keywords):
    """An order can be cut below what is already made, and a gap in the reports can be too tight to fill."""
    try:
        return function(*arguments, **keywords)
    except InputError as error:
        assume("have begun. Make its quantity" not in str(error) and "Report its run" not in str(error))
        raise


def assert_passes(validation):
    """A lot on the floor may be past its longest wait, late for its pin, in a jam, or short of material."""
    assert validation.errors == ()
    assert {each.kind for each in validation.warnings} <= {"max_wait", "pin", "deadlock", "material"}


def assert_keeps(schedule, now, actuals, plant):
    runs = {key(op): op for op in schedule.operations if op.begun == "run"}
    for actual in actuals:
        if actual.end_ticks is not None or actual.machine in plant.machine_named:
            run = runs[key(actual)]
            assert (run.machine, run.start_ticks) == (actual.machine, actual.start_ticks)
            assert run.end_ticks >= now if actual.end_ticks is None else run.end_ticks == actual.end_ticks
    assert all(op.setup_start_ticks >= now for op in schedule.operations if not op.begun)


@seeded(40)
@given(st.data())
def test_carrying_on_is_always_possible_and_changes_nothing_twice(data):
    plant, schedule = planned(data)
    for _ in range(3):
        plant, now, actuals, only_actuals = next_situation(data, plant, schedule)
        schedule = unless_refused(project, plant, schedule, now, actuals, only_actuals=only_actuals).schedule
        assert_passes(validate(plant, schedule))
        assert_keeps(schedule, now, actuals, plant)
        assert set(project(plant, schedule, now).schedule.operations) == set(schedule.operations)


@seeded(20)
@given(st.data(), st.sampled_from(OBJECTIVES))
def test_a_replan_is_valid_keeps_history_and_is_no_worse_than_carrying_on(data, objective):
    plant, schedule = planned(data)
    for _ in range(2):
        plant, now, actuals, only_actuals = next_situation(data, plant, schedule)
        search = SolveParams(StopRule(iterations=20), objective)
        result = unless_refused(
            replan, plant, schedule, now, actuals, "auto", search, only_actuals=only_actuals
        )
        schedule = result.schedule
        assert_passes(result.validation)
        assert_keeps(schedule, now, actuals, plant)
        history = [{op[:6] for op in each.operations if op.begun} for each in (schedule, result.carry_on)]
        assert history[0] == history[1]
        widened = [with_stand_ins(plant, each) for each in (schedule, result.carry_on)]
        after, before = (cost_of(wider, each, objective) for wider, each in widened)
        assert after <= before
        assert schedule.lower_bound_ticks <= schedule.makespan_ticks


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@seeded(6)
@given(st.data())
def test_history_survives_a_file(tmp_path_factory, ending, data):
    plant, schedule = planned(data)
    plant, now, actuals, only_actuals = next_situation(data, plant, schedule)
    schedule = unless_refused(project, plant, schedule, now, actuals, only_actuals=only_actuals).schedule
    path = tmp_path_factory.mktemp("replanned") / f"schedule{ending}"
    write_schedule(schedule, path, plant)
    read = read_schedule(path, plant)
    assert_passes(validate(plant, read))
    later = a_moment(data, schedule)
    assert project(plant, read, later).schedule == project(plant, schedule, later).schedule


@seeded(20)
@given(st.data())
def test_no_event_of_a_real_run_is_refused_whichever_others_have_arrived(data):
    plant, schedule = planned(data, max_quantity=2, max_stages=3)
    old = old_plan_of(plant, schedule)
    events = [event for _, event in events_of(random_replay(plant, schedule, cv=0.6))]
    known = {}
    for event in data.draw(st.permutations(events)):
        if event.end_ticks is not None or key(event) not in known:
            known[key(event)] = event
        check_news(old, known.values(), [event])
    assert set(as_actuals(old, known.values())) == {event for event in events if event.end_ticks is not None}
