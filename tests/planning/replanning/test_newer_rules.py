"""History under branches, overlap, outside work, yield, skills and materials, worked by hand."""

from dataclasses import replace
from fractions import Fraction

import pytest

import flowtwin
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.rows import Delivery, Machine, Material, Skill, Use
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning import plans
from flowtwin.planning.replanning import project, read_actuals_for, replan
from flowtwin.planning.replanning.live.events import as_actuals
from flowtwin.planning.replanning.moves import moved_operations, restaffed_operations
from flowtwin.planning.replanning.old_plan import old_plan_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.outset import outset_of
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from tests.planning.replanning.test_rules import carried_on, on, timed
from tests.plants import need, skill_need, tiny_plant, with_steps
from tests.worked_examples import outside_work, overlap, scarce_sheets, side_by_side, with_yield

BOOK = side_by_side()  # steps of 20 and 30, and then one of 5
IN_LINE = {"m1a": "A", "m2a": "A"}


def book_plan():
    return timed(BOOK, **IN_LINE, m3a="A")


def test_a_reported_join_implies_all_its_branches():
    result = carried_on(BOOK, book_plan(), 32, ("A", "m3a", 31), only_actuals=True)
    assert (on(result, "m1a"), on(result, "m2a")) == ([("A", 0, 20, "run")], [("A", 0, 30, "run")])


def test_a_report_of_one_branch_says_nothing_of_the_other():
    result = carried_on(BOOK, book_plan(), 25, ("A", "m2a", 0), only_actuals=True)
    assert (on(result, "m1a"), result.makespan) == ([("A", 25, 45, None)], 50)


def test_branches_may_be_reported_side_by_side_but_not_beside_their_join():
    assert carried_on(BOOK, book_plan(), 10, ("A", "m1a", 5), ("A", "m2a", 0)).makespan == 35
    with pytest.raises(InputError, match="is still running on m1a"):
        carried_on(BOOK, book_plan(), 40, ("A", "m1a", 5), ("A", "m2a", 0, 30), ("A", "m3a", 30))


def test_two_branches_of_one_lot_may_be_reported_in_one_load():
    plant = with_steps(tiny_plant({"A": [("s1", 5), ("s1", 5)]}, max_load={"m1a": 2}), after={2: ()})
    result = carried_on(plant, timed(plant, m1a="A A"), 5, ("A", "m1a", 0, 5, 1), ("A", "m1a", 0, 5, 2))
    assert result.makespan == 5


def test_a_machine_that_is_gone_does_not_join_the_branches():
    plan = timed(replace(BOOK, machines=(*BOOK.machines, Machine("m2b", "s2"))), m1a="A", m2b="A", m3a="A")
    own_time = BOOK.times[1]._replace(machine="m2a", after=None)
    plant = replace(BOOK, times=(*BOOK.times, own_time))
    assert carried_on(plant, plan, 30, ("A", "m1a", 0, 20), ("A", "m2b", 0, 30)).makespan == 35


def test_the_next_step_may_be_reported_while_an_overlapping_one_still_runs():
    plant = overlap(1)
    plan = timed(plant, **IN_LINE)
    for rows in [("A", "m2a", 12)], [("A", "m1a", 0), ("A", "m2a", 12)]:
        result = carried_on(plant, plan, 20, *rows, only_actuals=True)
        assert (on(result, "m1a"), on(result, "m2a")) == ([("A", 0, 100, "run")], [("A", 12, 112, "run")])
    events = [Actual("A", 1, "s1", "m1a", 0), Actual("A", 1, "s2", "m2a", 12_000)]
    assert as_actuals(old_plan_of(plant, plan), events) == events
    with pytest.raises(InputError, match="starts on m1a only at"):
        carried_on(plant, plan, 20, ("A", "m1a", 15), ("A", "m2a", 12))


def test_a_run_that_has_begun_too_soon_ends_after_its_last_pieces():
    plant = overlap(2)  # the last 10 pieces come at 200
    result = carried_on(plant, timed(plant, **IN_LINE), 30, ("A", "m1a", 0), ("A", "m2a", 20))
    assert on(result, "m2a") == [("A", 20, 210, "run")]


