import pytest

from flowtwin.model.wording import chance, duration, listed, moment, rough_duration, total_time
from tests.plants import MONDAY, tiny_plant

PLANT, DATED = tiny_plant({"A": [1]}), tiny_plant({"A": [1]}, start=MONDAY)


def test_durations_are_exact():
    texts = [duration(PLANT, ticks) for ticks in (0, 10_000, 1_250_500, -1)]
    assert texts == ["0 min", "10 min", "1,250.5 min", "-0.001 min"]


@pytest.mark.parametrize(
    ("minutes", "text"),
    [
        (0, "0 min"),
        (0.5, "30 s"),
        (1.5, "1 min 30 s"),
        (59.999, "1 h"),
        (-95, "-1 h 35 min"),
        (3300, "2 d 7 h"),
    ],
)
def test_rough_durations_have_two_units_at_most(minutes, text):
    assert rough_duration(PLANT, minutes * 1000) == text


@pytest.mark.parametrize(
    ("minutes", "undated", "dated"),
    [
        (0.004, "0.004 min", "0.004 min"),
        (47.19, "47.19 min", "47.2 min"),
        (1278, "1,278 min", "21.3 h"),
        (36_832.926, "613.9 h", "613.9 h"),
        (14_782_824.7, "246,380 h", "246,380 h"),
    ],
)
def test_totals_are_in_hours_beside_dates_or_when_long(minutes, undated, dated):
    assert [total_time(plant, minutes * 1000) for plant in (PLANT, DATED)] == [undated, dated]


def test_a_moment_has_a_date_where_there_is_one():
    assert moment(DATED, 95_000) == "Mon 5 Jan 01:35 (95 min)"
    assert moment(DATED, 365 * 1440 * 1000).startswith("Tue 5 Jan 2027 00:00")
    assert moment(DATED, 10**15) == moment(PLANT, 10**15)


def test_only_certainty_reads_as_certain():
    assert [chance(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_long_lists_are_cut_short():
    assert (listed("a"), listed("abc", "or"), listed("abcde", most=3)) == (
        "a",
        "a, b or c",
        "a, b and 3 more",
    )
