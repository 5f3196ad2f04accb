"""The causes and remedies that materials, outside work, branches, skills, overlap and dated shifts bring."""

from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction

from flowtwin.files.plant_files import read_plant
from flowtwin.files.writing.plants import plant_to_tables
from flowtwin.model.rows import Delivery, Holiday, Material, Skill, Use
from flowtwin.planning.explaining import explain
from flowtwin.twin.replay import replay
from tests import worked_examples as worked
from tests.planning.test_explaining import explained, parts, remedies
from tests.plants import MONDAY, WEEKDAYS, cut_at, sequences, shift, tiny_plant, with_steps


def due(plant, **dates):
    orders = (
        each._replace(due_ticks=dates[each.name] * 1000) if each.name in dates else each
        for each in plant.orders
    )
    return replace(plant, orders=tuple(orders))


def remedy(result, kind):
    return next(each for each in result.remedies if each.kind == kind)


def with_board(plant, *deliveries, stock=0, users="A"):
    return replace(
        plant,
        materials=(Material("board", Fraction(stock), 50_000),),
        deliveries=tuple(Delivery("board", Fraction(1), 1000 * time) for time in deliveries),
        uses=tuple(Use(product, "board", Fraction(1)) for product in users),
    )


def test_a_wait_for_a_delivery_is_named_with_its_date():
    plant = with_board(tiny_plant({"A": [2]}, start=MONDAY, time_unit="h"), 5 * 24 + 8)
    result = explained(plant, "A", m1a="A")
    assert (parts(result), result.earliest_alone) == ({"material": 128, "running": 2}, 130)
    assert result.details(plant) == {"material": "for board, due on Sat 10 Jan 08:00"}
    assert result.to_json(plant)["materials"][0]["arrives_date"] == "2026-01-10T08:00:00"


def test_a_delivery_need_come_only_as_much_sooner_as_the_order_is_late():
    result = explained(due(worked.scarce_sheets(), B=100), "B", m1a="A B")
    assert (parts(result), result.earliest_alone) == ({"material": 100, "running": 30}, 30)
    assert remedies(result)["delivery"] == (100, True, [])
    assert remedy(result, "delivery").description == "Get sheet by 70 min instead of 100 min"
    assert remedies(result)["go_first"] == (30, True, [])


def test_an_earlier_purchase_becomes_a_delivery():
    plant = with_board(tiny_plant({"A": [2]}, due={"A": 12}))
    result = explained(plant, "A", m1a="A")
    assert result.details(plant) == {"material": "for board, which has to be bought and is due at 50 min"}
    assert remedy(result, "delivery").plant.deliveries == (Delivery("board", Fraction(1), 10_000),)


def test_an_order_that_is_planned_last_for_its_board_moves_up_with_it():
    plant = with_board(tiny_plant({"A": [2], "B": [20]}, due={"A": 5}), 30)
    found = remedy(explained(plant, "A", m1a="B A"), "delivery")
    assert (found.end_ticks, found.description) == (
        2000,
        "Get board by 0 min instead of 30 min, and move it up",
    )


def test_the_order_that_makes_a_material_is_named_and_goes_first_too():
    plant = tiny_plant({"X": [7, None], "board": [3, None], "A": [None, 2]}, due={"A": 5})
    result = explained(with_board(plant), "A", m1a="X board", m2a="A")
    assert (parts(result), result.earliest_alone) == ({"material": 10, "running": 2}, 5)
    assert result.details(plant) == {"material": "for board from order board, ready at 10 min"}
    assert remedies(result) == {"go_first": (5, True, [])}


def test_an_empty_line_does_not_give_back_what_has_been_taken():
    plant = with_board(tiny_plant({"B": [4], "A": [2]}), stock=1, users="AB")
    timed = replay(plant, sequences(m1a="B A")).to_schedule()
    first, second = timed.operations
    bought_now = second._replace(setup_start_ticks=53_000, start_ticks=53_000, end_ticks=55_000)
    schedule = cut_at(replace(timed, operations=(first, bought_now), makespan_ticks=55_000), 3000)
    assert explain(plant, schedule, "A").orders[0].earliest_alone == 55


