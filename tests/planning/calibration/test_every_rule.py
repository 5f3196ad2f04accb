"""A log is read under cycles, yield, skills, overlap, materials, branches, outside work and attributes."""

from dataclasses import replace
from fractions import Fraction

import pytest

from flowtwin.files.log_files import read_log
from flowtwin.model.errors import InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.rows import ANY, Need, Product, Resource, RunTime, Setup, Shift, Skill, Stage, Use
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.calibration.calibrating import calibrate
from tests.planning.calibration.test_plant_rules import (
    DAILY,
    DAY,
    HOUR,
    MINUTE,
    PRESS,
    each_day,
    run,
    times_of,
)
from tests.plants import tiny_plant, with_steps


def daily(minutes, **more):
    return [each._replace(**more) for each in each_day(6, 6 + minutes / 60)]


def test_time_is_learnt_for_a_cycle():
    plant = with_steps(PRESS, cycle={"Press": Fraction(60)})
    found = calibrate(plant, daily(120, quantity=10)[:10] + daily(240, quantity=61)[10:])
    assert (times_of(found), found.plant.times[0].cycle) == ([120, 100], 60)
    assert found.backtest.after == 0


def test_a_run_is_of_the_units_that_it_processes():
    plant = with_steps(PRESS, good_share={"Press": Fraction(1, 2)})
    assert calibrate(plant, daily(200, quantity=1)).changes == ()
    assert times_of(calibrate(plant, daily(360, quantity=1, processed=3))) == [120, 100]


SKILLED = replace(
    PRESS,
    resources=(Resource("Ann"), Resource("Bob")),
    skills=(Skill("Ann", "pressing"), Skill("Bob", "pressing", Fraction(3, 2))),
    needs=(Need("", "Press", skill="pressing"),),
)


def test_a_slow_person_is_no_slow_product():
    found = calibrate(SKILLED, daily(150, staff=("Bob",)))
    assert (found.changes, found.backtest.before) == ((), 0)
    assert times_of(calibrate(SKILLED, daily(180, staff=("Bob",)))) == [120, 100]


def test_runs_are_left_out_if_their_staff_matters_and_is_unknown():
    with pytest.raises(InputError, match="depends on who did it"):
        calibrate(SKILLED, daily(150))


def test_the_only_one_on_shift_has_done_the_work():
    plant = replace(SKILLED, shifts=(Shift(DAILY, 14 * 3600, 22 * 3600, resource="Ann"),))
    assert times_of(calibrate(plant, daily(180))) == [120, 100]


def test_a_log_may_name_its_staff_and_what_was_processed():
    record = {"machine": "M1", "product": "A", "start": 0, "end": 9, "staff": "bob", "processed": 3}
    [entry] = read_log([record], SKILLED)
    assert (entry.staff, entry.processed) == (("Bob",), 3)


def two_steps(first, second, **more):
    """Twenty lots of 100, each with the start and the end of its two runs in minutes."""
    return [
        LogEntry(
            machine,
            day * DAY + start * MINUTE,
            day * DAY + end * MINUTE,
            f"O{day}",
            "A",
            quantity=100,
            **more,
        )
        for day in range(20)
        for machine, (start, end) in (("m1a", first), ("m2a", second))
    ]


def test_a_run_that_waited_for_transfer_batches_teaches_no_time():
    plant = with_steps(tiny_plant({"A": [2, 1]}), transfer={"s1": 10})
    found = calibrate(plant, two_steps((0, 200), (20, 210)))
    assert found.changes == ()
    assert "waited for the transfer batches" in found.remarks[0]


def test_an_overlapping_run_that_never_caught_up_does():
    plant = with_steps(tiny_plant({"A": [1, 2]}), transfer={"s1": 10})
    assert times_of(calibrate(plant, two_steps((0, 100), (10, 250)))) == [1, Fraction("2.4")]


def test_runs_overlap_at_an_unlimited_stage_and_have_no_changeovers():
    times = tuple(RunTime(name, "Press", Fraction(100)) for name in "AB")
    plant = replace(PRESS, stages=(Stage("Press", unlimited=True),), machines=(), times=times)
    log = [run(at * MINUTE, (at + 120) * MINUTE, "AB"[at % 2], "Press") for at in range(40)]
    found = calibrate(plant, log)
    assert (times_of(found), found.wild, found.plant.setups, found.backtest.after) == ([120, 120], 0, (), 0)


def alternating(products, setup, **more):
    """Runs of 100 minutes, each after a stated setup."""
    starts = (at * 4 * HOUR for at in range(24))
    return [
        run(start, start + 100 * MINUTE, products[at % 2], setup_start_ticks=start - setup * MINUTE, **more)
        for at, start in enumerate(starts)
    ]


def test_a_wait_for_material_is_no_setup():
    plant = replace(
        PRESS, setups=(Setup("Press", ANY, ANY, 20 * MINUTE),), uses=(Use("A", "ink", Fraction(1)),)
    )
    plant = replace(plant, uses=(*plant.uses, Use("B", "ink", Fraction(1))))
    found = calibrate(plant, alternating("AB", 60))
    assert (found.changes, "may hold a wait for materials" in found.remarks[0]) == ((), True)
    ended = [each._replace(setup_end_ticks=each.start_ticks - 30 * MINUTE) for each in alternating("AB", 60)]
    assert calibrate(plant, ended).plant.setups[0].time_ticks == 30 * MINUTE


def test_a_wait_for_the_other_branch_is_no_setup():
    route = [("s1", 10), ("s2", 10), ("s3", 10)]
    plant = tiny_plant({"A": route, "B": route}, setups={("s3", "*", "*"): 20})
    log = [
        LogEntry(
            machine, (200 * at + start) * MINUTE, (200 * at + start + 10) * MINUTE, f"O{at}", "AB"[at % 2]
        )._replace(quantity=1, setup_start_ticks=(200 * at + 20) * MINUTE if machine == "m3a" else None)
        for at in range(20)
        for machine, start in (("m1a", 50), ("m2a", 0), ("m3a", 60))
    ]
    assert calibrate(with_steps(plant, after={2: (), 3: (1, 2)}), log).changes == ()


BY_ATTRIBUTE = replace(
    PRESS,
    times=tuple(RunTime(name, "Press", Fraction(100)) for name in "ABCD"),
    products=tuple(
        Product(name, None, (("colour", colour), ("width", width)))
        for name, colour, width in (
            ("A", "red", "7"),
            ("B", "blue", "7"),
            ("C", "blue", "9"),
            ("D", "red", "7"),
        )
    ),
    setups=(
        Setup("Press", ANY, ANY, 20 * MINUTE, None, "colour"),
        Setup("Press", ANY, ANY, 15 * MINUTE, None, "width"),
    ),
)


def test_a_changeover_of_one_attribute_is_learnt_as_such():
    found = calibrate(BY_ATTRIBUTE, alternating("AB", 30))
    assert [row.time_ticks // MINUTE for row in found.plant.setups] == [30, 15]
    assert found.changes[0].subject == "Changeover of colour from any to any at Press"
    assert Calibration.from_json(BY_ATTRIBUTE, found.to_json()).changes == found.changes


@pytest.mark.parametrize("products", ["AC", "AD"])
def test_no_row_is_added_on_top_of_the_attributes(products):
    found = calibrate(BY_ATTRIBUTE, alternating(products, 50))
    assert found.changes == ()
    assert found.remarks[0].startswith("Nothing is learnt from 23 changeovers at Press")
