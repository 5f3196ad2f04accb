from dataclasses import replace

import pytest

from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.model.errors import InputError
from tests.files.saving import LINE, STARTED, faults, folder, only_fault, sheets, workbook


def plus(table, row):
    return {table: f"{LINE[table]}\n{row}"}


@pytest.mark.parametrize(
    ("tables", "row", "column", "cause"),
    [
        (plus("times", "Gate,Cutt,1"), 5, "stage", 'no stage "Cutt". Did you mean "Cut"?'),
        (plus("times", "Gate,Cut,-1"), 5, "time", "negative"),
        (plus("times", "Gate,Cut,"), 5, "time", "missing"),
        (plus("times", "Door,Cut,2"), 5, "product", "in row 2 already"),
        (plus("orders", "A,Gate,1"), 4, "order", "in row 2 already"),
        (plus("orders", "C,Dor,1"), 4, "product", 'no route. Did you mean "Door"?'),
        (plus("orders", "C,,1"), 4, "product", "missing"),
        (plus("orders", "C,Door,0"), 4, "quantity", "more than 0"),
        (plus("orders", "C,Door,2.5"), 4, "quantity", "not a whole number"),
        (plus("stages", "Pack"), 4, "stage", "no machines"),
        (plus("machines", "Saw,Cut"), 5, "machine", "already"),
        (plus("products", "*,wood"), 4, "product", "only in setups"),
        ({"orders": "order,product,qty,min lot,max lot\nA,Door,11,4,5"}, 2, "qty", "are 10 and 12"),
        ({"orders": "order,product,quantity,min_batch\nA,Door,3,4"}, 2, "quantity", "less than min_batch"),
        ({"orders": "order,prodct\nA,Door"}, 1, None, 'If "prodct" is meant'),
        ({"orders": "order,product,qty,qty\nA,Door,1,2"}, None, "qty", "two columns"),
        ({"orders": 'order,product\nA,"Door\nB,Gate\nC,Gate'}, 2, None, "never closes"),
        ({"orders": "order,product"}, None, None, "no orders"),
        (
            {"times": "product,stage,time,machine\nDoor,Cut,1,Booth 1\nGate,Cut,1,"},
            2,
            "machine",
            'at stage "Paint"',
        ),
        ({"machines": "machine,stage,speed\nSaw,Cut,0\nBooth,Paint,"}, 2, "speed", "more than 0"),
        ({"machines": "machine,stage,mtbf\nSaw,Cut,100\nBooth,Paint,"}, 2, "mttr", "both"),
        (
            {"machines": "machine,stage,initial_product\nSaw,Cut,Dor\nBooth,Paint,"},
            2,
            "initial_product",
            '"Door"?',
        ),
        ({"stages": "stage,setup_mode\nCut,early\nPaint,"}, 2, "setup_mode", "anticipatory or attached"),
        ({"setups": "stage,from,to,time\nCut,wod,*,5"}, 2, "from", 'Did you mean "wood"?'),
        ({"setups": "stage,to,time\nCut,Door,5"}, 1, None, 'no column "from"'),
        ({"downtime": "machine,start,end\nSaw,5,4"}, 2, "end", "ends before it starts"),
        ({"downtime": "machine,start,end\nSow,1,4"}, 2, "machine", 'Did you mean "Saw"?'),
        ({"shifts": "days,start,end\nMon,6:00,14:00"}, 2, None, "Give start"),
        ({"holidays": "date\n2027-03-26"}, 2, None, "Give start"),
        ({"shifts": "days,start,end\nMun,6:00,14:00", "settings": STARTED}, 2, "days", "Mon-Fri"),
        ({"shifts": "days,start,end\nMon,6:00,25:00", "settings": STARTED}, 2, "end", "clock time"),
        ({"settings": "setting,value\ntimezone,Europe/Berln"}, 2, "value", '"Europe/Berlin"?'),
        ({"settings": "setting,value\nversion,4"}, None, None, "Upgrade"),
        *(
            ({table: None}, None, None, f'no table "{table}"')
            for table in ("stages", "machines", "orders", "times")
        ),
    ],
)
def test_a_fault_is_reported_once_with_its_place(tmp_path, tables, row, column, cause):
    fault = only_fault(folder(tmp_path, **tables))
    assert (fault.row, fault.column) == (row, column)
    assert cause in fault.message


def test_one_message_lists_every_fault(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times = "Week 12\n\nproduct,Work center,time\nDoor,Cut,soon\nDoor,Pant,3\nGate,Paint,-5"
    workbook(tmp_path / "week12.xlsx", sheets(times=times, **plus("orders", "A,Door,1")))
    assert [str(fault).partition(":")[0] for fault in faults("week12.xlsx")] == [
        'week12.xlsx, sheet "times", row 4, column "time"',
        'week12.xlsx, sheet "times", row 5, column "Work center"',
        'week12.xlsx, sheet "times", row 6, column "time"',
        'week12.xlsx, sheet "orders", row 4, column "order"',
    ]


def test_a_fault_in_records_has_its_table_and_record_number(tmp_path):
    tables = plant_to_tables(read_plant(folder(tmp_path)))
    tables["orders"][1]["quantity"] = [2]
    fault = only_fault(tables)
    assert (fault.table, fault.row, fault.column) == ("orders", 2, "quantity")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b'{"orders": [1,]}', "no comma before"),
        (b'{"orders": [], "orders": []}', "twice"),
        (b'{"orders": 3}', "list of records"),
        (b'{"format": "flowtwin-schedule"}', 'a "flowtwin-schedule" file'),
        ("job,Cut\nMüßig,1\n".encode() + b"\xe9,1", "another encoding"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "not a workbook"),
        (b"<html><table></table></html>", "web page"),
    ],
)
def test_a_file_that_cannot_be_opened_says_why(tmp_path, content, cause):
    (tmp_path / "plant").write_bytes(content)
    assert cause in only_fault(tmp_path / "plant").message


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "week12.xlsx").touch()
    assert 'Did you mean "week12.xlsx"?' in only_fault(tmp_path / "week12.xls").message


def test_a_plant_built_in_code_gets_the_same_checks(tmp_path):
    plant = read_plant(folder(tmp_path))
    assert check_plant(plant) is plant
    with pytest.raises(
        InputError, match='table "stages", row 1, column "stage": stage "Cut" has no machines'
    ):
        check_plant(replace(plant, machines=plant.machines[1:]))
