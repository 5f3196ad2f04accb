"""The figures of plants with materials, overlap, branches, yield, outside work and skills."""

from dataclasses import replace
from fractions import Fraction

import flowtwin
from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.figures.material_waits import states_with_lacks
from flowtwin.dashboards.figures.outside_lanes import packed
from flowtwin.dashboards.figures.plan_against_actual import plan_against_actual
from flowtwin.dashboards.figures.scene import scene_of
from flowtwin.dashboards.reports.markup import markup
from flowtwin.model.rows import Skill
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.replanning import project
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import sequences, tiny_plant
from tests.worked_examples import outside_work, overlap, scarce_sheets, side_by_side, skilled, with_yield

OUTSIDE = sequences(m1a="A B C", s2="A B C")


def columns(plant, schedule):
    return scene_of(validate(plant, schedule))["operations"]


def test_a_lane_is_used_again_as_soon_as_it_is_free():
    assert packed({"a": (0, 5), "b": (1, 3), "c": (3, 9), "d": (4, 6), "e": (5, 7)}) == {
        **{"a": 0, "b": 1, "c": 1, "d": 2, "e": 0}
    }


def test_lots_at_an_unlimited_stage_lie_side_by_side_and_the_stage_has_no_load():
    played = replay(outside_work(), OUTSIDE)
    bars = [
        (y, x) for trace in flowtwin.gantt_chart(played).data for y, x in zip(trace.y, trace.x, strict=True)
    ]
    assert sorted(y for y, length in bars if length == 100) == [1.4, 2.4, 3.4]
    assert flowtwin.utilisation_chart(played).layout.yaxis.ticktext == ("m1a",)
    floor = plan_against_actual(project(outside_work(), played.to_schedule(), 50_000))
    assert floor.layout.yaxis.ticktext == ("m1a", "s2", "", "")
    assert columns(outside_work(), OUTSIDE)["lane"] == [None, None, None, 0, 1, 2]


def test_a_plant_of_outside_work_alone_has_an_overview_without_a_bottleneck():
    plant, schedule = tiny_plant({"A": [5]}, unlimited={"s1": True}), sequences(s1="A")
    verdict = validate(plant, schedule)
    assert "Bottleneck" not in markup(overview(CheckedSchedule(plant, schedule, verdict)))
    assert flowtwin.utilisation_chart(verdict.replay).data == ()


def test_a_machine_waits_for_a_material_from_when_it_is_free():
    states = states_with_lacks(replay(scarce_sheets(), sequences(m1a="A B")), "m1a")
    assert [(*interval[:3], material) for interval, material in states] == [
        ("busy", 0, 30_000, None),
        ("waiting", 30_000, 100_000, "sheet"),
        ("busy", 100_000, 130_000, None),
    ]


def test_the_stock_chart_shows_a_delivery_that_is_taken_as_it_comes():
    steps, delivery = flowtwin.stock_chart(replay(scarce_sheets(), sequences(m1a="A B")), "sheet").data
    assert list(zip(steps.x, steps.y, strict=True))[:4] == [(0, 10), (0.001, 0), (100, 10), (100.001, 0)]
    assert (delivery.name, delivery.x, delivery.y) == ("Delivery", (100,), (10,))


def test_the_scene_says_who_how_many_what_and_after_what():
    welders = skilled(Skill("first", "weld"), Skill("second", "weld", Fraction(3, 2)))
    first, second = sequences(m1a="A", m1b="B").operations
    staffed = replace(
        OUTSIDE, operations=(first._replace(staff=("second",)), second._replace(staff=("first",)))
    )
    assert columns(welders, staffed)["staff"] == ["second", "first"]
    line = sequences(m1a="A", m2a="A")
    assert columns(with_yield(), line)["processed"] == [100, 100]
    assert [columns(overlap(1), line)[name] for name in ("transfer", "sent")] == [[10, None], [10_000, None]]
    assert columns(side_by_side(), sequences(m1a="A", m2a="A", m3a="A"))["sources"] == [(), (), (0, 1)]
    assert columns(scarce_sheets(), sequences(m1a="A B"))["takes"] == ["10 sheet"] * 2
    assert "staff" not in columns(with_yield(), line)
