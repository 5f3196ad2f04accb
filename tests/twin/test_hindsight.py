from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.calendars import FOREVER
from flowtwin.model.rows import Skill
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.features import Feature
from flowtwin.twin.hindsight import Hindsight, Readiness
from flowtwin.twin.replay import replay
from tests.plants import LINE_FEATURES, decisions, need, plants, shift, tiny_plant
from tests.worked_examples import overlap, scarce_sheets, side_by_side, skilled

H = 1000


def row(order, machine, setup_start=0, start=0, end=0):
    return Operation(order, machine, f"s{machine[1]}", 1, 1, setup_start * H, start * H, end * H)


def test_a_lot_arrives_after_its_transport_and_is_ready_after_its_wait():
    past = Hindsight(tiny_plant({"A": [1, 1]}, transport={"s2": 2}, min_wait={"s2": 5}))
    assert past.readiness_for(row("A", "m2a"), 1, lambda arc: 10 * H) == (12 * H, 15 * H)
    assert past.readiness_for(row("cancelled", "m2a"), 1, lambda arc: 10 * H) == (12 * H, 12 * H)


def test_a_first_step_waits_for_its_release_and_its_parts():
    past = Hindsight(tiny_plant({"A": [1], "B": [1]}, release={"B": 4}, after={"B": "A"}))
    arrivals = [
        past.readiness_for(row("B", "m1a"), 0, lambda _, end=end: end).arrival for end in (H, FOREVER)
    ]
    assert arrivals == [4 * H, FOREVER]


def test_work_pauses_off_shift_for_downtime_and_for_its_people():
    shifts = [shift(6, 14), shift(8, 12, resource="crew")]
    past = Hindsight(
        tiny_plant({"A": [6]}, shifts=shifts, downtime=[("m1a", 9, 10)], needs=[need("crew", "s1")])
    )
    crew = past.needs(row("A", "m1a"), "run")
    assert past.needs(row("A", "m1a"), "setup") == []
    assert past.end_of_work("m1a", 8 * H, 6 * H) == 31 * H
    assert past.end_of_work("m1a", 8 * H, 6 * H, crew) == 35 * H
    assert past.end_of_work("m1a", 7 * H, 6 * H, crew) == 14 * H  # it began without them
    assert past.worked("m1a", 8 * H, 35 * H, crew) == 6 * H
    assert past.staffed("m1a", 8 * H, 35 * H) == 11 * H
    assert [past.soonest_end("m1a", now) for now in (8 * H, 15 * H)] == [8 * H, 30 * H + 1]
    assert past.setup_start_for("m1a", 31 * H, 2 * H) == 13 * H


def test_an_attached_setup_cannot_have_begun_without_its_lot():
    planned, late = row("A", "m1a", 2, 4, 6), Readiness(3 * H, 3 * H)
    for mode, could in ("attached", False), ("anticipatory", True):
        past = Hindsight(tiny_plant({"A": [2]}, setup_mode=mode))
        assert past.could_set_up(planned, late) == past.could_run(planned, late, 2 * H) == could
        assert not past.could_run(planned, Readiness(0, 5 * H), 2 * H)


def test_downtime_keeps_a_run_from_starting_unless_its_setup_had_time_to_spare():
    past, there = Hindsight(tiny_plant({"A": [2]}, downtime=[("m1a", 2, 3)])), Readiness(0, 0)
    assert not past.could_set_up(row("A", "m1a", 2, 4, 6), there)
    assert not past.could_run(row("A", "m1a", 2, 2, 4), there, 0)
    assert not past.could_run(row("A", "m1a", 1, 4, 6), there, 3 * H)
    assert past.could_run(row("A", "m1a", 1, 4, 6), there, 2 * H)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.data())
def test_all_that_the_floor_does_could_have_happened(data):
    plant = data.draw(plants((LINE_FEATURES | {Feature.MIN_WAITS, Feature.AFTER}) - {Feature.BUFFERS}))
    played, past = replay(plant, data.draw(decisions(plant))), Hindsight(plant)
    for timed, stated in zip(played.operations, played.to_schedule().operations, strict=True):

        def end_of(arc, timed=timed):
            sources = [each for each in played.operations if each.order == (arc.order or timed.order)]
            sources = [each for each in sources if arc.order or each.batch == timed.batch]
            return max(each.end_ticks for each in sources if each.position == arc.source)

        lot = past.readiness_for(stated, timed.position, end_of)
        length = plant.run_ticks(timed.product, plant.machine_named[timed.machine], timed.quantity)
        assert lot.arrival == timed.arrival_ticks
        assert past.could_run(stated, lot, timed.setup_ticks)
        assert past.end_of_work(timed.machine, timed.start_ticks, length) == timed.end_ticks
        assert past.worked(timed.machine, timed.start_ticks, timed.end_ticks) == length


def test_an_overlapping_run_is_ready_with_the_first_batch_and_bounded_by_the_last():
    past = Hindsight(overlap(2))
    first, second = (each._replace(quantity=100) for each in (row("A", "m1a", 0, 0, 230), row("A", "m2a")))
    through = past.first_batch_through(first)
    lot = past.readiness_for(second, 1, lambda arc: through if arc.since == "transfer" else first.end_ticks)
    assert (lot, past.start_for_last_units(second, first)) == ((20 * H, 20 * H), 140 * H)


def test_each_first_step_of_a_branch_waits_for_the_release_alone():
    branch = row("A", "m2a")._replace(step=2)
    assert Hindsight(side_by_side()).readiness_for(branch, 1, lambda _: FOREVER) == (0, 0)


def test_a_rows_staff_are_its_needs():
    past, run = Hindsight(skilled(Skill("second", "weld"))), row("A", "m1a")
    assert past.needs(run, "run") == []
    assert [each.resource for each in past.needs(run._replace(staff=("second",)), "run")] == ["second"]


def test_a_material_is_supplied_by_the_stock_the_deliveries_and_the_lots():
    past = Hindsight(scarce_sheets())
    moments = [past.supplied("sheet", quantity, [(40 * H, 5)]) for quantity in (10, 15, 16, 26)]
    assert moments == [-FOREVER, 40 * H, 100 * H, FOREVER]
