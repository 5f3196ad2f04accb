"""A log is read under the plant's rules: shifts, resources, routes, ovens, changeovers and breakdowns."""

from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction

import pytest

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.plant import Plant
from flowtwin.model.rows import (
    Downtime,
    Holiday,
    Machine,
    Need,
    Resource,
    RunTime,
    Settings,
    Setup,
    Shift,
    Stage,
)
from flowtwin.planning.calibration.calibrating import calibrate
from flowtwin.scheduler.features import SHOP_FEATURES, Feature
from tests.floor_logs import log_of, standard_plant, with_orders

MINUTE, HOUR, DAY = 1000, 60_000, 1_440_000
DAILY = tuple(range(7))

PRESS = Plant(
    (Stage("Press"),),
    (Machine("M1", "Press"),),
    (),
    (RunTime("A", "Press", Fraction(100)), RunTime("B", "Press", Fraction(100))),
    Settings(start=datetime(2027, 3, 1)),
)


def run(start, end, product="A", machine="M1", **more):
    return LogEntry(machine, start, end, product=product, quantity=1, **more)


def each_day(start, end, days=range(-20, 0), **more):
    """Before the plant's start, as a log of the past is."""
    return [run(day * DAY + round(start * HOUR), day * DAY + round(end * HOUR), **more) for day in days]


def times_of(found):
    return [row.time for row in found.plant.times]


def test_only_staffed_time_counts_also_before_the_plants_start():
    plant = replace(PRESS, shifts=(Shift(DAILY, 6 * 3600, 14 * 3600),))
    assert times_of(calibrate(plant, each_day(13, 24 + 7))) == [120, 100]


def test_holidays_and_downtime_do_not_count():
    holidays = tuple(Holiday(date(2027, 3, day), date(2027, 3, day)) for day in range(2, 26, 2))
    downtime = tuple(Downtime("M1", day * DAY + HOUR, day * DAY + 2 * HOUR) for day in range(2, 26, 2))
    log = each_day(23, 48 + 2.5, days=range(0, 24, 2))
    assert times_of(calibrate(replace(PRESS, holidays=holidays, downtime=downtime), log)) == [150, 100]


def test_time_without_the_operator_does_not_count():
    plant = replace(
        PRESS,
        resources=(Resource("Operator"),),
        needs=(Need("Operator", "Press", product="A"),),
        shifts=(Shift(DAILY, 6 * 3600, 14 * 3600, resource="Operator"),),
    )
    log = each_day(13, 24 + 7) + each_day(13.5, 14.5, days=range(-40, -20), product="B")
    assert times_of(calibrate(plant, log)) == [120, 60]


def test_runs_that_had_to_share_the_night_shift_are_left_out():
    shifts = [(6, 22, 2), (22, 6, 1)]
    plant = replace(
        PRESS,
        machines=(Machine("M1", "Press"), Machine("M2", "Press")),
        resources=(Resource("Operator", Fraction(2)),),
        needs=(Need("Operator", "Press"),),
        shifts=tuple(
            Shift(DAILY, a * 3600, b * 3600, resource="Operator", capacity=Fraction(n)) for a, b, n in shifts
        ),
    )
    by_day = each_day(8, 10) + each_day(8, 10, machine="M2")
    found = calibrate(plant, by_day + each_day(20.5, 22.5) + each_day(21, 23.5, machine="M2"))
    assert [(change.column, change.new, change.runs) for change in found.changes] == [("time", 120, 40)]
    assert "39 more rows are left out, because it may have paused" in found.remarks[0]


@pytest.mark.parametrize("steps", [(10, 20), (None, None)], ids=["stated", "by their order"])
def test_each_visit_to_a_stage_has_its_own_time(steps):
    plant = replace(PRESS, times=tuple(RunTime("A", "Press", Fraction(100), step=step) for step in (10, 20)))
    log = [
        entry._replace(order=str(at))
        for visit in (each_day(1, 2, step=steps[0]), each_day(3, 6, step=steps[1]))
        for at, entry in enumerate(visit)
    ]
    assert times_of(calibrate(plant, log)) == [60, 180]