def test_an_overlapping_run_is_assumed_only_if_its_first_batch_was_through():
    plant = overlap(1)
    plan = timed(plant, **IN_LINE)
    assert on(carried_on(plant, plan, 20), "m2a") == [("A", 10, 110, "run")]
    assert on(carried_on(plant, plan, 20, ("A", "m1a", 5)), "m2a") == [("A", 20, 120, None)]


def test_runs_outside_overlap_freely_and_need_no_machine():
    plant = outside_work()
    plan = timed(plant, m1a="A B C", s2="A B C")
    result = carried_on(plant, plan, 50, ("A", "s2", 4), ("B", "s2", 4, 40))
    assert on(result, "s2") == [("C", 3, 103, "run"), ("A", 4, 104, "run"), ("B", 4, 40, "run")]
    assert (
        read_actuals_for([{"order": "A", "stage": "s2", "machine": None, "start": 4}], plant, plan)[0].machine
        == "s2"
    )


def test_another_order_at_an_unlimited_stage_is_no_move():
    plant = outside_work()
    old = old_plan_of(plant, timed(plant, m1a="A B C", s2="A B C"))
    assert moved_operations(old, timed(plant, m1a="C A B", s2="C A B")) == 1


@pytest.mark.parametrize("quantity", [90, 100])
def test_a_report_may_give_the_good_or_the_processed_quantity(quantity):
    plant = with_yield()
    report = Actual("A", 1, "s1", "m1a", 0, 100_000, quantity)
    result = project(plant, timed(plant, **IN_LINE), 100_000, [report]).schedule
    assert ([row.quantity for row in result.operations], result.makespan) == ([90, 90], 200)


def welders(*more):
    """Ann and Bob weld, and Ann is planned for A and then for B, on the other machine."""
    plant = tiny_plant({"A": [10], "B": [10]}, [2], resources={"Ann": 1, "Bob": 1})
    skills = Skill("Ann", "weld"), Skill("Bob", "weld", Fraction(2))
    plant = replace(plant, needs=(skill_need("weld", "s1"), *more), skills=skills)
    rows = Operation("A", "m1a", staff=("Ann",)), Operation("B", "m1b", staff=("Ann",))
    return plant, replay(plant, Schedule(rows)).to_schedule()


def staff_in(schedule):
    return {row.order: (*row.staff, row.end) for row in schedule.operations}


def test_a_report_keeps_its_planned_staff_on_any_machine():
    assert staff_in(carried_on(*welders(), 5, ("A", "m1b", 2))) == {"A": ("Ann", 12), "B": ("Ann", 22)}


def test_two_runs_at_once_are_not_given_one_person():
    result = carried_on(*welders(), 6, ("A", "m1a", 0), ("B", "m1b", 5))
    assert staff_in(result) == {"A": ("Ann", 10), "B": ("Bob", 25)}


def test_a_cancelled_run_keeps_its_staff_busy_until_it_ends():
    plant, plan = welders()
    result = carried_on(replace(plant, orders=plant.orders[1:]), plan, 5, ("A", "m1a", 2))
    assert staff_in(result) == {"A": ("Ann", 12), "B": ("Ann", 22)}


def test_a_guess_gives_way_to_a_run_that_only_one_person_can_do():
    plant, plan = welders()
    needs = skill_need("weld", "s1", product="A"), skill_need("braze", "s1", product="B")
    plant = replace(plant, needs=needs, skills=(*plant.skills, Skill("Ann", "braze")))
    result = carried_on(plant, plan, 6, ("A", "m1a", 1), ("B", "m1b", 5))
    assert staff_in(result) == {"A": ("Bob", 21), "B": ("Ann", 15)}


def test_work_whose_staff_has_lost_the_skill_gets_other_staff_which_is_no_move():
    plant, plan = welders()
    plant = replace(plant, skills=plant.skills[1:])
    result = replan(plant, plan, 0, params=SolveParams(StopRule(iterations=5)), max_moves=0)
    assert (result.schedule.makespan, result.moved, result.restaffed) == (40, 0, 2)
    assert restaffed_operations(old_plan_of(plant, result.schedule), result.schedule) == 0