def test_the_subcontractors_nights_are_time_at_the_subcontractor():
    plant = tiny_plant(
        {"A": [1, 10]}, unlimited={"s2": True}, shifts=[shift(8, 16, stage="s2")], due={"A": 9}
    )
    result = explained(plant, "A", m1a="A", s2="A")
    assert parts(result) == {"running": 1, "outside": 33}
    assert "overtime" not in remedies(result)


def test_a_lot_waits_for_the_lesser_branch_if_that_comes_last():
    plant = tiny_plant({"A": [("s1", 20), ("s2", 30), ("s3", 5)]}, ready={"m1a": 25})
    result = explained(with_steps(plant, after={2: (), 3: (1, 2)}), "A", m1a="A", m2a="A", m3a="A")
    assert parts(result) == {"down": 25, "running": 5 + 5, "branch": 15}
    assert result.subjects_ticks == {"branch": {"s1": 15_000}}
    assert parts(explained(worked.side_by_side(), "A", m1a="A", m2a="A", m3a="A")) == {"running": 35}


def test_a_wait_for_somebody_with_the_skill_names_the_skill():
    plant = worked.skilled(Skill("first", "weld"))
    result = explained(plant, "B", m1a="A", m1b="B")
    assert (parts(result), result.details(plant)) == (
        {"skill": 10, "running": 10},
        {"skill": "for weld"},
    )


def test_an_overlapping_run_waits_for_the_first_transfer_batch():
    assert parts(explained(worked.overlap(1), "A", m1a="A", m2a="A")) == {"transfer": 10, "running": 100}


def test_overtime_is_dated_and_can_be_pasted_into_the_shifts():
    plant = due(worked.weekend(overtime=False), A=30)
    found = remedy(explained(plant, "A", m1a="A"), "overtime")
    assert (found.description, found.end_ticks) == ("Work 4 h longer on Fri 9 Jan", 12_000)
    assert found.rows == [
        {"days": "Fri", "start": "14:00", "end": "18:00", "from": "2026-01-09", "until": "2026-01-09"}
    ]
    tables = plant_to_tables(plant)
    assert (
        read_plant(tables | {"shifts": tables["shifts"] + found.rows}).fingerprint == found.plant.fingerprint
    )


def from_friday(hours, **columns):
    shifts = [shift(6, 14, WEEKDAYS)]
    return tiny_plant({"A": [hours]}, shifts=shifts, start=datetime(2026, 1, 9, 6), **columns)


def test_a_saturday_is_worked_without_the_sunday_if_that_will_do():
    found = remedy(explained(from_friday(15, due={"A": 60}), "A", m1a="A"), "overtime")
    assert (found.description, found.end_ticks) == ("Work the shifts also on Sat 10 Jan", 31_000)


def test_overtime_leaves_a_holiday_free():
    plant = from_friday(15, due={"A": 60}, holidays=[Holiday(date(2026, 1, 10), date(2026, 1, 10))])
    assert remedy(explained(plant, "A", m1a="A"), "overtime").description.endswith("on Sun 11 Jan")


def test_overtime_follows_the_last_shift_and_ends_with_the_order():
    shifts = [shift(6, 14, WEEKDAYS), shift(14, 22, WEEKDAYS)]
    plant = tiny_plant({"A": [16 * 5 + 2 * 4]}, shifts=shifts, due={"A": 4 * 24 + 22})
    found = remedy(explained(plant, "A", m1a="A"), "overtime")
    assert found.description == "Work 2 h longer on 4 days from Mon 5 Jan to Thu 8 Jan"
    assert found.rows == [
        {"days": "Mon-Thu", "start": "22:00", "end": "00:00", "from": "2026-01-05", "until": "2026-01-08"}
    ]
