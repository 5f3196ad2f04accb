import zipfile

import pytest
import xlsxwriter

from flowtwin.files import limits
from flowtwin.files.plant_files import read_plant
from tests.files.saving import STARTED, faults, folder, only_fault


def test_a_file_that_is_too_large(tmp_path):
    with (tmp_path / "jobs.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "limit of 64 MB" in only_fault(tmp_path / "jobs.csv").message


def test_a_workbook_that_unpacks_too_large(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "p.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range((limits.MAX_UNPACKED_BYTES >> 20) + 1):
            member.write(bytes(2**20))
    assert "unpacked" in only_fault(tmp_path / "p.xlsx").message


@pytest.mark.parametrize("corner", ["XFD1048576", "XFD5000", "B1000002"])
def test_a_stray_value_far_from_the_table(tmp_path, corner):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        sheet = book.add_worksheet("jobs")
        sheet.write("A1", "job")
        sheet.write(corner, 1)
    fault = only_fault(tmp_path / "p.xlsx")
    assert (fault.sheet, "stray value" in fault.message) == ("jobs", True)


def test_formatting_far_from_the_table_does_no_harm(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["job", "A"])
        sheet.write_column("B1", ["Cut", 3])
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    assert read_plant(tmp_path / "p.xlsx").times[0].time == 3


@pytest.mark.parametrize(
    ("start", "piece", "times", "cause"),
    [
        ("job,Cut\n", "A,1\n", limits.MAX_ROWS + 1, "rows"),
        ("job,Cut\n", ",", limits.MAX_CELLS + 1, "cells"),
        ('{"orders":', "[", limits.MAX_NESTING, "nested"),
        ('{"orders":', "[", 500_000, "nested"),
        ('{"orders":[', "{},", 2 * limits.MAX_ROWS, "records"),
        ("job,Cut\n", "A", 200_000, "too long"),
    ],
)
def test_text_past_a_limit(tmp_path, start, piece, times, cause):
    (tmp_path / "plant").write_text(start + piece * times)
    assert cause in only_fault(tmp_path / "plant").message


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"orders": "order,product,quantity,max_batch\nA,Door,1000000,1"}, "1,000,000 lots"),
        ({"orders": "order,product,quantity\nA,Door,9999999999"}, "limit of 1,000,000,000"),
        ({"orders": "order,product,release\nA,Door,1e14"}, "limit"),
        ({"orders": f"order,product\n{'A' * 300},Door"}, "250 characters"),
        ({"machines": None, "stages": "stage,machines\nCut,1\nPaint,1e9"}, "2,000"),
        ({"times": "product,stage,time\nDoor,Cut,3e10\nGate,Cut,1"}, "horizon, 100,000,000,000 min"),
        ({"machines": "machine,stage,speed\nSaw,Cut,1e-12\nBooth,Paint,1"}, "horizon"),
        ({"times": "product,stage,time\nDoor,Cut,1e9\nGate,Cut,1", "settings": STARTED}, "the year 8999"),
        ({"orders": "order,product,due\nA,Door,9e10", "settings": STARTED}, "too far"),
        (
            {
                "times": "product,stage,time\nDoor,Cut,1e6\nGate,Cut,1",
                "shifts": "days,start,end\nMon,6:00,6:05",
                "settings": STARTED,
            },
            "the year 8999",
        ),
    ],
)
def test_a_plant_past_a_limit(tmp_path, tables, cause):
    assert cause in only_fault(folder(tmp_path, **tables)).message


def test_the_list_of_faults_ends(tmp_path):
    orders = "order,product\n" + "\n".join(f"{number},P{number}" for number in range(3000))
    found = faults(folder(tmp_path, orders=orders))
    assert (len(found), found[-1].message) == (1001, "Stopped looking after 1,000 faults.")
