"""A routing and a list of orders are a whole plant."""

from fractions import Fraction

import pandas as pd
import pytest

from flowtwin.files.actuals_files import read_actuals
from flowtwin.files.plant_files import plant_to_tables, read_plant
from tests.files.saving import faults, files, only_fault, remarks, rows_of, single, work, workbook

ROUTING = """Part No,Op,Work Centre,Setup Hours,Run Hours per Unit
AXLE,20,Mill,0.25,0.1
AXLE,10,Lathe,0.5,0.05
BUSH,10,Lathe,,0.02"""
ORDERS = "Job No,Part No,Qty\nJ-1,AXLE,20\nJ-2,BUSH,50"
WORK = {"J-1": [("Lathe", 90), ("Mill", 135)], "J-2": [("Lathe", 60)]}


def test_as_files_a_folder_sheets_or_data_frames_whatever_they_are_called(tmp_path):
    paths = files(tmp_path, export_2=ORDERS, export_1=ROUTING)
    book = workbook(tmp_path.parent / "export.xlsx", {"Sheet1": rows_of(ROUTING), "Sheet2": rows_of(ORDERS)})
    frames = {"routings": pd.read_csv(paths[1]), "work orders": pd.read_csv(paths[0])}
    plants = [read_plant(source) for source in (paths, paths[::-1], tmp_path, book, frames)]
    assert len({plant.fingerprint for plant in plants}) == 1
    assert (work(plants[0]), list(plants[0].machine_named)) == (WORK, ["Lathe", "Mill"])
    assert plants[0].steps("AXLE") == (None, None)
    assert 'the stages are read as "Lathe", "Mill", with one machine each' in remarks(paths)
    assert read_plant(plant_to_tables(plants[0])) == plants[0]


@pytest.mark.parametrize(
    ("headers", "values", "minutes"),
    [
        ("Hours per 100", "2", 24),
        ("run_time_per_unit_sec", "6", 2),
        ("Bottles per minute", "4", 5),
        ("Pieces per hour", "40", 30),
        ("Speed (pcs/min)", "4", 5),
        ("Rate,Unit", "40,pcs/h", 30),
        ("Minutes per batch", "45", 45),
        ("Minutes per batch,Batch size", "45,10", 90),
        ("Run time,Time unit", "0.1,H", 120),
        ("Run time (h),Per", "2,100", 24),
        ("Run time (h),Basis", "2,per hundred", 24),
        ("Run time,Unit,Basis", "2,h,Batch", 120),
        ("Setup,Run,UoM", "1,0.1,Hours", 180),
        ("Setup,Unit,Run,Unit,Base qty", "1,H,30,MIN,10", 120),
        ("Run,Setup,Setup unit,Run unit,UoM", "30,1,hr,sec,EA", 70),
        ("Setup (min),Run (min),Efficiency %", "20,3,80", 100),
        ("Run (min),Efficiency", "4,0.8", 100),
        ("Labor hours,Machine hours", "9,0.1", 120),
        ("Cycle time (s),Cavities,Teardown (min)", "60,4,10", 15),
        ("Run time,Setup time", ",15", 15),
    ],
)
def test_times_as_erps_state_them(tmp_path, headers, values, minutes):
    paths = files(
        tmp_path, routing=f"Item,Work center,{headers}\nA,Mill,{values}", orders="WO,Item,Qty\n1,A,20"
    )
    assert work(read_plant(paths)) == {"1": [("Mill", minutes)]}


@pytest.mark.parametrize(
    ("headers", "values", "cause"),
    [
        ("Rate", "40", "a rate needs its unit"),
        ("Pieces per hour", "0", "never ends"),
        ("Setup,Run", "-1,5", "negative"),
        ("Setup,Run", "1,soon", "not a time"),
        ("Setup,Run", ",", "missing"),
    ],
)
def test_a_time_that_cannot_be_used_has_its_place(tmp_path, headers, values, cause):
    paths = files(tmp_path, routing=f"Item,Work center,{headers}\nA,Mill,{values}", orders="WO,Item\n1,A")
    fault = only_fault(paths)
    assert (fault.file, cause in fault.message) == (str(paths[0]), True)


def test_operation_numbers_become_steps_where_products_disagree(tmp_path):
    routing = f"{ROUTING}\nBUSH,5,Mill,,0.01\nAXLE,30,Lathe,,0.01\nAXLE,30,Grinder,,0.02"
    plant = read_plant(files(tmp_path, routing=routing, orders=ORDERS))
    assert (plant.steps("AXLE"), plant.route("BUSH")) == ((10, 20, 30), ("Mill", "Lathe"))
    assert {machine.name for machine in plant.step_machines("AXLE")[2]} == {"Lathe", "Grinder"}


