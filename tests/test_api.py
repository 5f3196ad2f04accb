import pandas as pd
import pytest

import flowtwin

JOBS = pd.DataFrame({"job": ["A", "B", "C"], "cut": [1, 7, 4], "sew": [6, 2, 7]})


def test_the_public_names_stay():
    released = """
        FlowtwinError InputError InputWarning InvalidScheduleError NoScheduleError Operation Plant
        Replan Replay Risk Schedule Study UnsupportedError Validation example_plant gantt_chart methods
        plan plant_tables read_plant read_schedule replan simulate study utilisation_chart validate
        work_in_progress_chart write_plant write_report write_schedule
    """
    assert [name for name in released.split() if not getattr(flowtwin, name).__doc__] == []


def test_tables_go_in_and_come_out_as_frames():
    schedule = flowtwin.plan(JOBS, iterations=50)
    frame = schedule.to_frame()
    assert (schedule.makespan, len(frame)) == (16, 6)
    assert flowtwin.validate(JOBS, frame).makespan == 16
    assert flowtwin.validate(JOBS, frame[["order", "machine"]]).makespan == 16


@pytest.mark.parametrize("name", ["boards", "tiles", "paint"])
def test_a_plant_comes_back_from_its_frames(name):
    plant = flowtwin.example_plant(name)
    assert flowtwin.read_plant(flowtwin.plant_tables(plant)) == plant


def test_an_ignored_column_is_a_warning():
    tables = flowtwin.plant_tables(flowtwin.read_plant(JOBS))
    tables["orders"]["relase"] = 5
    with pytest.warns(flowtwin.InputWarning, match='Did you mean "release"') as caught:
        flowtwin.read_plant(tables)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"method": "atuo"}, 'Did you mean "auto"'),
        ({"objective": "speed"}, "makespan, tardiness, setups"),
        ({"time_limit": float("nan")}, "number of seconds"),
        ({"threads": 0}, "from 1 to 256"),
        ({"parameters": {"swarm": 3}}, "has no parameters"),
        ({"method": "ig", "objective": "setups"}, 'cannot honour: the objective "setups". These can: auto'),
    ],
)
def test_a_senseless_wish_is_refused(wish, message):
    with pytest.raises(flowtwin.InputError, match=message):
        flowtwin.plan(JOBS, **wish)


def test_a_method_names_the_feature_that_it_cannot_honour():
    paint = flowtwin.example_plant("paint")
    assert "ig" not in flowtwin.methods(paint)
    with pytest.raises(flowtwin.UnsupportedError, match="cannot honour: finite buffers"):
        flowtwin.plan(paint, "ig")
