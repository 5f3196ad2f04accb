from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import pytest

from flowtwin.files.cells.sources import PastedText
from flowtwin.files.order_files import read_orders
from flowtwin.files.plant_files import plant_to_tables, read_plant, write_plant
from flowtwin.model.errors import InputError
from flowtwin.planning.updates import (
    edited_plant,
    in_time_unit,
    plant_as_given,
    row_key,
    updated_plant,
    with_rows,
)
from flowtwin.scenarios.examples import EXAMPLES, example_plant

ROUTING = """Item,Operation No,Work Center,Setup Time (min),Run Time (min)
Desk,10,Saw,5,4
Desk,20,Paint,0,6
Shelf,10,Saw,5,2
Shelf,20,Paint,0,3
"""
ORDERS = """Order No,Item,Qty,Due Date
A-1,Desk,10,2027-03-03 12:00
A-2,Shelf,20,2027-03-04 12:00
"""


@pytest.fixture
def export(tmp_path):
    def write(routing=ROUTING, orders=ORDERS, **others):
        texts = {"routing": routing, "open orders": orders, **others}
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text or "")
        return [tmp_path / f"{name}.csv" for name, text in texts.items() if text]

    return write


@pytest.fixture
def first(export):
    return read_plant(export(), {"start": "2027-03-01 06:00"})


@pytest.fixture
def ours(first):
    """The first week's plant, after a week of work on it."""
    plant = first
    for table, rows in {
        "machines": [{"machine": "Saw 2", "stage": "Saw"}, {"machine": "Paint", "speed": 2}],
        "times": [{"product": "Desk", "stage": "Saw", "time": 4.5, "cv": 0.2}],
        "shifts": [{"days": "Mon-Fri", "start": "06:00", "end": "22:00"}],
        "setups": [{"stage": "Paint", "from": "*", "to": "*", "time": 10}],
        "orders": [{"order": "A-2", "weight": 3, "after": "A-1"}],
        "pins": [{"order": "A-1", "stage": "Saw", "machine": "Saw 2", "start": "2027-03-02 08:00"}],
        "settings": {"objective": "tardiness"},
    }.items():
        plant = with_rows(plant, table, rows)
    return plant


def updated(plant, source, **options):
    remarks = []
    return updated_plant(plant, source, notify=remarks.append, **options), "\n".join(map(str, remarks))


def time_of(plant, product, stage, machine=None):
    return next(
        row for row in plant.times if (row.product, row.stage, row.machine) == (product, stage, machine)
    )


def test_the_same_export_changes_nothing(ours, first, export):
    plant, said = updated(ours, export(), previous=first)
    assert plant == ours
    assert "kept as changed here" in said
    assert "Desk, Saw (time 4.5, not 4)" in said


def test_a_time_that_the_erp_changed_gets_through(ours, first, export):
    plant, said = updated(ours, export(ROUTING.replace("Saw,5,4", "Saw,5,7")), previous=first)
    assert (time_of(plant, "Desk", "Saw").time, time_of(plant, "Desk", "Saw").cv) == (7, 0.2)
    assert "overwritten, because the file has changed too: Desk, Saw (time 7, not 4.5)" in said


def test_without_the_last_export_what_the_file_states_is_taken_and_named(ours, export):
    plant, said = updated(ours, export())
    assert replace(plant, times=ours.times) == ours
    assert time_of(plant, "Desk", "Saw").time == 4
    assert "Desk, Saw (time 4, not 4.5)" in said


def test_a_routing_alone_leaves_orders_and_other_products(ours, first, export):
    routing = ROUTING.splitlines()[0] + "\nStool,10,Saw,1,2\nStool,20,Drill,0,1\nStool,30,Paint,0,1\n"
    plant, _ = updated(ours, export(routing, None), previous=first)
    assert (plant.orders, plant.times[:4]) == (ours.orders, ours.times)
    assert plant.route("Stool") == ("Saw", "Drill", "Paint")
    assert set(plant.machine_named) == {"Saw", "Saw 2", "Paint", "Drill"}


def test_an_order_list_alone_may_leave_out_an_order_that_others_name(ours, export):
    plant, _ = updated(ours, export(None, "Order No,Item,Qty\nA-3,Desk,1\nA-2,Shelf,25\n"))
    assert list(plant.order_named) == ["A-3", "A-2"]
    assert plant.order_named["A-2"] == ours.order_named["A-2"]._replace(quantity=25)
    assert replace(plant, orders=ours.orders) == ours


def test_a_route_that_the_erp_turned_round_keeps_our_times(ours, first, export):
    ours = replace(ours, pins=())
    plant, _ = updated(ours, export(ROUTING.replace("Desk,10", "Desk,30")), previous=first)
    assert (plant.route("Desk"), plant.route("Shelf")) == (("Paint", "Saw"), ("Saw", "Paint"))
    assert time_of(plant, "Desk", "Saw").time == Fraction(9, 2)