def test_a_product_that_nobody_orders_changes_nothing_for_the_others(tmp_path):
    routing = f"{ROUTING}\nCAM,10,Mill,,1\nCAM,20,Lathe,,1\nPIN,10,Lathe,,tbd\nROD,10,,,1"
    paths = files(tmp_path, routing=routing, orders=ORDERS)
    plant = read_plant(paths)
    assert (work(plant), plant.steps("AXLE"), plant.route("CAM")) == (WORK, (None, None), ("Mill", "Lathe"))
    assert 'Nothing orders "PIN", so it is left out' in remarks(paths)


@pytest.mark.parametrize("name", ["work_centres", "machines", "resources", "Tabelle3"])
def test_work_centres_give_counts_and_efficiency_but_not_the_way(tmp_path, name):
    centres = {name: "Work Centre,No. of machines,Efficiency (%)\nMill,2,50\nLathe,,\nPress,1,"}
    plant = read_plant(files(tmp_path, routing=ROUTING, orders=ORDERS, **centres))
    assert {machine.name: machine.speed for machine in plant.machines} == {
        "Lathe": 1, "Mill-1": Fraction(1, 2), "Mill-2": Fraction(1, 2), "Press-1": 1,
    }  # fmt: skip
    assert (plant.route("AXLE"), plant.steps("AXLE")) == (("Lathe", "Mill"), (None, None))


def test_a_count_of_machines_in_the_routing_or_a_list_of_them(tmp_path):
    counted = "Item,Work center,Machines,Time\nAXLE,Lathe,2,1\nBUSH,Lathe,2,1"
    assert list(read_plant(files(tmp_path, routing=counted, orders=ORDERS)).machine_named) == [
        "Lathe-1",
        "Lathe-2",
    ]
    machines = "Machine,Work center\nM1,Mill\nM2,Mill"
    plant = read_plant(files(tmp_path, routing=ROUTING, orders=ORDERS, machines=machines))
    assert list(plant.machine_named) == ["M1", "M2", "Lathe"]


def test_a_wait_is_the_cooling_and_move_before_it_and_its_own_queue(tmp_path):
    routing = (
        "Item,Op,Work center,Run,Queue (h),Cooling time,Move time\nAXLE,1,Oven,1,1,30,5\nAXLE,2,Mill,1,2,,"
    )
    paths = files(tmp_path, routing=routing, orders="WO,Item\n1,AXLE")
    plant = read_plant(paths)
    assert [plant.waits("AXLE", machine)[0] for machine in plant.machines] == [0, 155_000]
    assert "none before a product's first" in remarks(paths)


def test_done_and_cancelled_orders_are_left_out_with_what_refers_to_them(tmp_path):
    orders = "WO,Item,Status,after\n1,AXLE,Completed,\n2,BUSH,Not completed,1\n3,GONE,cancelled,"
    paths = files(tmp_path, routing=ROUTING, orders=orders, pins="order,stage,machine\n1,Mill,Mill")
    plant = read_plant(paths)
    assert ([(order.name, order.after) for order in plant.orders], plant.pins) == ([("2", ())], ())
    assert 'left out as done or cancelled ("Completed", "cancelled"): "1", "3"' in remarks(paths)


@pytest.mark.parametrize(
    "others",
    [
        {"routing": ROUTING, "orders": ORDERS},
        {"processing_times": "Job,Lathe,Mill\nJ-1,1,2\nJ-2,3,4"},
        {"data": "Job,Machine,Time\nJ-1,Lathe,1\nJ-2,Mill,1"},
    ],
)
def test_due_dates_on_a_sheet_of_their_own(tmp_path, others):
    paths = files(tmp_path, **others, due_dates="Job,Due (h)\nJ-2,3\nJ-1,2")
    assert [order.due_ticks for order in read_plant(paths).orders] == [120_000, 180_000]
    fault = only_fault(files(tmp_path, **others, due_dates="Job,Due (h)\nJ-2,soon\nJ-1,2"))
    assert (fault.file, fault.row) == (str(paths[-1]), 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "job,operation,machine,time\nA,2,M1,1\nA,1,M2,2\nB,1,M1,3",
            {"A": [("M2", 2), ("M1", 1)], "B": [("M1", 3)]},
        ),
        ("job,stage,time\nA,Cut,1\nA,Weld,2\nA,Cut,3", {"A": [("Cut", 1), ("Weld", 2), ("Cut", 3)]}),
        (
            "job,Op1 machine,Op1 time,Op2 machine,Op2 time\nA,2,5,1,6\nB,1,7,,",
            {"A": [("2", 5), ("1", 6)], "B": [("1", 7)]},
        ),
        (
            "job,item,qty,stage,time\nA,X,2,Cut,1\n,,,Weld,2\nB,X,1,Weld,9",
            {"A": [("Cut", 2), ("Weld", 4)], "B": [("Weld", 9)]},
        ),
    ],
)
def test_one_table_with_the_operations_of_each_job(tmp_path, text, expected):
    assert work(read_plant(single(tmp_path, text))) == expected


