"""Whatever the rules and the decisions, the twin's own timetable keeps them, and its figures add up."""

from dataclasses import replace

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowtwin.scheduler.features import Feature
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import random_replay, simulate
from flowtwin.twin.validation import validate
from tests.plants import EVERY_RULE, cut_at, decisions, plants


@st.composite
def timetables(draw):
    plant = draw(plants(EVERY_RULE, max_orders=4, max_stages=3, max_machines=2, max_quantity=3))
    decided = draw(decisions(plant, overtaking=draw(st.booleans())))
    validation = validate(plant, decided)
    assert {problem.kind for problem in validation.errors} <= {"deadlock", "max_wait", "pin"}
    assume(validation.valid)
    return plant, validation.completed(decided)


def check_figures(played):
    plant = played.plant
    for machine in played.machines:
        assert machine.total_ticks == played.makespan_ticks
    for order, ended in zip(plant.orders, played.orders, strict=True):
        edges = [order.release_ticks]
        for part in played.parts_of(order.name):
            assert part.start_ticks == edges[-1] < part.end_ticks
            edges.append(part.end_ticks)
        assert edges[-1] == ended.end_ticks
    assert all(0 <= resource.load <= 1 for resource in played.resources)
    if played.now_ticks is None:
        assert all(move.level >= 0 for moves in played.stock.values() for move in moves)


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(timetables(), st.data())
def test_the_twins_timetable_is_valid_also_as_history_and_without_disturbances(case, data):
    plant, schedule = case
    now = data.draw(st.sampled_from(schedule.operations)).start_ticks + data.draw(st.sampled_from([1, 0, -1]))
    for stated in schedule, cut_at(schedule, max(0, now)):
        validation = validate(plant, stated)
        # History goes on without a pause, so it may take what the plan gave to others in its pauses.
        # And what has to be bought comes later after a replan.
        if stated is schedule or not (plant.needs or validation.replay.shortages):
            assert validation.problems == ()
            check_figures(validation.replay)
    calm = simulate(plant, schedule, replications=1)
    assert (calm.makespans_ticks[0], calm.jammed, calm.scrap) == (schedule.makespan_ticks, 0, 0)
    disturbed = random_replay(plant, schedule, cv=1)
    assert disturbed.complete
    check_figures(disturbed)
    ends = {(each.order, each.batch, each.position): each.end_ticks for each in disturbed.operations}
    for (order, batch, position), end in ends.items():
        sources = plant.network.route_of(order)[position].predecessors
        assert all(end >= ends[order, batch, source] for source in sources)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(plants(EVERY_RULE - {Feature.PINS}, always=[Feature.RESOURCES], max_stages=3), st.data())
def test_people_are_never_used_beyond_their_capacity_and_all_work_gets_its_share(plant, data):
    played = replay(plant, data.draw(decisions(plant)))
    assume(played.complete)
    held = {use.resource for use in played.resource_uses if use.during == "both"}
    for name, levels in played.resource_levels.items():
        assert name in held or all(level.in_use <= level.capacity for level in levels)
    for index, (timed, row) in enumerate(
        zip(played.operations, played.to_schedule().operations, strict=True)
    ):
        mode = plant.network.mode_of(row)
        for need in mode.needs if timed.load is None else ():
            own = [
                use
                for use in played.resource_uses
                if (use.operation, use.resource, use.during) == (index, need.resource, need.during)
            ]
            run = mode.run_ticks(timed.quantity)
            expected = {
                "run": run,
                "setup": timed.setup_ticks,
                "both": timed.end_ticks - timed.setup_start_ticks,
            }
            assert sum(use.end_ticks - use.start_ticks for use in own) == expected[need.during]


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(timetables(), st.data())
def test_a_timetable_with_a_moved_run_gets_a_verdict_that_the_replay_bears_out(case, data):
    plant, schedule = case
    rows = list(schedule.operations)
    for _ in range(data.draw(st.integers(1, 2))):
        at, by = (
            data.draw(st.integers(0, len(rows) - 1)),
            data.draw(st.sampled_from([-1, 1, -2000, 2000, None])),
        )
        fields = data.draw(
            st.sampled_from([("setup_start", "start", "end"), ("setup_start",), ("start", "end"), ("end",)])
        )
        times = {f"{field}_ticks": getattr(rows[at], f"{field}_ticks") for field in fields}
        rows[at] = rows[at]._replace(
            **{key: None if None in (by, ticks) else ticks + by for key, ticks in times.items()}
        )
    validation = validate(plant, replace(schedule, operations=tuple(rows), makespan_ticks=None))
    if validation.valid:
        for timed in validation.replay.operations:
            assert rows[timed.row].start_ticks in (None, timed.start_ticks)
            assert rows[timed.row].end_ticks in (None, timed.end_ticks)
        assert validate(plant, validation.completed(schedule)).valid


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(plants([Feature.PARALLEL_MACHINES, Feature.ANTICIPATORY_SETUPS], always=[Feature.SKILLS]), st.data())
def test_a_timetable_that_loses_its_staff_is_staffed_again(plant, data):
    played = replay(plant, data.draw(decisions(plant, overtaking=False)))
    assume(played.complete)
    schedule = played.to_schedule()
    nobody = tuple(row._replace(staff=()) for row in schedule.operations)
    assert validate(plant, replace(schedule, operations=nobody)).errors == ()