def test_an_operation_that_the_erp_dropped_goes_with_its_pin(ours, first, export):
    plant, said = updated(ours, export(ROUTING.replace("Desk,10,Saw,5,4\n", "")), previous=first)
    assert (plant.route("Desk"), plant.pins) == (("Paint",), ())
    assert 'table "pins": removed' in said


def test_a_new_start_and_unit_keep_the_dates_and_lengths_of_what_stays(ours, first, export):
    plant, _ = updated(
        ours, export(), previous=first, settings={"start": "2027-03-02 06:00", "time_unit": "s"}
    )
    assert plant.pins[0].start_ticks == 2 * 3600 * 1000
    assert (plant.setups[0].time_ticks, time_of(plant, "Desk", "Saw").time) == (600_000, 270)


@pytest.mark.parametrize("ending", [".xlsx", ".json", ""])
def test_our_own_tables_are_complete_and_a_blank_clears(ours, tmp_path, ending):
    edited = with_rows(ours, "machines", [{"machine": "Saw 2"}], remove=True)
    edited = with_rows(edited, "machines", [{"machine": "Paint", "speed": None}])
    edited = with_rows(edited, "settings", [{"setting": "objective"}], remove=True)
    write_plant(edited, tmp_path / f"plant{ending}")
    assert updated_plant(ours, tmp_path / f"plant{ending}") == edited


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_plant_on_top_of_itself_is_itself(name):
    plant = example_plant(name)
    assert updated(plant, plant_to_tables(plant), previous=plant)[0] == plant


def test_each_record_changes_only_its_own_keys(ours):
    one, two = read_orders([{"order": "A-1", "quantity": 7}, {"order": "a-2", "due": None}], ours)
    assert one == ours.orders[0]._replace(quantity=7)
    assert two == ours.orders[1]._replace(due_ticks=None)


def test_a_new_order_among_known_ones_needs_its_product(ours):
    with pytest.raises(InputError, match='row 2, column "product": this row is new'):
        read_orders([{"order": "A-1", "quantity": 7}, {"order": "A-9"}], ours)


def test_pasted_orders_keep_after_and_weight(ours):
    (order,) = read_orders(PastedText("order\tproduct\tquantity\nA-2\tShelf\t5"), ours)
    assert (order.quantity, order.weight, order.after) == (5, 3, ("A-1",))


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("machnes", [{"machine": "Saw"}], 'no table "machnes". Did you mean "machines"'),
        ("machines", [{"machine": "Saw", "sped": 2}], 'column "sped".*Did you mean "speed"'),
        ("machines", [{"machine": "Saw 3"}], 'row 1, column "stage": this row is new'),
        ("machines", [{"machine": "Saw"}, {"machine": "Paint", "speed": 0}], 'row 2, column "speed"'),
        ("machines", [{"speed": 2}], 'no column "machine"'),
        ("orders", [{"order": "A-1", "product": None}], "the value is missing"),
        ("settings", {"objectve": "makespan"}, 'no setting "objectve"'),
    ],
)
def test_bad_rows_are_refused_with_their_place(ours, table, rows, message):
    with pytest.raises(InputError, match=message):
        with_rows(ours, table, rows)


def test_a_removed_order_takes_its_pins_and_frees_its_followers(ours):
    plant = with_rows(ours, "orders", "order\nA-1", remove=True)
    assert (plant.pins, [order.after for order in plant.orders]) == ((), [()])


def test_a_new_start_by_rows_keeps_the_dates(ours):
    plant = with_rows(ours, "settings", [{"setting": "start", "value": "2027-03-02 06:00"}])
    assert plant.clock.moment_at(plant.orders[0].due_ticks) == datetime(2027, 3, 3, 12)


def test_another_unit_keeps_lengths_and_names_what_it_rounds(ours):
    remarks = []
    hours = in_time_unit(ours, "h", notify=remarks.append)
    assert (time_of(hours, "Desk", "Saw").time, hours.setups[0].time_ticks) == (Fraction(3, 40), 167)
    assert "1 value had to be rounded" in str(remarks[0])
    assert in_time_unit(in_time_unit(ours, "s"), "min") == ours


def test_an_edited_unit_converts_the_grid(ours):
    tables = plant_to_tables(ours)
    tables["settings"]["time_unit"] = "seconds"
    tables["setups"][0]["time"] = 20
    assert edited_plant(ours, tables).setups[0].time_ticks == 1_200_000


def test_a_row_is_known_by_its_key(ours):
    assert row_key("machines", ours.machines[0]) == "Saw"
    assert row_key("times", ours.times[0]) == ("Desk", "Saw", None, None)


def test_next_weeks_workbook_keeps_what_was_added_since(ours, first, tmp_path):
    write_plant(with_rows(first, "orders", [{"order": "A-1", "quantity": 11}]), tmp_path / "next.xlsx")
    plant, _ = updated(ours, tmp_path / "next.xlsx", previous=first)
    assert plant == with_rows(ours, "orders", [{"order": "A-1", "quantity": 11}])


