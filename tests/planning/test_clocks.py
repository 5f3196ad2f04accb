from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

import pytest

from flowtwin.model.wording import wall_clock
from flowtwin.planning.clocks import Conversion, aligned, held_back, with_start
from flowtwin.twin.validation import validate
from tests.planning.orders.test_orders import TIMES, planned
from tests.plants import MONDAY, shift, tiny_plant

DATED = tiny_plant(TIMES, shifts=[shift(6, 14)], due={"C": 40}, release={"D": 30}, downtime=[("m2a", 55, 56)])


def dates(plant, schedule):
    return {(row.order, row.machine): wall_clock(plant, row.end_ticks) for row in schedule.operations}


@pytest.mark.parametrize("days", [-3, 1, 7])
def test_a_start_that_moves_leaves_every_date_where_it_was(days):
    plan, start = planned(DATED), MONDAY + timedelta(days=days)
    moved = tiny_plant(TIMES, shifts=[shift(6, 14)], start=start, due={"C": 40 - 24 * days})
    plant, schedule = aligned(moved, plan)
    assert dates(plant, schedule) == dates(DATED, plan)
    assert plant.settings.start == min(start, MONDAY)
    assert wall_clock(plant, plant.order_named["C"].due_ticks) == MONDAY + timedelta(hours=40)
    assert validate(plant, schedule).valid


def test_the_start_follows_once_the_old_work_is_archived():
    plan = planned(DATED)
    late = replace(plan, operations=tuple(row for row in plan.operations if row.order == "D"))
    assert aligned(with_start(DATED, MONDAY + timedelta(days=7)), late)[
        0
    ].settings.start == MONDAY + timedelta(days=1)


def test_moving_the_start_there_and_back_gives_the_same_plant():
    assert with_start(with_start(DATED, MONDAY - timedelta(days=2)), MONDAY) == DATED


def test_a_moment_goes_to_the_nearest_tick_of_a_coarser_clock():
    to_hours_from_later = Conversion(Fraction(1, 60), offset=-2)
    assert [to_hours_from_later.moment(ticks) for ticks in (0, 149, 150, None)] == [-2, 0, 1, None]


def test_a_start_is_held_back_to_the_day_or_the_hour_of_an_earlier_moment():
    midnight = MONDAY.replace(hour=0)
    noon = with_start(DATED, midnight + timedelta(hours=12))
    assert held_back(noon, -1500).settings.start == midnight
    assert held_back(noon, -1500, to_the_hour=True).settings.start == midnight + timedelta(hours=10)
    assert held_back(noon, 0) == noon