def test_a_run_is_not_assumed_to_have_begun_without_its_delivery():
    plant = scarce_sheets()
    plan = timed(plant, m1a="A B")
    assert on(carried_on(plant, plan, 110), "m1a")[1] == ("B", 100, 130, "run")
    late = replace(plant, deliveries=(Delivery("sheet", Fraction(10), 150_000),))
    result = carried_on(late, plan, 110)
    assert on(result, "m1a") == [("A", 0, 30, "run"), ("B", 150, 180, None)]
    assert any("order B for sheet" in note for note in result.notes)


def test_what_takes_no_time_to_buy_was_at_hand():
    plant = replace(scarce_sheets(), materials=(Material("sheet", Fraction(0), 0),), deliveries=())
    result = carried_on(plant, timed(plant, m1a="A B"), 10)
    assert on(result, "m1a") == [("A", 0, 30, "run"), ("B", 30, 60, None)]


def test_a_lowered_stock_is_bought_from_now_on():
    plant = scarce_sheets()
    poorer = replace(plant, materials=(Material("sheet", Fraction(4), 200_000),))
    result = carried_on(poorer, timed(plant, m1a="A B"), 10, ("A", "m1a", 0))
    assert on(result, "m1a")[1] == ("B", 210, 240, None)
    assert any(
        note.startswith("Still to be bought") and "sheet comes at 210" in note for note in result.notes
    )


def test_an_assembly_is_assumed_to_have_begun_only_if_its_part_had_ended():
    plant = replace(tiny_plant({"A": [2, None], "B": [None, 3]}), uses=(Use("B", "A", Fraction(1)),))
    plan = timed(plant, m1a="A", m2a="B")
    assert on(carried_on(plant, plan, 4), "m2a") == [("B", 2, 5, "run")]
    assert on(carried_on(plant, plan, 4, ("A", "m1a", 0, 3)), "m2a") == [("B", 4, 7, None)]


def test_a_load_is_split_by_what_its_lots_now_process():
    plant = tiny_plant({"A": [1], "B": [1]}, max_load={"m1a": 2}, families={"A": "F", "B": "F"})
    plan = replay(
        plant, Schedule((Operation("A", "m1a", load=1), Operation("B", "m1a", load=1)))
    ).to_schedule()
    assert carried_on(with_steps(plant, good_share={"s1": Fraction(1, 2)}), plan, 0).makespan == 4


@pytest.mark.parametrize("now", [0, 2])
def test_carrying_on_leaves_the_setter_with_the_setup_that_the_plan_gave_it_to(now):
    plant = tiny_plant(
        {"A": [10, None], "B": [None, 20]},
        setups={("s2", None, "B"): 5},
        needs=[need("setter", "s1", "run"), need("setter", "s2", "setup")],
        release={"A": 3},
        ready={"m2a": 3},
    )
    plan = Schedule(
        (
            Operation("A", "m1a", "s1", 1, 1, 8_000, 8_000, 18_000),
            Operation("B", "m2a", "s2", 1, 1, 3_000, 8_000, 28_000),
        )
    )
    result = carried_on(plant, plan, now)
    assert (on(result, "m1a"), on(result, "m2a")) == ([("A", 8, 18, None)], [("B", 8, 28, None)])


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_timing_a_plan_with_setters_anew_puts_nothing_off(seed):
    plant = flowtwin.example_plant("cartons")
    planned = plans.plan(plant, params=SolveParams(StopRule(iterations=150), threads=1, seed=seed)).schedule
    ends = {row.key: row.end_ticks for row in planned.operations}
    assert all(row.end_ticks <= ends[row.key] for row in plans.retimed(plant, planned).operations)


def test_each_machines_old_places_are_counted_in_its_own_sequence():
    plant = flowtwin.example_plant("cartons")
    params = SolveParams(StopRule(iterations=1), threads=1)
    homes = outset_of(plant, replace(params, start=plans.plan(plant, params=params).schedule)).freedom.homes
    places = sorted(homes[homes[:, 0] == homes[0, 0], 1].tolist())
    assert places == list(range(len(places))) != [0]
