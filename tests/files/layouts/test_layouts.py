import json

import pandas as pd
import pytest

from flowtwin.files.plant_files import read_plant
from tests.files.saving import LINE, faults, folder, only_fault, remarks, sheets, single, workbook

SETUPS = "stage,from,to,time\nPaint,Door,Gate,10\nPaint,Gate,Door,20\nCut,wood,steel,3\nCut,,wood,4"


def runs(plant):
    return {(row.product, row.stage): float(row.time) for row in plant.times}


@pytest.mark.parametrize(
    "times",
    [
        "product,Cut,Paint\nDoor,1.5,3\nGate,,5",
        "SKU,Description,paint,CUT,Total\nDoor,oak,3,1.5,4.5\nGate,iron,5,-,5\nTotal,,8,1.5,9.5",
        ",Cut (s),Paint (h)\nDoor,90,0.05\nGate,–,0:05",
        "Run times in seconds\n\nproduct,Cut,Paint\nDoor,90,180\nGate,n/a,300",
        "product,Cut,Paint\n,s,[h]\nDoor,９０,0.05\nGate,,0:05",
        "stage,Door,Gate\nCut,1.5,\nPaint,3,5",
    ],
)
def test_times_as_a_grid(tmp_path, times):
    assert read_plant(folder(tmp_path, times=times)).fingerprint == read_plant(folder(tmp_path)).fingerprint


def test_a_grid_may_name_machines(tmp_path):
    plant = read_plant(folder(tmp_path, times="product,Cut,Booth 1,Booth 2\nDoor,1,3,4\nGate,,,5"))
    assert [machine.name for machine in plant.eligible("Gate", "Paint")] == ["Booth 2"]
    assert plant.run_ticks("Door", plant.machine_named["Booth 2"], 1) == 4000


def test_a_fault_in_a_grid_is_placed_in_the_grid(tmp_path):
    misspelt, negative = faults(folder(tmp_path, times="product,Cutt,Paint\nDoor,1.5,3\nGate,,-5"))
    assert (misspelt.column, misspelt.message) == ("Cutt", 'there is no stage "Cutt". Did you mean "Cut"?')
    assert (negative.row, negative.column) == (3, "Paint")


@pytest.mark.parametrize(
    "tables",
    [
        {
            "setups_paint": ",Door,Gate\nDoor,0,10\nGate,20,0",
            "setups-Cut": "from\\to,wood,steel\nwood,,3\nfirst,4,",
        },
        {
            "Paint changeovers": "to \\ from,Door,Gate\nDoor,-,20\nGate,10,-",
            "Cut": ",wood,steel\nwood,x,3\n,4,",
        },
        {"setups": "Paint,Door,Gate\nDoor,,10\nGate,20,\n\nCut,wood,steel\nwood,,3\n(first),4,"},
        {
            "setups": "Stage: Paint\n,Door,Gate\nDoor,,10\nGate,20,\n"
            "Cut (s)\n,wood,steel\nwood,,180\nstart,240,"
        },
        {
            "setups": "stage,from,Door,Gate,wood,steel\nPaint,Door,,10,,\nPaint,Gate,20,,,\n"
            "Cut,wood,,,,3\nCut,,,,4,"
        },
        {
            "setups Paint": "from,to,time\nDoor,Gate,10\nGate,Door,20",
            "setups Cut": "from,to,time\nwood,steel,3\n,wood,4",
        },
    ],
)
def test_setups_as_matrices_or_a_list_for_each_stage(tmp_path, tables):
    clean = read_plant(folder(tmp_path, setups=SETUPS))
    assert set(read_plant(folder(tmp_path, **tables)).setups) == set(clean.setups)


def test_a_matrix_of_products_with_numbers_for_names(tmp_path):
    tables = sheets(
        products=None,
        orders=[["order", "product"], ["A", 1]],
        times=[["product", "Cut"], [1, 5], [2, 5], [3, 5]],
    ) | {"setups Saw": [[None, 1, 2, 3], [1, None, 2, 3], [2, 1, None, 1], [], [3, 2, 2, None]]}
    plant = read_plant(workbook(tmp_path / "plant.xlsx", tables))
    assert {row.machine for row in plant.setups} == {"Saw"}
    assert {row.source + row.target: row.time_ticks // 1000 for row in plant.setups} == {
        "12": 2, "13": 3, "21": 1, "23": 1, "31": 2, "32": 2,
    }  # fmt: skip


def test_a_matrix_must_name_its_stage_and_its_products(tmp_path):
    matrix = ",Door,Gate\nDoor,,10\nGate,20,"
    assert 'Did you mean "Paint"?' in only_fault(folder(tmp_path, setups_Pant=matrix)).message
    assert "corner cell" in only_fault(folder(tmp_path, setups=matrix)).message
    assert (
        'Did you mean "Door"?'
        in only_fault(folder(tmp_path, setups_Paint=",Dor,Gate\nDoor,,10\nGate,20,")).message
    )


