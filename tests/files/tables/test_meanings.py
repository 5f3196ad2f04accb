"""What a header, a column or a cell means is honoured or refused, never dropped."""

import re
from datetime import timedelta
from fractions import Fraction
from zipfile import ZipFile

import openpyxl
import pytest

import flowtwin
from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.suggestions import closest, slip_for
from tests.files.saving import LINE, folder, only_fault, remarks, single, workbook


def machines(header, value):
    return f"machine,stage,{header}\nSaw,Cut,{value}\nBooth,Paint,"


def routes(plant):
    times = {(row.product, row.stage): row.time for row in plant.times}
    return {
        order.name: [(stage, times[order.product, stage]) for stage in plant.route(order.product)]
        for order in plant.orders
    }


@pytest.mark.parametrize(
    ("header", "value"),
    [("speed (%)", 50), ("Speed %", 50), ("speed_pct", 50), ("Speed [percent]", "50%"), ("speed (%)", 0.5)],
)
def test_a_speed_in_percent(tmp_path, header, value):
    assert read_plant(folder(tmp_path, machines=machines(header, value))).machines[0].speed == Fraction(1, 2)


@pytest.mark.parametrize(
    ("header", "value", "time", "fixed"),
    [
        ("RunTimeHours", 2, 120, 0),
        ("Run hours per unit", 2, 120, 0),
        ("Time (min/100 pcs)", 50, 0.5, 0),
        ("Time per 1,000 (h)", 50, 3, 0),
        ("Minutes per hundred", 50, 0.5, 0),
        ("Time (pcs/h)", 30, 2, 0),
        ("units per hour", 30, 2, 0),
        ("Time (Std.)", 2, 120, 0),
        ("Time (h/lot)", 2, 0, 120),
        ("Hours per batch", 2, 0, 120),
    ],
)
def test_the_unit_of_a_time_in_a_list_and_in_a_grid(tmp_path, header, value, time, fixed):
    in_grid = re.sub("^(RunTime|Run|Time)?", "Cut ", header, count=1).replace("  ", " ")
    for text in (f'job,stage,"{header}"\nA,Cut,{value}', f'job,"{in_grid}"\nA,{value}'):
        (row,) = read_plant(single(tmp_path, text)).times
        assert (row.stage, row.time, row.fixed) == ("Cut", time, fixed)


def test_quantities_in_thousands_and_weights_in_kilograms(tmp_path):
    source = folder(tmp_path, orders="order,product,Qty (thousands),Weight (kg)\nA,Door,1.5,80")
    (order,) = read_plant(source).orders
    assert (order.quantity, order.weight) == (1500, 1)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"machines": machines("speed (rpm)", 900)}, "plain factor"),
        ({"stages": "stage,buffer (pcs)\nCut,\nPaint,50"}, "counts lots"),
        ({"orders": "order,product,quantity (h)\nA,Door,4"}, "is a count"),
        ({"setups": "stage,from,to,time (min/100)\nCut,*,*,4"}, "does not depend on the quantity"),
    ],
)
def test_a_unit_that_the_column_cannot_have_is_refused(tmp_path, tables, cause):
    assert cause in only_fault(folder(tmp_path, **tables)).message


def test_colons_are_hours_and_minutes_with_a_remark(tmp_path):
    path = single(tmp_path, "job,Cut,Weld\nA,60:00,15:00")
    assert read_plant(path).times[0].time == 3600
    assert remarks(path).count("(mm:ss)") == 1
    assert "mm:ss" not in remarks(single(tmp_path, "job,Cut (h:mm)\nA,60:00"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("M1,M2\n1,5\n2,6", {"J1": [("M1", 1), ("M2", 5)], "J2": [("M1", 2), ("M2", 6)]}),
        ("Cut,Pack\n9,5\n4,6", {"J1": [("Cut", 9), ("Pack", 5)], "J2": [("Cut", 4), ("Pack", 6)]}),
        ("Auftrag,Cut\n4711,5\n4720,6", {"4711": [("Cut", 5)], "4720": [("Cut", 6)]}),
        (
            "Job_ID,Machine_ID,Processing_Time,Noise\nA,M1,5,70\nB,M2,3,65",
            {"A": [("M1", 5)], "B": [("M2", 3)]},
        ),
        ("job,Duration,Noise\nA,5,70", {"A": [("Duration", 5)]}),
        ("job,Cut,Pack,Duration\nA,5,1,6", {"A": [("Cut", 5), ("Pack", 1)]}),
        ("job,Cut,Energy_kWh,Oven temperature,Scrap (%),Mass (kg)\nA,5,1,6,2,3", {"A": [("Cut", 5)]}),
        ("job,stage,sequence,time\nA,Pack,100,1\nA,Cut,20,5", {"A": [("Cut", 5), ("Pack", 1)]}),
        ("job,Op,machine,time\nA,2,Saw,1\nA,1,Drill,5", {"A": [("Drill", 5), ("Saw", 1)]}),
        ("machine,A,B\nCut,1,2\nPack,3,", {"A": [("Cut", 1), ("Pack", 3)], "B": [("Cut", 2)]}),
        (",J1,J2\nCut,1,2", {"J1": [("Cut", 1)], "J2": [("Cut", 2)]}),
    ],
)
def test_a_column_of_numbers_is_what_its_header_and_its_neighbours_say(tmp_path, text, expected):
    assert routes(read_plant(single(tmp_path, text))) == expected


