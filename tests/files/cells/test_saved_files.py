"""However a file was saved, it gives the plant of the clean one."""

import csv
import io
import json
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
import xlsxwriter

from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.scenarios.examples import EXAMPLES, example_plant
from tests.files.saving import LINE, STARTED, folder, only_fault, remarks, sheets, sheets_of, workbook

ENDINGS = (".xlsx", ".xls", ".ods")
HEADINGS = {"quantity": "Qty", "due": "Due date", "order": "Job", "product": "SKU", "stage": "Work center"}


def as_date(cell):
    try:
        return datetime.fromisoformat(cell) if cell[4] == "-" else None
    except (TypeError, ValueError, IndexError):
        return None


def cells(change):
    return lambda name, rows: [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def dates(pattern):
    def spelled(cell):
        without_time = pattern.partition("%Y")[0] + "%Y"
        return f"{as_date(cell):{pattern if ':' in cell else without_time}}" if as_date(cell) else cell

    return cells(lambda cell: spelled(cell) if isinstance(cell, str) else cell)


def decorated(name, rows):
    total = [["Total", *[None] * (len(rows[0]) - 1)]] if name == "orders" else []
    body = [[*row, "check"] for row in rows[1:]]
    table = [[*rows[0], "Remarks"], *body[:1], [], *body[1:], *total, [], ["Printed by the planning office"]]
    return [[f"{name.title()}, week 9"], [], *([None, *row] for row in table)]


def renamed(name, rows):
    own = {"time": "Changeover (min)" if name == "setups" else "Run time"}
    return [[(HEADINGS | own).get(key, f" {key.upper().replace('_', ' ')} ") for key in rows[0]], *rows[1:]]


def in_seconds(name, rows):
    if "time" not in rows[0]:
        return rows
    at = rows[0].index("time")
    return [[*row[:at], "Time (s)" if row is rows[0] else row[at] * 60, *row[at + 1 :]] for row in rows]


def sloppy_references(name, rows):
    if name not in ("times", "setups"):
        return rows
    return cells(lambda cell: f" {cell.upper()}\xa0" if isinstance(cell, str) else cell)(name, rows)


decimal_commas = cells(lambda cell: str(cell).replace(".", ",") if isinstance(cell, float) else cell)
date_cells = cells(lambda cell: as_date(cell) or cell)
CHANGES = [decorated, renamed, in_seconds, sloppy_references, decimal_commas, dates("%d.%m.%Y %H:%M")]


def changed(plant, *changes):
    tables = sheets_of(plant)
    for change in changes:
        tables = {name: change(name, rows) for name, rows in tables.items()}
    return tables


def saved_as_csv(tmp_path, tables, delimiter=",", encoding="utf-8"):
    texts = dict.fromkeys(LINE)
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        texts[name] = text.getvalue().encode(encoding)
    return folder(tmp_path, **texts)


@pytest.fixture(scope="module", params=EXAMPLES)
def example(request):
    return example_plant(request.param)


@pytest.mark.parametrize("change", CHANGES)
def test_each_habit_in_csv_files(tmp_path, example, change):
    assert read_plant(saved_as_csv(tmp_path, changed(example, change))).fingerprint == example.fingerprint


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16"), ("|", "utf-16-be")]
)
def test_all_habits_at_once_in_csv_files(tmp_path, example, delimiter, encoding):
    tables = changed(example, in_seconds, decimal_commas, dates("%d %b %Y %I:%M %p"), renamed, decorated)
    assert read_plant(saved_as_csv(tmp_path, tables, delimiter, encoding)).fingerprint == example.fingerprint


@pytest.mark.parametrize("ending", ENDINGS)
def test_all_habits_at_once_in_a_workbook(tmp_path, example, ending):
    tables = changed(example, in_seconds, date_cells, sloppy_references, renamed, decorated)
    tables = {"Cover": [["Week 9"]], **{f"{name.title()} ": rows for name, rows in tables.items()}}
    assert read_plant(workbook(tmp_path / f"plant{ending}", tables)).fingerprint == example.fingerprint


def test_data_frames_with_their_own_types(example):
    tables = plant_to_tables(example)
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items() if isinstance(rows, list)}
    frames["orders"] = frames["orders"].astype({"due": "datetime64[ns]"}).convert_dtypes().set_index("order")
    assert read_plant(frames, tables["settings"]) == example


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_accents_survive_any_encoding(tmp_path, encoding):
    orders = "order,product\nMüller – 3 €,Door\nJosé,Gate".encode(encoding)
    assert list(read_plant(folder(tmp_path, orders=orders)).order_named) == ["Müller – 3 €", "José"]


def test_a_code_page_is_guessed_aloud_or_named(tmp_path):
    russian = folder(
        tmp_path, orders="order,product\nЗаказ на двери,Door\nСрочный заказ,Gate".encode("cp1251")
    )
    assert read_plant(russian).orders[0].name == "Заказ на двери"
    assert "read as cp1251" in remarks(russian)
    czech = folder(tmp_path, orders="order,product\nDveře,Door".encode("cp1250"), settings="encoding,cp1250")
    assert read_plant(czech).orders[0].name == "Dveře"


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("表示パネルの注文", "cp932"),
        ("ソファ", "cp932"),
        ("中央厨房专用不锈钢水槽订单", "cp936"),
        ("주방 문 주문", "cp949"),
    ],
)
def test_code_pages_of_two_bytes_are_guessed(tmp_path, name, page):
    assert (
        read_plant(folder(tmp_path, orders=f"order,product\n{name},Door".encode(page))).orders[0].name == name
    )


NAMES = ["007", "1E5", "NA", "null", "TRUE", "1.10", "2027-03-04", "-", "Total", "#1"]