def test_a_count_of_machines_for_each_stage(tmp_path):
    plant = read_plant(folder(tmp_path, machines=None, stages="stage,No. of machines\nCut,1\nPaint,2"))
    assert list(plant.machine_named) == ["Cut-1", "Paint-1", "Paint-2"]
    assert "has 2 at" in only_fault(folder(tmp_path, stages="stage,machines\nCut,1\nPaint,3")).message
    assert only_fault(folder(tmp_path, machines=None, stages="stage,machines\nCut,1\nPaint,0")).row == 3


@pytest.mark.parametrize(
    "text",
    [
        "job,Cut,Paint\nA,2,3\nB,-,5",
        "Week 9;;\n;;\n;Cut;Paint\nA;2;3\nB;;5\nTotal;2;8",
        "Auftrag,Customer,Cut,Paint,Priority,Total\nA,Acme,2,3,1,5\nB,Bolt,,5,2,5",
        "product,Cut (min),Paint (h)\nA,2,0.05\nB,,0:05",
        "job,stage,time\nB,Paint,5\nA,Cut,2\nA,Paint,3",
    ],
)
def test_one_table_of_jobs_is_a_plant(tmp_path, text):
    plant = read_plant(single(tmp_path, text))
    assert list(plant.machine_named) == ["Cut-1", "Paint-1"]
    assert {order.name: order.product for order in plant.orders} == {"A": "A", "B": "B"}
    assert runs(plant) == {("A", "Cut"): 2, ("A", "Paint"): 3, ("B", "Paint"): 5}


def test_one_table_holds_the_jobs_whatever_its_file_is_called(tmp_path):
    assert read_plant(single(tmp_path, "part,Cut\nA,2", "parts.csv")).times[0].time == 2


def test_one_table_says_what_it_took_for_stages(tmp_path):
    assert '"Cut", "Paint", with one machine each' in remarks(single(tmp_path, "job,Cut,Paint\nA,2,3"))


@pytest.mark.parametrize(
    "text",
    [
        "Job,SKU,Qty,Due,Cut,Paint (2 machines)\nA,Door,4,60,2,3\nB,Door,1,,2,3",
        "Job,SKU,Qty,Due,Cut,Paint\nMachines,,,,1,2\nA,Door,4,60,2,3\nB,Door,1,,2,3",
    ],
)
def test_one_table_may_carry_orders_columns_and_machine_counts(tmp_path, text):
    plant = read_plant(single(tmp_path, text))
    assert list(plant.machine_named) == ["Cut-1", "Paint-1", "Paint-2"]
    assert (plant.orders[0].product, plant.orders[0].quantity, plant.orders[0].due_ticks) == (
        "Door",
        4,
        60_000,
    )
    assert runs(plant) == {("Door", "Cut"): 2, ("Door", "Paint"): 3}


def test_one_table_as_a_sheet_a_data_frame_or_records(tmp_path):
    records = [{"job": "A", "Cut": 2, "Paint": 3}, {"job": "B", "Paint": 5}]
    book = workbook(
        tmp_path / "jobs.xlsx",
        {"Sheet1": [["job", "Cut", "Paint"], ["A", 2, 3], ["B", None, 5]], "Sheet2": []},
    )
    sources = book, pd.DataFrame(records), single(tmp_path, json.dumps(records), "jobs.json")
    clean = read_plant(single(tmp_path, "job,Cut,Paint\nA,2,3\nB,,5"))
    assert {read_plant(source).fingerprint for source in sources} == {clean.fingerprint}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("J1,2,3\nJ2,4,5", "no header"),
        ("job,Quantiy,Cut\nA,2,3", 'Did you mean "quantity"?'),
        ("job,Cut,Paint\nA,2,3\nB,4,five\nC,1,1", '"five" is not a time'),
        ("job,Cut,Paint\nA,2,3\nB,,", "no route"),
        ("job,Cut,Paint\nA,2,5,3\nB,1,1", "more values than the header"),
        ("job,Cut,Cut\nA,2,3", "already"),
        ("job,product,Cut\nA,Door,2\nB,Door,3", "already"),
        ("order,stage,machine,start,end\nA,Cut,Saw,0,3", "not a plant"),
        (LINE["orders"], "no column of times"),
        ("job,Cut", "no orders"),
    ],
)
def test_one_table_that_is_no_plant_says_why(tmp_path, text, cause):
    assert cause in "\n".join(fault.message for fault in faults(single(tmp_path, text)))


def test_sheets_are_known_by_synonyms_longer_names_or_their_columns(tmp_path):
    names = {"stages": "Work centers", "orders": "Orders week 9", "times": "Sheet3", "machines": "02 Machine"}
    tables = {names.get(name, name): rows for name, rows in sheets().items()}
    assert (
        read_plant(workbook(tmp_path / "p.xlsx", tables)).fingerprint
        == read_plant(folder(tmp_path)).fingerprint
    )
    tables["Orders week 10"] = tables["Orders week 9"]
    assert "could each be the orders" in only_fault(workbook(tmp_path / "p.xlsx", tables)).message
