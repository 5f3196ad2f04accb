"""Whatever the plant, and whatever the planner does between the floor's reports, no finished run changes."""

import tempfile
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.dashboards.session import plant_changes, tracking
from flowtwin.model.errors import InputError
from flowtwin.planning.plans import plan
from flowtwin.planning.replanning import replan
from flowtwin.planning.replanning.live.feeding import events_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from tests.dashboards.serving import session_with
from tests.plants import EVERY_RULE, plants


def params(seed):
    return SolveParams(StopRule(iterations=3), seed=seed)


def report(session, share):
    """The floor works to its plan for a while."""
    current = session.current()
    now, replay = current.planned.schedule.now_ticks or 0, current.planned.replay
    until = now + share * (replay.makespan_ticks - now)
    events = [
        event
        for ticks, event in events_of(replay)
        if ticks <= until and event.order in current.plant.order_named
    ]
    tracking.record(session, current, events)


def search(session, share):
    current = session.current()
    schedule = current.planned.schedule
    found = replan(current.plant, schedule, schedule.now_ticks or 0, params=params(round(100 * share)))
    session.adopt(current.revision, current.plant, found.schedule, "")


def add_an_order(session, share):
    current = session.current()
    order = current.plant.orders[0]._replace(name=f"new {current.revision}", after=())
    carried = plant_changes.preview_orders(session, current, [order], add=share < 0.7)
    plant_changes.take_orders(session, current, carried, "")
    search(session, share)


def release(session, share):
    session.release(session.current().revision, "")


def reopen(session, share):
    runs = session.versions.runs()
    run = runs[round(share * (len(runs) - 1))]
    with suppress(InputError):  # none of its orders is left
        plant_changes.reopen(session, session.current().revision, run.plant_id, run.id)
    if session.current().unplanned or not session.current().planned.validation.valid:
        search(session, share)


def runs_in(rows):
    return {(row.order, row.batch, row.machine, row.start_ticks, row.end_ticks) for row in rows}


@settings(max_examples=12, deadline=None, derandomize=True, phases=["generate"])
@given(
    plants(EVERY_RULE),
    st.lists(
        st.tuples(st.sampled_from([report, search, add_an_order, release, reopen]), st.floats(0, 1)),
        min_size=3,
        max_size=6,
    ),
)
def test_finished_runs_stay_and_the_twin_passes_what_is_open(plant, steps):
    with tempfile.TemporaryDirectory() as folder:
        session = session_with(Path(folder, "work.sqlite"), plant, plan(plant, params=params(0)).schedule)
        finished = set()
        for step, share in [(report, 0.3), *steps]:
            step(session, share)
            current = session.current()
            finished |= runs_in(each for each in current.facts.actuals if each.end_ticks is not None)
            history = [row for row in current.planned.schedule.operations if row.begun == "run"]
            assert current.planned.validation.errors == ()
            assert finished <= runs_in([*history, *session.workspace.archive.operations(current.base)])
