"""The Orders view and the choices of a replan, in a real browser."""

import csv

from playwright.sync_api import expect

from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import Release
from tests.dashboards.gestures import choose, message, press, right_edge, tab, tile, upload, visit
from tests.plants import MONDAY, sequences, tiny_plant

# A ends at 4, "=B" at 7 and C at 8, six hours late.
LINE = tiny_plant({"A": [4], "=B": [3], "C": [1]}, due={"A": 9, "=B": 8, "C": 2}, start=MONDAY, time_unit="h")
PLAN = replay(LINE, sequences(m1a="A =B C")).to_schedule()


def row(page, grid, name):
    return (
        page.locator(f"#{grid}")
        .get_by_role("row")
        .filter(has=page.get_by_role("gridcell", name=name, exact=True).first)
    )


def exported(page):
    with page.expect_download() as started:
        press(page, "As CSV")
    with open(started.value.path(), encoding="utf-8-sig") as file:  # noqa: PTH123
        return [(each["order"], each["slack (h)"]) for each in csv.DictReader(file)]


def test_sort_filter_export_explain_and_take_a_remedy(serve, page):
    page.goto(f"{serve(LINE, PLAN).url}/orders")
    expect(row(page, "orders-grid", "C")).to_contain_text("Mon 5 Jan 02:00Mon 5 Jan 08:00−6.0 h")
    assert exported(page) == [("C", "-6"), ("'=B", "1"), ("A", "5")]
    page.get_by_text("Planned", exact=True).click()
    expect(page.locator('#orders-grid [row-index="0"]').first).to_contain_text("+5.0 h")
    page.wait_for_timeout(300)  # the grid tells Dash of its rows a moment later
    assert [name for name, _ in exported(page)] == ["A", "'=B", "C"]
    page.get_by_label("Filter", exact=True).fill("late")
    expect(row(page, "orders-grid", "A")).to_have_count(0)

    row(page, "orders-grid", "C").click()
    expect(page.get_by_role("dialog").get_by_role("row", name="Queueing")).to_contain_text("7.0 h")
    page.locator(".notice", has_text="first").get_by_role("button", name="Try it").click()
    expect(row(page, "proposal-orders", "C")).to_contain_text("now on time")
    press(page, "Keep")
    expect(tile(page, "Late orders")).to_have_text("0 of 3")

    visit(page, "Orders")
    tab(page, "Compare")
    expect(page.get_by_text("1 sooner, 2 later; 0 now late, 1 now on time")).to_be_visible()


def test_preview_orders_take_them_in_and_choose_how_much_to_move(serve, page, tmp_path):
    server = serve(LINE, PLAN)
    server.workspace.carry_out(Release(), "tester")
    page.goto(f"{server.url}/orders")
    tab(page, "New orders")
    (tmp_path / "week.csv").write_text("order;product;quantity;due\nA;A;1;9\nC;C;2;2\nD;Z;1;\n")
    upload(page, tmp_path / "week.csv")
    expect(message(page)).to_contain_text("week.csv, row 4")
    (tmp_path / "week.csv").write_text("order;product;quantity;due\nA;A;1;9\nC;C;2;2\nD;C;1;\n")
    upload(page, tmp_path / "week.csv")
    expect(row(page, "intake-grid", "=B")).to_contain_text("gone")
    expect(row(page, "intake-grid", "changed")).to_contain_text("quantity from 1 to 2")
    assert server.workspace.current().plant == LINE
    choose(page, "#intake-meaning", "Additions and changes: the others stay")
    expect(tile(page, "Gone")).to_have_text("0")
    press(page, "Take them in")
    expect(page.locator("#standing")).to_have_text("1 order is not planned yet")

    visit(page, "Overview")
    expect(tile(page, "Twin's verdict")).to_have_text("Incomplete")
    visit(page, "Re-optimise")
    page.get_by_label("Seconds").fill("1")
    press(page, "Start the search")
    expect(page.get_by_role("columnheader", name="Carrying on").first).to_be_visible()
    late = page.get_by_role("row", name="Late orders").get_by_role("cell").all_inner_texts()
    assert (late[1], late[-1]) == ("1", "0")
    tardiness = page.get_by_role("row", name="Weighted tardiness").get_by_role("cell").all_inner_texts()
    assert (tardiness[1], tardiness[-1]) == ("7.0 h", "0.0 h")
    page.get_by_role("button", name="Keep", exact=True).last.click()
    expect(tile(page, "Late orders")).to_have_text("0 of 3")


def test_the_last_column_fits_forms_remember_and_edited_rows_lose_their_preview(serve, page):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{serve(LINE, PLAN).url}/orders")
    last, grid = page.locator("#orders-grid .ag-header-cell[col-id=on_time]"), page.locator("#orders-grid")
    assert right_edge(last) <= right_edge(grid)

    tab(page, "New orders")
    page.locator("#intake-rows").fill("order\tproduct\nD\tA")
    press(page, "Preview the rows")
    expect(page.locator("#intake-take")).to_be_visible()
    page.locator("#intake-rows").fill("order\tproduct\nE\tA")
    expect(page.locator("#intake-take")).to_have_count(0)

    tab(page, "Quote")
    typed = {"#quote-quantity": "2", "#quote-name": "Rush", "#quote-now": "2026-01-05 01:00"}
    choose(page, "#quote-product", "C")
    for field, text in typed.items():
        page.locator(field).fill(text)
    press(page, "Find a date")
    expect(page.get_by_role("heading", name="Order Rush: 2 of C")).to_be_visible()
    assert {field: page.locator(field).input_value() for field in typed} == typed


def test_dated_orders_on_a_plant_without_a_start_are_told_where_to_give_one(serve, page, tmp_path):
    server = serve(tiny_plant({"A": [1]}))
    page.goto(f"{server.url}/orders")
    tab(page, "New orders")
    rows, advice = "order,product,due\nN,A,2027-03-04 10:00\n", "Fill in “start” under Data → Settings"
    page.locator("#intake-rows").fill(rows)
    press(page, "Preview the rows")
    expect(message(page)).to_contain_text(advice)
    (tmp_path / "week.csv").write_text(rows)
    upload(page, tmp_path / "week.csv")
    expect(page.locator("#intake-file-result")).to_contain_text(advice)
