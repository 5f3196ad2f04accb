from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.errors import InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.planning.calibration.calibrating import calibrate
from flowtwin.twin.replay import replay
from tests.plants import EVERY_RULE, decisions, plants


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.data())
def test_a_floor_that_keeps_its_standards_changes_nothing_under_any_rule(data):
    plant = data.draw(plants(EVERY_RULE))
    runs = replay(plant, data.draw(decisions(plant))).operations
    names_staff = data.draw(st.booleans())
    log = [
        LogEntry(
            run.machine, run.start_ticks, run.end_ticks, run.order, batch=run.batch, quantity=run.quantity
        )._replace(step=run.step, setup_start_ticks=run.setup_start_ticks, staff=run.staff * names_staff)
        for run in runs
    ]
    try:
        found = calibrate(plant, log)
    except InputError as error:
        assert "no finished run" in str(error)
    else:
        assert found.changes == ()
        assert found.backtest.before in (None, 0)