def test_a_routing_by_order_beside_the_orders(tmp_path):
    paths = files(tmp_path, operations="Job,Machine,Time\nA,M1,2\nB,M2,3", jobs="Job,Qty\nA,5\nB,1")
    assert work(read_plant(paths)) == {"A": [("M1", 10)], "B": [("M2", 3)]}


def test_a_misspelt_work_centre_or_product_is_named(tmp_path):
    paths = files(
        tmp_path, routing=ROUTING, orders=ORDERS + "\nJ-3,AXEL,1", stages="stage,machines\nLahte,1\nMill,1"
    )
    assert {fault.message.rpartition("mean ")[2] for fault in faults(paths)} == {'"Lahte"?', '"AXLE"?'}


def test_a_log_may_name_work_centres_and_operation_numbers(tmp_path):
    plant = read_plant(files(tmp_path, routing=f"{ROUTING}\nAXLE,30,Lathe,,0.01", orders=ORDERS))
    (actual,) = read_actuals(single(tmp_path, "Job,Operation,Work center,Start\nJ-1,0030,Lathe,5"), plant)
    assert (actual.stage, actual.step, actual.machine) == ("Lathe", 30, "Lathe")


@pytest.mark.parametrize(
    ("routing", "remark"),
    [
        (ROUTING.replace("BUSH,10,Lathe", "BUSH,10,Lahte"), '"Lahte" and "Lathe" are read as two stages'),
        (ROUTING.replace("AXLE,10", "AXEL,10"), 'nothing orders "AXEL". Did you mean "AXLE"'),
        (ROUTING.replace("AXLE,10", ",10"), "belongs to the one above"),
        (ROUTING.replace("Setup Hours", "Setup"), 'column "Setup": these times are read in min'),
    ],
)
def test_what_may_be_a_slip_in_a_routing_gets_a_remark(tmp_path, routing, remark):
    assert remark in remarks(files(tmp_path, routing=routing, orders=ORDERS))


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (
            {"routing": "Routing No,Work center,Time\nR1,Saw,2", "items": "Item,Routing No\nA,R1"},
            [("Saw", 6)],
        ),
        ({"routing": "Item,Order,Work center,Time\nA,2,Saw,2\nA,1,Mill,1"}, [("Mill", 3), ("Saw", 6)]),
        (
            {"routing": "Item,Work center,Time\nA,S1,2", "work centers": "Name,Code,Efficiency\nSaw,S1,50"},
            [("S1", 12)],
        ),
        (
            {"routing": "Item,Operation,Resource,Time\nA,Cut,Saw,2", "resources": "Resource,Capacity\nSaw,2"},
            [("Saw", 6)],
        ),
    ],
)
def test_tables_are_linked_by_the_columns_that_share_their_values(tmp_path, tables, expected):
    assert work(read_plant(files(tmp_path, orders="WO,Item,Qty\n1,A,3", **tables))) == {"1": expected}


@pytest.mark.parametrize(
    ("orders", "names"),
    [
        ("Sales order,Line,Item\nS1,10,AXLE\nS1,20,BUSH", ["S1/10", "S1/20"]),
        ("Item,Qty\nAXLE,1\nBUSH,1\nAXLE,2", ["AXLE/1", "BUSH", "AXLE/2"]),
    ],
)
def test_each_line_is_an_order_of_its_own(tmp_path, orders, names):
    assert list(read_plant(files(tmp_path, routing=ROUTING, orders=orders)).order_named) == names


def test_a_stop_of_a_work_centre_holds_for_each_of_its_machines(tmp_path):
    tables = {"stages": "Work centre,Machines\nMill,2", "downtime": "Work centre,From,To\nmill,5,9"}
    plant = read_plant(files(tmp_path, routing=ROUTING, orders=ORDERS, **tables))
    assert [stop[:3] for stop in plant.downtime] == [("Mill-1", 5000, 9000), ("Mill-2", 5000, 9000)]
