from datetime import datetime

import pytest

from flowtwin.dashboards import figures
from flowtwin.dashboards.components.overview import bottleneck_sentence
from flowtwin.model.errors import InputError
from flowtwin.twin.replay import replay
from tests.dashboards.marked_up import marked_up_plant
from tests.plants import sequences, shift, tiny_plant

# m1a runs 0-1 and 1-2, then is blocked until 4. m2a runs 1-3, is set up 3-4, and runs 4-6 and 7-8.
PLANT = tiny_plant(
    {"A": [1, 2], "B": [1, 3]},
    setups={("s2", "A", "B"): 1},
    buffer={"s2": 0},
    downtime=[("m1a", 6, 8)],
    shifts=[shift(0, 6, stage="s2"), shift(7, 24, stage="s2")],
    due={"A": 5, "B": 5},
)
REPLAY = replay(PLANT, sequences(m1a="A B", m2a="A B"))


def test_utilisation_stacks_every_state_to_the_makespan():
    hours = {bar.name: [8 * share for share in bar.x] for bar in figures.utilisation(REPLAY).data}
    assert hours == {
        "Running": [2, 5],
        "Setup": [0, 1],
        "Blocked": [2, 0],
        "Idle": [2, 1],
        "Down": [2, 0],
        "Off shift": [0, 1],
    }


def test_utilisation_over_time_is_the_share_of_machines():
    running = figures.utilisation_over_time(REPLAY).data[0]
    at_each_half_past = running.y[6::12]
    assert at_each_half_past == pytest.approx([0.5, 1, 0.5, 0, 0.5, 0.5, 0, 0.5])


def test_work_in_progress_has_the_plants_dates():
    (steps,) = figures.work_in_progress(REPLAY).data
    assert [(moment.hour, lots) for moment, lots in zip(steps.x, steps.y, strict=True)] == [
        (0, 1),
        (1, 2),
        (3, 1),
        (8, 0),
    ]


def test_a_gantt_chart_splits_a_run_at_the_end_of_a_shift():
    bars = {bar.name: bar for bar in figures.gantt(REPLAY, colour_by="lateness").data}
    assert set(bars) == {"On time", "Late", "Setup", "Blocked", "Down", "Off shift"}
    assert list(bars["Late"].base) == [datetime(2026, 1, 5, hour) for hour in (1, 4, 7)]
    assert [milliseconds / 3_600_000 for milliseconds in bars["Late"].x] == [1, 2, 1]


def test_an_unknown_colouring_is_refused():
    with pytest.raises(InputError, match="product, family or lateness"):
        figures.gantt(REPLAY, colour_by="size")


@pytest.mark.parametrize("figure", [figures.gantt, figures.utilisation])
def test_names_reach_plotly_as_text(figure):
    drawn = str(figure(replay(*marked_up_plant())).to_dict())
    assert "&lt;u&gt;" in drawn
    assert not any(markup in drawn for markup in ("<u>", "<a ", "$x$", "%{y}"))


def test_the_bottleneck_is_named_in_a_sentence():
    assert bottleneck_sentence(REPLAY).startswith(
        "s2 sets the pace: its machine is running or being set up 86%"
    )
