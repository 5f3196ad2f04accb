import csv

import openpyxl
import pytest

from flowtwin.model.errors import InputError
from tests.cli.test_convert import run
from tests.files.saving import files, rows_of, workbook

ROUTING = "Part No,Op,Work Centre,Run (min)\nAXLE,0010,Lathe,3\nAXLE,0020,Mill,6"
ORDERS = "Job No,Part No,Qty,max lot\n=J1,AXLE,20,10"
START = "--set", "start=2027-03-01 06:00"
SCHEDULE = "order,batch,quantity,machine\n=J1,1,10,Lathe\n=J1,2,10,Lathe\n=J1,1,10,Mill\n=J1,2,10,Mill"


def test_dates_go_back_under_the_names_that_came_in(tmp_path):
    routing, orders, schedule = files(tmp_path, routing=ROUTING, orders=ORDERS, schedule=SCHEDULE)
    run("convert", routing, orders, tmp_path / "plant.xlsx", *START)
    run("export", tmp_path / "plant.xlsx", schedule, "--out", tmp_path / "dates.csv")
    with (tmp_path / "dates.csv").open() as file:
        assert list(csv.reader(file)) == [
            ["Job No", "Part No", "Op", "Work Centre", "machine", "Qty", "planned start", "planned end"],
            ["'=J1", "AXLE", "0010", "Lathe", "Lathe", "20", "2027-03-01 06:00", "2027-03-01 07:00"],
            ["'=J1", "AXLE", "0020", "Mill", "Mill", "20", "2027-03-01 06:30", "2027-03-01 08:30"],
        ]
    run("export", routing, orders, schedule, "--out", tmp_path / "dates.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "dates.xlsx")["orders"][2]] == [
        "=J1", "AXLE", 20, 0, 150, None,
    ]  # fmt: skip


def test_a_schedule_that_the_twin_does_not_pass_is_not_exported(tmp_path):
    paths = files(tmp_path, routing=ROUTING, orders=ORDERS, schedule="order,machine\n=J1,Lathe")
    assert "Nothing is exported" in run("export", *paths, "--out", tmp_path / "dates.csv").stderr
    assert not (tmp_path / "dates.csv").exists()


def test_convert_does_not_take_the_last_export_for_its_output(tmp_path):
    orders = workbook(tmp_path / "orders.xlsx", {"Sheet1": [row[:2] for row in rows_of(ORDERS)]})
    with pytest.raises(InputError, match="Name the output last"):
        run("convert", *files(tmp_path, routing=ROUTING), orders)
