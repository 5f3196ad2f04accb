"""Shifts and holidays as windows, in hours from the plant's start."""

from datetime import UTC, date, datetime
from fractions import Fraction
from itertools import islice

from flowtwin.model.calendars import FOREVER, merged
from flowtwin.model.clock import Clock
from flowtwin.model.rows import Holiday, Settings
from tests.plants import WEEKDAYS, shift, tiny_plant

BEFORE_SPRING = {"start": datetime(2026, 3, 28), "timezone": "Europe/Berlin"}  # 02:00 is 03:00 on the 29th
BEFORE_AUTUMN = {"start": datetime(2026, 10, 24), "timezone": "Europe/Berlin"}  # 03:00 is 02:00 on the 25th


def windows(*shifts, count=3, machine="m1a", **columns):
    plant = tiny_plant({"A": [1, 1]}, [2, 1], shifts=shifts, **columns)
    found = islice(plant.calendar(plant.machine_named[machine]).working_windows(), count)
    return [(start / 1000, None if end == FOREVER else end / 1000) for start, end in found]


def january(first, last=None, **owner):
    return Holiday(date(2026, 1, first), date(2026, 1, last or first), **owner)


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    assert windows(shift(22, 6, [6, 0])) == [(0, 6), (22, 30), (6 * 24 + 22, 7 * 24 + 6)]


def test_shifts_that_touch_are_one_window_until_the_weekend():
    three = [shift(start, (start + 8) % 24, WEEKDAYS) for start in (6, 14, 22)]
    assert windows(*three, count=2) == [(6, 5 * 24 + 6), (7 * 24 + 6, 12 * 24 + 6)]


def test_no_tick_is_lost_at_a_handover_between_ticks():
    assert windows(shift(6, 7 + 1 / 3), shift(7 + 1 / 3, 9), count=1) == [(6, 9)]


def test_shifts_around_the_clock_end_only_for_a_holiday():
    assert windows(shift(6, 6)) == [(0, None)]
    assert windows(shift(6, 6), holidays=[january(25)]) == [(0, 20 * 24 + 6), (21 * 24 + 6, None)]


def test_a_holiday_cancels_the_shifts_that_start_on_it():
    assert windows(shift(22, 6), holidays=[january(6)]) == [(0, 6), (22, 30), (70, 78)]


def test_without_shifts_holidays_last_from_midnight_to_midnight():
    assert windows(holidays=[january(1, 5), january(8, 10), january(9)]) == [(24, 72), (144, None)]


def test_own_shifts_replace_those_of_the_stage_and_the_line_while_holidays_add_up():
    shifts = shift(1, 2), shift(3, 4, stage="s1"), shift(5, 6, machine="m1b")
    holidays = [january(5), january(6, stage="s1"), january(7, machine="m1b")]
    first = [windows(*shifts, count=1, machine=name, holidays=holidays) for name in ("m2a", "m1a", "m1b")]
    assert first == [[(25, 26)], [(51, 52)], [(77, 78)]]


def test_the_night_is_an_hour_shorter_in_spring_and_longer_in_autumn():
    assert windows(shift(22, 6), **BEFORE_SPRING) == [(0, 6), (22, 29), (45, 53)]
    assert windows(shift(22, 6), **BEFORE_AUTUMN) == [(0, 6), (22, 31), (47, 55)]


def test_without_a_time_zone_the_clock_never_changes():
    assert windows(shift(22, 6), start=BEFORE_SPRING["start"])[1] == (22, 30)


def test_windows_stay_apart_when_a_break_falls_in_the_hour_that_spring_skips():
    for break_from in 2, 2.5:
        assert windows(shift(0, break_from, [6]), shift(3, 6, [6]), count=1, **BEFORE_SPRING) == [(24, 29)]


def test_ticks_count_real_time_across_a_clock_change():
    clock = Clock.of(Settings(time_unit="h", **BEFORE_SPRING))
    assert clock.ticks_at(datetime(2026, 3, 30)) == 47_000
    assert clock.moment_at(26_000) == datetime(2026, 3, 29, 3)
    assert clock.ticks_at(datetime(2026, 3, 28, tzinfo=UTC)) == 1000


def test_an_hour_that_comes_twice_means_its_first_time():
    clock = Clock.of(Settings(time_unit="h", **BEFORE_AUTUMN))
    assert clock.ticks_at(datetime(2026, 10, 25, 2, 30)) == 26_500
    assert clock.moment_at(26_500) == clock.moment_at(27_500)


def test_a_moment_between_ticks_is_exact():
    clock = Clock.of(Settings(start=datetime(2026, 1, 5)))
    assert clock.ticks_at(datetime(2026, 1, 5, 0, 0, 1)) == Fraction(50, 3)


def test_downtime_that_touches_or_overlaps_is_merged():
    assert merged([(5, 7), (1, 3), (3, 4), (9, 9), (5, 6)]) == ((1, 4), (5, 7))
