"""Shifts pause work; downtime makes it wait until it fits. Time 0 is a Monday at 00:00, in hours."""

from datetime import date

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.rows import Holiday
from flowtwin.twin.replay import replay
from tests.plants import WEEKDAYS, sequences, shift, tiny_plant
from tests.twin.timings import times

DAYS = [shift(6, 14)]


def alone(run, setup=0, **columns):
    plant = tiny_plant({"A": [run]}, setups={("s1", None, "A"): setup}, **columns)
    return times(replay(plant, sequences(m1a="A")))["A1"]


def test_work_begins_with_the_shift_and_pauses_overnight():
    assert alone(10, shifts=DAYS) == (6, 6, 24 + 8)


def test_work_that_fills_the_shift_ends_with_it_and_the_next_begins_in_the_morning():
    assert alone(8, setup=8, shifts=DAYS) == (6, 24 + 6, 24 + 14)


def test_work_pauses_over_a_weekend_and_a_holiday():
    monday = Holiday(date(2026, 1, 12), date(2026, 1, 12))
    assert alone(41, shifts=[shift(6, 14, WEEKDAYS)], holidays=[monday]) == (6, 6, 8 * 24 + 7)


def test_work_of_no_length_ignores_the_calendar():
    assert alone(0, shifts=DAYS, release={"A": 2}, downtime=[("m1a", 1, 3)]) == (2, 2, 2)


def test_transport_ignores_the_calendar():
    plant = tiny_plant({"A": [8, 1]}, shifts=DAYS, transport={"s2": 17})
    assert times(replay(plant, sequences(m1a="A", m2a="A")))["A2"] == (31, 31, 32)


def test_a_run_may_touch_downtime_at_either_end():
    assert alone(3, downtime=[("m1a", 0, 2), ("m1a", 5, 9)]) == (2, 2, 5)


def test_a_run_passes_over_gaps_that_are_too_short():
    assert alone(3, downtime=[("m1a", 2, 4), ("m1a", 6, 7)]) == (7, 7, 10)


def test_setup_and_run_are_fitted_separately():
    assert alone(3, setup=2, downtime=[("m1a", 4, 6)]) == (0, 6, 9)


def test_a_paused_run_may_not_span_downtime_either():
    assert alone(10, shifts=DAYS, downtime=[("m1a", 18, 20)]) == (30, 30, 48 + 8)


def test_work_that_would_take_centuries_of_shifts_is_refused():
    with pytest.raises(InputError, match="does not end within 50 years"):
        alone(10**7, shifts=[shift(6, 14, [0])])
