from datetime import datetime

import pytest

from flowtwin import gantt_chart, utilisation_chart, work_in_progress_chart
from flowtwin.dashboards.components.overview_charts import bottleneck_sentence, from_first_run
from flowtwin.dashboards.figures.over_time import shares_over_time
from flowtwin.dashboards.figures.plan_against_actual import plan_against_actual
from flowtwin.dashboards.figures.resource_lanes import resource_lanes
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.planning.replanning import project
from flowtwin.twin.replay import replay
from tests.dashboards.marked_up import marked_up_plant
from tests.plants import cut_at, need, sequences, shift, tiny_plant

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


def test_utilisation_stacks_every_state_to_the_staffed_time():
    hours = {bar.name: [8 * bar.x[0], 7 * bar.x[1]] for bar in utilisation_chart(REPLAY).data}
    assert hours == {
        "Running": [2, 5],
        "Setup": [0, 1],
        "Blocked": [2, 0],
        "Idle": [2, 1],
        "Down": [2, 0],
    }


def test_utilisation_over_time_is_the_share_of_machines():
    running = shares_over_time(REPLAY)[1]["busy"]
    at_each_half_past = running[6::12].tolist()
    assert at_each_half_past == pytest.approx([0.5, 1, 0.5, 0, 0.5, 0.5, 0, 0.5])


def test_work_in_progress_has_the_plants_dates():
    (steps,) = work_in_progress_chart(REPLAY).data
    assert [(moment.hour, lots) for moment, lots in zip(steps.x, steps.y, strict=True)] == [
        (0, 1),
        (1, 2),
        (3, 1),
        (8, 0),
    ]


def test_a_gantt_chart_splits_a_run_at_the_end_of_a_shift():
    bars = {bar.name: bar for bar in gantt_chart(REPLAY, colour_by="lateness").data}
    assert set(bars) == {"On time", "Late", "Setup", "Blocked", "Down", "Off shift"}
    assert list(bars["Late"].base) == [datetime(2026, 1, 5, hour) for hour in (1, 4, 7)]
    assert [milliseconds / 3_600_000 for milliseconds in bars["Late"].x] == [1, 2, 1]


def test_an_unknown_colouring_is_refused():
    with pytest.raises(InputError, match="product, family or lateness"):
        gantt_chart(REPLAY, colour_by="size")


@pytest.mark.parametrize("figure", [gantt_chart, utilisation_chart])
def test_names_reach_plotly_as_text(figure):
    drawn = str(figure(replay(*marked_up_plant())).to_dict())
    assert "&lt;u&gt;" in drawn
    assert not any(markup in drawn for markup in ("<u>", "<a ", "$x$", "%{y}"))


def test_the_weeks_before_the_first_run_do_not_count_as_idle():
    plant = tiny_plant({"A": [4]}, release={"A": 96}, needs=[need("operator", "s1", amount=0.5)])
    under_way = replay(plant, cut_at(replay(plant, sequences(m1a="A")).to_schedule(), 97_000))
    assert bottleneck_sentence(from_first_run(under_way)).endswith(
        "100% of the available time. Next comes operator, at 50%."
    )


def test_the_bottleneck_is_named_in_a_sentence():
    assert bottleneck_sentence(REPLAY).startswith(
        "s2 sets the pace: its machine is running or being set up 86%"
    )


# Two operators until hour 3, then one. A runs 0-2 and B 0-4; C starts at 2, and pauses for B from 3 to 4.
CREWED = replay(
    tiny_plant(
        {"A": [2], "B": [4], "C": [2]},
        machines=[3],
        needs=[need("operator", "s1")],
        shifts=[shift(0, 3, resource="operator", capacity=2), shift(3, 24, resource="operator")],
    ),
    sequences(m1a="A", m1b="B", m1c="C"),
)


def test_waiting_for_a_resource_is_a_state_of_its_own():
    hours = {bar.name: [5 * share for share in bar.x] for bar in utilisation_chart(CREWED).data}
    assert hours == {"Running": [2, 4, 2], "Waiting for a resource": [0, 0, 3], "Idle": [3, 1, 0]}


def test_a_task_keeps_its_place_in_its_resources_lane_until_the_capacity_falls():
    height, bars = resource_lanes(CREWED)["operator"]
    drawn = sorted((CREWED.operations[use.operation].order, start, end, low) for use, start, end, low in bars)
    assert height == 2
    assert drawn == [
        *(("A", 0, 2000, 0), ("B", 0, 3000, 1), ("B", 3000, 4000, 0)),
        *(("C", 2000, 3000, 0), ("C", 4000, 5000, 0)),
    ]
    assert gantt_chart(CREWED).layout.yaxis.ticktext[-1] == "<i>operator</i>"


def test_the_lots_of_a_load_lie_on_top_of_each_other():
    plant = tiny_plant({"P": [1]}, orders={"A": "P", "B": "P"}, quantity={"A": 2}, max_load={"m1a": 4})
    (bars,) = gantt_chart(replay(plant, sequences(m1a="A+B"))).data
    assert (bars.text, bars.width, bars.y) == (("A", "B"), (0.4, 0.2), pytest.approx([0.2, -0.1]))


@pytest.mark.parametrize("resource", [None, "operator"])
def test_the_floor_figure_draws_no_run_through_the_night_and_nothing_actual_after_now(resource):
    plant = tiny_plant({"A": [10]}, shifts=[shift(6, 14, resource=resource)], needs=[need("operator", "s1")])
    figure = plan_against_actual(project(plant, replay(plant, sequences(m1a="A")).to_schedule(), 8000))
    drawn = {lane.name: [(at.day, at.hour) for at in lane.x if at] for lane in figure.data}
    assert drawn["Plan"] == [(5, 6), (5, 14), (6, 6), (6, 8)]
    assert drawn["Actual, in time"] == [(5, 6), (5, 8)]
    assert drawn["Projected"] == [(5, 8), (5, 14), (6, 6), (6, 8)]


def test_a_run_that_ends_later_than_planned_is_drawn_as_behind():
    plant = tiny_plant({"A": [2]})
    late = [Actual("A", 1, "s1", "m1a", 1000, 3000)]
    figure = plan_against_actual(project(plant, replay(plant, sequences(m1a="A")).to_schedule(), 4000, late))
    assert {lane.name: lane.x[:2] for lane in figure.data if lane.x} == {
        "Plan": (0, 2),
        "Actual, behind": (1, 3),
    }


def test_a_line_that_mostly_waits_has_no_bottleneck():
    waiting = replay(tiny_plant({"A": [1], "B": [1]}, release={"B": 19}), sequences(m1a="A B"))
    assert bottleneck_sentence(waiting) == "There is none: the busiest is s1, at 10% of the available time."