@pytest.mark.parametrize("ending", ["", *ENDINGS])
def test_names_stay_as_typed(tmp_path, ending):
    orders = "order,product\n" + "\n".join(f"{name},Door" for name in NAMES)
    source = (
        workbook(tmp_path / f"p{ending}", sheets(orders=orders))
        if ending
        else folder(tmp_path, orders=orders)
    )
    assert list(read_plant(source).order_named) == NAMES


@pytest.mark.parametrize("ending", ENDINGS)
def test_cells_that_are_numbers_dates_and_clock_times(tmp_path, ending):
    tables = sheets(
        settings=STARTED,
        orders=[["order", "product", "due"], [4711, "Door", date(2027, 3, 2)]],
        times=[["product", "stage", "time"], ["Door", "Cut", time(1, 30)], ["Door", "Paint", 0.1 + 0.2]],
        shifts=[["days", "start", "end"], ["Mon", time(22), time(0)]],
    )
    plant = read_plant(workbook(tmp_path / f"plant{ending}", tables))
    assert (plant.orders[0].name, plant.orders[0].due_ticks) == ("4711", 18 * 60_000)
    assert [row.time * 10 for row in plant.times] == [900, 3]
    assert plant.shifts[0][1:3] == (22 * 3600, 0)


def test_a_cell_of_more_than_a_day(tmp_path):
    times = [["product", "stage", "time"], ["Door", "Cut", timedelta(hours=30)], ["Gate", "Cut", 1]]
    assert read_plant(workbook(tmp_path / "plant.xlsx", sheets(times=times))).times[0].time == 1800


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path, ending):
    tables = sheets(times="product,stage,time\nDoor,Cut,1.5\n,Paint,3\nGate,Paint,5")
    merged = workbook(tmp_path / f"plant{ending}", tables, merged=[("times", 1, 2, 0)])
    assert read_plant(merged).fingerprint == read_plant(folder(tmp_path)).fingerprint


@pytest.mark.parametrize(
    ("ending", "cell", "cause"),
    [(".xlsx", "#REF!", "error"), (".xls", "#REF!", "error"), (".xlsx", "=1+2", "never been calculated")],
)
def test_a_broken_formula_does_not_skip_a_stage(tmp_path, ending, cell, cause):
    times = [["product", "Cut", "Paint"], ["Door", 1.5, cell], ["Gate", None, 5]]
    fault = only_fault(workbook(tmp_path / f"plant{ending}", sheets(times=times)))
    assert (fault.sheet, fault.row, fault.column) == ("times", 2, "Paint")
    assert cause in fault.message


def jobs_with_formula(path, result):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["job", "Cut", "Paint"])
        sheet.write_row(1, 0, ["A", 2])
        sheet.write_formula(1, 2, "=B2*3", None, result)
    return path


def test_a_formula_gives_its_stored_result_but_not_a_placeholder(tmp_path):
    assert read_plant(jobs_with_formula(tmp_path / "jobs.xlsx", 6)).times[1].time == 6
    assert "never been calculated" in only_fault(jobs_with_formula(tmp_path / "jobs.xlsx", 0)).message


def test_the_content_counts_and_not_the_ending(tmp_path):
    clean = read_plant(folder(tmp_path))
    book = workbook(tmp_path / "plant.xlsx", sheets()).rename(tmp_path / "plant.csv")
    text = tmp_path / "plant.xls"
    text.write_text(json.dumps(plant_to_tables(clean)), "utf-16")
    assert read_plant(book).fingerprint == read_plant(text).fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    "orders",
    [
        "sep=;\norder;product;quantity\nA;Door;4\nB;Gate;2",
        "order,product,quantity,,\r\nA,Door,4,,\r\n,,,,\r\nB,Gate,2,,\r\n",
        'order, product, quantity\rA, "Door", 4\rB, "Gate", 2',
        "order,product,quantity\nA,Door,4\nSubtotal,,4\norder,product,quantity\nB,Gate,2\n,,6",
        "Order No.,Product name,Item ID,Qty (pcs)\nA,Oak door,Door,4.0\nB,Iron gate,Gate,2",
        "# made by the export\norder,product,quantity\n-----,-----,---\nA,Door,4\n# rush\nB,Gate,2",
    ],
)
def test_other_habits_of_exports(tmp_path, orders):
    assert read_plant(folder(tmp_path, orders=orders)).orders == read_plant(folder(tmp_path)).orders


def test_what_is_ignored_is_mentioned(tmp_path):
    source = folder(
        tmp_path,
        orders="order,product,quantty,colour\nA,Door,4,red\nTotal,,4,",
        settings="time_unt,h",
        shfts="days,start,end\nMon,6,14",
    )
    heard = remarks(source)
    assert 'column "quantty": this column is ignored. Did you mean "quantity"?' in heard
    assert 'column "colour": this column is ignored.\n' in heard
    assert 'row 3: the row with "Total"' in heard
    assert 'Did you mean "time_unit"?' in heard
    assert 'Did you mean "shifts"?' in heard


def test_a_misspelt_product_that_would_skip_a_stage_is_mentioned(tmp_path):
    times = "product,stage,time\nDoor,Cut,1\nDorr,Paint,3\nGate,Paint,5"
    assert 'Did you mean "Door", which now skips "Paint"?' in remarks(folder(tmp_path, times=times))


def test_products_that_differ_only_in_case_stay_apart_if_both_are_ordered(tmp_path):
    tables = {"orders": "order,product\n1,a\n2,A", "times": "product,stage,time\na,Cut,1\nA,Paint,2"}
    plant = read_plant(folder(tmp_path, **tables))
    assert (plant.route("a"), plant.route("A")) == (("Cut",), ("Paint",))
