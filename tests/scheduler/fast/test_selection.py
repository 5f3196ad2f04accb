import pytest

from flowtwin.scheduler.fast import search_for
from tests.plants import need, tiny_plant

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