def test_an_edited_copy_of_the_plant_is_taken_as_it_stands(ours, first, tmp_path):
    edited = with_rows(replace(ours, setups=()), "machines", [{"machine": "Paint", "speed": 1}])
    write_plant(edited, tmp_path / "copy.xlsx")
    assert updated_plant(ours, tmp_path / "copy.xlsx", previous=first) == edited


def test_calibration_survives_a_week_in_which_the_product_is_not_exported(ours, first, export):
    shelves = export("".join(line for line in ROUTING.splitlines(True) if "Desk" not in line), None)
    plant, previous = updated_plant(ours, shelves, previous=first), plant_as_given(first, ours, shelves)
    assert updated_plant(plant, export(), previous=previous) == ours


def test_the_first_export_is_remembered_with_the_plants_start(ours, first, export):
    assert plant_as_given(None, ours, export()) == first


def test_a_time_for_one_machine_stays_until_the_standard_changes(ours, first, export):
    ours = with_rows(ours, "times", [{"product": "Desk", "stage": "Saw", "machine": "Saw 2", "time": 3}])
    assert updated_plant(ours, export(), previous=first) == ours
    plant = updated_plant(ours, export(ROUTING.replace("Saw,5,4", "Saw,5,7")), previous=first)
    assert time_of(plant, "Desk", "Saw", "Saw 2").time == 7


def test_an_operation_of_ours_keeps_its_place_in_a_changed_route(first, export):
    tables = plant_to_tables(first)
    tables["stages"].append({"stage": "Pack"})
    tables["machines"].append({"machine": "Bench", "stage": "Pack"})
    tables["times"].append({"product": "Desk", "stage": "Pack", "time": 1})
    ours = edited_plant(first, tables)
    plant = updated_plant(ours, export(ROUTING + "Desk,15,Paint,0,1\nDesk,17,Saw,0,1\n"), previous=first)
    assert plant.route("Desk") == ("Saw", "Paint", "Pack", "Saw", "Paint")


def test_counted_machines_are_the_ones_that_are_there(export):
    def week(count):
        return export(**{"work centers": f"Work Center,Machines,Efficiency\nSaw,{count},50\nPaint,1,100"})

    first = read_plant(week(2), {"start": "2027-03-01"})
    ours = with_rows(first, "machines", [{"machine": "New saw", "stage": "Saw"}])
    saws = {
        count: [each.name for each in updated_plant(ours, week(count), previous=first).machines_at["Saw"]]
        for count in (1, 2, 4)
    }
    assert saws == {
        1: ["Saw-1", "New saw"],
        2: ["Saw-1", "Saw-2", "New saw"],
        4: ["Saw-1", "Saw-2", "New saw", "Saw-4"],
    }


def test_a_table_of_jobs_may_add_a_stage_and_blank_a_time():
    first = read_plant([{"job": "A", "Cut": 1, "Pack": 2}])
    ours = with_rows(first, "machines", [{"machine": "Cut-1", "speed": 2}])
    jobs = PastedText("job,Cut,Paint,Pack\nA,1,3,\nB,1,3,2")
    plant = updated_plant(ours, jobs, previous=first)
    assert (plant.route("A"), plant.route("B")) == (("Cut", "Paint"), ("Cut", "Paint", "Pack"))
    assert plant.machine_named["Cut-1"].speed == 2


def test_a_log_is_not_taken_for_downtime(ours):
    with pytest.raises(InputError):
        updated_plant(ours, PastedText("batch,machine,start,end\n1,Saw,10,20"))


@pytest.mark.parametrize("table", ["machines", "shifts", "setups", "pins", "times", "stages", "settings"])
def test_one_of_our_tables_may_come_alone(ours, tmp_path, table):
    write_plant(ours, tmp_path / "plant")
    assert updated_plant(ours, tmp_path / "plant" / f"{table}.csv") == ours
    assert with_rows(ours, table, tmp_path / "plant" / f"{table}.csv") == ours


def test_a_misspelt_work_centre_is_pointed_out(ours, first, export):
    _, said = updated(ours, export(ROUTING.replace("Shelf,20,Paint", "Shelf,20,Piant")), previous=first)
    assert 'row 5, column "Work Center": "Piant" is a new stage beside "Paint"' in said


def test_an_export_without_rows_is_refused(ours, export):
    with pytest.raises(InputError, match="there are no rows"):
        updated_plant(ours, export(ROUTING.splitlines()[0], None))


def test_a_stages_efficiency_is_the_speed_of_its_machines(first, export):
    slowed = with_rows(first, "stages", [{"stage": "Saw", "efficiency": 80}])
    assert slowed.machine_named["Saw"].speed == Fraction(4, 5)
    centres = export(None, None, **{"work centers": "Work Center,Efficiency\nSaw,100"})
    assert updated_plant(slowed, centres, previous=slowed) == first
    assert updated_plant(slowed, centres, previous=first) == slowed


def test_a_new_stage_comes_with_its_machines(first):
    with pytest.raises(InputError, match='Give their number as "machines"'):
        with_rows(first, "stages", [{"stage": "Pack"}])
    assert len(with_rows(first, "stages", [{"stage": "Pack", "machines": 2}]).machines_at["Pack"]) == 2