def test_stages_and_untimed_operations_follow_their_sequence_column(tmp_path):
    plant = read_plant(folder(tmp_path, stages="stage,Sequence\nPaint,20\nCut,10"))
    assert list(plant.stage_named) == ["Cut", "Paint"]
    schedule = read_schedule(single(tmp_path, "order,machine,position\nA,Saw,2\nB,Saw,1"))
    assert [operation.order for operation in schedule.operations] == ["B", "A"]


def test_an_error_in_a_cell_without_an_address_is_a_fault(tmp_path):
    source = workbook(tmp_path / "a.xlsx", {"jobs": [["job", "Cut", "Pack"], ["A", 1, 2], ["B", 3, "#N/A"]]})
    with ZipFile(source) as original, ZipFile(tmp_path / "b.xlsx", "w") as copy:
        for member in original.namelist():
            copy.writestr(member, re.sub(rb' r="[A-Z]*\d+"', b"", original.read(member)))
    fault = only_fault(tmp_path / "b.xlsx")
    assert (fault.row, fault.column) == (3, "Pack")


@pytest.mark.parametrize("pattern", ["h:mm", "[h]:mm", "hh:mm:ss"])
@pytest.mark.parametrize("hours", [-1, -30])
def test_a_negative_time_stays_negative_whatever_its_format(tmp_path, pattern, hours):
    book = openpyxl.Workbook()
    book.active.append(["job", "Cut", "due"])
    book.active.append(["A", 5, timedelta(hours=hours) / timedelta(days=1)])
    book.active["C2"].number_format = pattern
    book.save(tmp_path / "jobs.xlsx")
    assert read_plant(tmp_path / "jobs.xlsx").orders[0].due_ticks == hours * 60_000


def test_a_suggestion_is_near_or_absent(tmp_path):
    orders = "order,product,Location\nA,Door,Hall"
    times = "product,stage,time\nDoor,Cut,1"
    setups = "stage,from,to,time,Operation\nCut,*,*,1,x"
    assert "Did you mean" not in remarks(folder(tmp_path, orders=orders, times=times, setups=setups))
    known = ["Reflow oven", "M2", "Line A", "Paint", "Red"]
    assert [closest(name, known) for name in ("reflow", "Pianat", "Piant", "m-2")] == [
        "Reflow oven", None, "Paint", "M2",
    ]  # fmt: skip
    assert {slip_for(name, known) for name in ("M3", "Line B", "Bed", "Reflow")} == {None}


@pytest.mark.parametrize(
    "tables",
    [
        {"setups": "stage,from,to,time\nPaint,glass,wood,99\nPaint,steel,glass,99"},
        {"setups": "stage,from,to,time\nPaint,wool,wood,99\nPaint,wood,wool,99"},
        {"setups_Paint": ",glass,brass,tin,wood\nglass,,9,9,9\nbrass,9,,9,9\ntin,9,9,,9\nwood,9,9,9,"},
        {"machines": "machine,stage,initial_product\nSaw,Cut,Shelf\nBooth 1,Paint,\nBooth 2,Paint,"},
        {"times": LINE["times"] + "\nShelf,Cut,1\nShelf,Varnish,2"},
    ],
)
def test_unused_master_data_stops_nothing(tmp_path, tables):
    source = folder(tmp_path, **tables)
    assert remarks(source)
    assert flowtwin.plan(read_plant(source), method="neh").makespan == 18


@pytest.mark.parametrize("name", ["Assembly", "Cooling", "Queue", "Cure time", "Position", "Machine", "Move"])
def test_a_stage_may_be_called_like_a_column_of_an_export(tmp_path, name):
    expected = {"A": [(name, 1), ("Pack", 2)]}
    assert routes(read_plant(single(tmp_path, f"task,{name},Pack\nA,1,2"))) == expected
    assert routes(read_plant(single(tmp_path, f"task,stage,time\nA,{name},1\nA,Pack,2"))) == expected
    tables = {
        "stages": f"name\n{name}\nPack",
        "machines": f"machine,stage\nM1,{name}\nM2,Pack",
        "orders": "order,product\nA,Door",
        "times": f"product,{name},Pack\nDoor,1,2",
    }
    assert routes(read_plant(folder(tmp_path, **tables))) == expected
