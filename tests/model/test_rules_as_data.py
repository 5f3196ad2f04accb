from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import islice

import pytest

from flowtwin.model.calendars import FOREVER
from flowtwin.model.materials import lead_time_ticks, uncovered
from flowtwin.model.rows import Downtime, Holiday, Product, Skill, Use
from flowtwin.model.schedule import Operation
from tests import worked_examples as worked
from tests.plants import WEEKDAYS, need, shift, skill_need, tiny_plant, with_steps


def dated(row, first, last):
    return row._replace(first=first and date(2026, 1, first), last=last and date(2026, 1, last))


def hours(windows, count):
    return [
        tuple(None if each >= FOREVER else each / 1000 for each in row[:2]) + row[2:]
        for row in islice(windows, count)
    ]


def windows(plant, count, machine="m1a"):
    return hours(plant.calendar(plant.machine_named[machine]).working_windows(), count)


def modes(plant, product="A"):
    return [step.modes[0] for step in plant.network.route(product)]


def test_a_dated_shift_adds_to_a_machines_own_shifts_and_only_on_its_days():
    plant = tiny_plant({"A": [1]}, shifts=[shift(6, 14, machine="m1a"), dated(shift(14, 18), 6, 6)])
    assert windows(plant, 3) == [(6, 14), (30, 42), (54, 62)]


def test_work_round_the_clock_ends_with_its_dates():
    plant = tiny_plant({"A": [1]}, shifts=[shift(6, 14), dated(shift(0, 0), None, 24)])
    assert windows(plant, 2) == [(0, 480), (486, 494)]


def test_a_holiday_cancels_a_dated_shift_unless_that_lies_within_it():
    shifts = [shift(6, 14, WEEKDAYS), dated(shift(20, 22), 5, 30), dated(shift(8, 9), 6, 6)]
    plant = tiny_plant({"A": [1]}, shifts=shifts, holidays=[Holiday(date(2026, 1, 6), date(2026, 1, 6))])
    assert windows(plant, 4) == [(6, 14), (20, 22), (32, 33), (54, 62)]


def test_a_dated_shift_takes_nothing_from_a_machine_that_never_pauses():
    assert windows(tiny_plant({"A": [1]}, shifts=[dated(shift(6, 14), 6, 6)]), 2) == [(0, None)]


def test_absences_add_up_and_a_dated_shift_brings_more_people():
    plant = tiny_plant(
        {"A": [1]}, resources={"crew": 3}, shifts=[dated(shift(6, 14, resource="crew", capacity=4), 5, 5)]
    )
    away = Downtime(None, 2000, 8000, "crew", Fraction(1)), Downtime(None, 4000, 5000, "crew", Fraction(5))
    plant = replace(plant, downtime=away)
    assert hours(plant.capacity_windows(plant.resources[0]), 9) == [
        (0, 2, 3), (2, 4, 2), (5, 6, 2), (6, 8, 3), (8, 14, 4), (14, None, 3)
    ]  # fmt: skip


def test_the_lines_shifts_do_not_apply_to_an_unlimited_stage():
    plant = tiny_plant({"A": [1, 1]}, shifts=[shift(6, 14)], unlimited={"s2": True})
    assert windows(plant, 2, "s2") == [(0, None)]
    assert [machine.name for machine in replace(plant).machines] == ["m1a", "s2"]


@pytest.mark.parametrize(("rule", "length"), [("sum", 35_000), ("longest", 20_000)])
def test_attributes_make_a_changeover(rule, length):
    plant = worked.colour_and_width(rule)
    lengths = [plant.setup_ticks(plant.machines[0], before, "B") for before in ("A", "B", None)]
    assert lengths == [length, 0, 0]


def test_only_attributes_that_a_setup_names_enter_the_fingerprint():
    plain, named = tiny_plant({"A": [1]}), worked.colour_and_width("sum")
    assert replace(plain, products=(Product("A", None, (("note", "x"),)),)).fingerprint == plain.fingerprint
    assert replace(named, products=named.products[:1]).fingerprint != named.fingerprint


def test_a_part_full_cycle_takes_as_long_as_a_full_one():
    assert [modes(worked.cycles(1))[0].run_ticks(units) for units in (10, 60, 61)] == [
        180_000,
        180_000,
        360_000,
    ]


def test_each_step_rounds_its_yield_up_and_a_fork_makes_enough_for_both_branches():
    plant = tiny_plant({"A": [("s1", 1), ("s2", 1), ("s3", 1)]}, max_load={"m1a": 30})
    plant = with_steps(
        plant, after={3: (1,)}, good_share={1: Fraction(9, 10), 2: Fraction(3, 4), 3: Fraction(1, 2)}
    )
    assert [mode.processed(10) for mode in modes(plant)] == [23, 14, 20]
    assert plant.network.route("A").largest_lot == 13


def test_a_step_stands_behind_a_higher_one_that_it_waits_for():
    plant = with_steps(tiny_plant({"A": [("s1", 1), ("s2", 1), ("s3", 1)]}), after={1: (3,), 2: ()})
    route = plant.network.route("A")
    assert [(step.number, step.predecessors) for step in route] == [(2, ()), (3, (0,)), (1, (1,))]


def test_only_the_part_from_the_step_right_before_travels_through_a_buffer():
    arcs = modes(worked.side_by_side())[2].arcs
    assert [(arc.source, arc.travels) for arc in arcs] == [(0, False), (1, True)]


@pytest.mark.parametrize(("time", "quantity", "tail"), [(2, 100, 10), (2, 95, 5), (1.5, 91, 9.5), (2, 7, 7)])
def test_an_overlapping_run_keeps_time_for_the_last_units(time, quantity, tail):
    first, second = modes(worked.overlap(time, quantity))
    assert first.first_batch_ticks(quantity) == min(10, quantity) * time * 1000
    assert second.tail_ticks(first, quantity) == tail * 1000


def test_a_mode_is_staffed_once_for_everyone_with_the_skill():
    plant = worked.WORKED_EXAMPLES["a slower second"][0]
    staffed = [(mode.staff, mode.needs[0].resource, mode.run_ticks(1)) for mode in modes(plant)[0].staffed]
    assert staffed == [(("first",), "first", 10_000), (("second",), "second", 15_000)]
    assert plant.network.mode_of(Operation("A", "m1b", staff=("second",))).run_ticks(1) == 15_000


def test_one_person_cannot_meet_two_needs_at_once_but_can_in_turn():
    plant = worked.skilled(*(Skill(who, skill) for who in ("first", "second") for skill in ("set", "weld")))
    at_once = replace(plant, needs=(*plant.needs, need("first", "s1")))
    in_turn = replace(plant, needs=(*plant.needs, skill_need("set", "s1", "setup")))
    assert [mode.staff for mode in modes(at_once)[0].staffed] == [("second",)]
    assert len(modes(in_turn)[0].staffed) == 4


def test_a_need_with_a_step_holds_for_that_visit_alone():
    plant = tiny_plant({"A": [("s1", 1), ("s1", 1)]}, needs=[need("crew", "s1")._replace(step=2)])
    assert [len(mode.needs) for mode in modes(plant)] == [0, 1]


def test_what_neither_stock_nor_deliveries_nor_lots_cover_is_bought_and_follows_the_yield():
    plant = with_steps(worked.scarce_sheets(), good_share={"s1": Fraction(1, 2)})
    plant = replace(plant, uses=(*plant.uses, Use("B", "A", Fraction(1))))
    assert uncovered(plant, [("A", 1), ("B", 1)]) == {"A": 1, "sheet": 20}
    assert lead_time_ticks(plant, "sheet") == 28 * 24 * 60_000