def test_a_load_shows_only_the_time_of_its_slowest_lot():
    times = RunTime("A", "Press", Fraction(100)), RunTime("B", "Press", Fraction(50))
    plant = replace(PRESS, machines=(Machine("M1", "Press", max_load=5),), times=times)
    found = calibrate(
        plant, each_day(1, 3) + each_day(1.02, 3, product="B") + each_day(1, 3, order="second A")
    )
    assert [(change.product, change.new, change.runs) for change in found.changes] == [("A", 120, 20)]


def alternating(gap_between_products, gap_within=0, stated=False):
    log, now = [], 0
    for at, product in enumerate("AABB" * 8):
        gap = (gap_within if at % 2 else gap_between_products) * MINUTE
        log.append(
            run(now + gap, now + gap + 100 * MINUTE, product, setup_start_ticks=now if stated else None)
        )
        now = log[-1].end_ticks
    return log


ANY_TO_ANY = (Setup("Press", "*", "*", 20 * MINUTE),)


@pytest.mark.parametrize("stated", [True, False], ids=["stated", "as gaps"])
@pytest.mark.parametrize("setups", [ANY_TO_ANY, ()], ids=["with a standard", "without"])
def test_changeovers_are_learnt(setups, stated):
    found = calibrate(replace(PRESS, setups=setups), alternating(30, stated=stated))
    assert found.plant.setups == (Setup("Press", "*", "*", 30 * MINUTE),)
    assert [change.runs for change in found.changes] == [15]


def test_gaps_are_not_changeovers_if_there_is_one_after_every_run():
    assert calibrate(replace(PRESS, setups=ANY_TO_ANY), alternating(30, gap_within=30)).changes == ()


def test_waiting_for_a_lot_is_not_taken_for_a_changeover():
    def with_setups(minutes):
        setups = tuple(Setup(stage, "*", "*", minutes * MINUTE) for stage in ("S0", "S1", "S2"))
        return with_orders(replace(standard_plant(3, products=3, stages=3, cv=0.1), setups=setups), 30, 3)

    learnt = calibrate(with_setups(10), log_of(with_setups(14))).plant.setups
    assert learnt[0].time_ticks == 14 * MINUTE
    assert {row.time_ticks for row in learnt} <= {10 * MINUTE, 14 * MINUTE}


@pytest.mark.parametrize("as_rows", [True, False], ids=["rows of their own", "a column"])
def test_breakdowns_are_learnt_and_taken_out_of_the_runs(as_rows):
    sound, broken = each_day(0, 100 / 60), each_day(3, 3 + 130 / 60, days=range(-20, -10))
    if as_rows:
        broken += each_day(4, 4.5, days=range(-20, -10), activity="breakdown")
    else:
        broken = [entry._replace(repair_ticks=30 * MINUTE) for entry in broken]
    (change,) = calibrate(PRESS, sound + broken).changes
    assert [(each.column, each.new) for each in change.estimates] == [("mtbf", 300), ("mttr", 30)]
    assert change.runs == 10
    known = replace(
        PRESS, machines=(Machine("M1", "Press", mtbf_ticks=280 * MINUTE, mttr_ticks=35 * MINUTE),)
    )
    assert calibrate(known, sound + broken).changes == ()


def test_a_feature_that_calibration_has_not_declared_is_refused_by_name(monkeypatch):
    accepted = SHOP_FEATURES - {Feature.SHIFTS}
    monkeypatch.setattr("flowtwin.planning.calibration.calibrating.ACCEPTED", accepted)
    with pytest.raises(UnsupportedError, match="Calibration cannot honour: shifts and holidays"):
        calibrate(standard_plant(0), [])
