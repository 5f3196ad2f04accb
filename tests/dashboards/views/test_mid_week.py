"""What the pages say and save once the floor has begun, and while others change the workspace."""

from playwright.sync_api import expect

from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import ChangeRows, Release, Source, TakeOrders, UploadSchedule
from flowtwin.workspace.jobs import search
from tests.dashboards.gestures import choose, dialog, message, point_on_bar, press, tab, tile, upload, visit
from tests.dashboards.serving import finished, report
from tests.plants import MONDAY, sequences, tiny_plant

# A runs from 0 to 2, B until 4 and C until 6, with an hour to spare.
LINE = tiny_plant({name: [2] for name in "ABC"}, due={"C": 7}, start=MONDAY, time_unit="h")
PLAN = replay(LINE, sequences(m1a="A B C")).to_schedule()


def sequence(server):
    return " ".join(each.order for each in server.workspace.current().planned.replay.operations)


def test_an_upload_is_judged_as_written_and_a_jump_in_time_is_asked_about(serve, page, tmp_path):
    server = serve(LINE, PLAN)
    report(server.workspace, ("A", "m1a", 0, 2))
    page.goto(f"{server.url}/gantt")
    (tmp_path / "theirs.csv").write_text("order,machine,start,end\nA,m1a,0,2\nC,m1a,2,4\nB,m1a,3,5\n")
    upload(page, tmp_path / "theirs.csv")
    expect(dialog(page)).to_contain_text("theirs.csv was not opened")
    press(page, "Cancel")
    expect(dialog(page)).to_be_hidden()
    assert sequence(server) == "A B C"
    upload(page, tmp_path / "theirs.csv")
    press(page, "Open it repaired")
    expect(message(page)).to_contain_text("repaired")
    assert sequence(server) == "A C B"

    visit(page, "Floor")
    (tmp_path / "runs.csv").write_text("order,machine,start\nC,m1a,2026-02-05 02:00\n")
    upload(page, tmp_path / "runs.csv")
    expect(dialog(page)).to_contain_text("Is Thu 5 Feb 02:00 right for C")
    assert server.workspace.current().now_ticks == 2000
    press(page, "Go ahead")
    expect(page.locator("#standing")).to_contain_text("Now: Thu 5 Feb")
    press(page, "Undo")
    press(page, "Take it back")
    expect(page.locator("#standing")).to_contain_text("Now: Mon 5 Jan 02:00")


def test_orders_follow_the_floor_and_a_quote_that_has_become_worse_waits(serve, page):
    server = serve(LINE, PLAN)
    page.goto(f"{server.url}/orders")
    tab(page, "Quote")
    choose(page, "#quote-product", "A")
    page.locator("#quote-quantity").fill("1")
    press(page, "Find a date")
    expect(tile(page, "Ready by")).to_have_count(2)
    tab(page, "Open orders")
    page.get_by_label("Filter", exact=True).fill("late")
    tab(page, "Quote")

    report(server.workspace, ("A", "m1a", 0, 3), ("B", "m1a", 3, 6))
    expect(page.get_by_text("Things have changed since this quote")).to_be_visible()
    page.get_by_role("button", name="Accept").first.click()
    expect(dialog(page)).to_contain_text("would now do more than was shown")
    press(page, "Cancel")
    assert server.workspace.current().plant == LINE

    server.workspace.carry_out(TakeOrders(Source([{"order": "N", "product": "A"}])), "ERP")
    tab(page, "Open orders")
    expect(page.locator("#page").get_by_text("1 order is not planned yet")).to_be_visible()
    expect(tile(page, "Going to be late")).to_have_text("1")
    expect(page.locator("#orders-grid [col-id=order].ag-cell")).to_have_text(["C"])
    page.locator("#orders-grid [col-id=order].ag-cell").click()
    expect(dialog(page)).to_contain_text("1.0 h late")
    press(page, "Close the explanation")
    expect(page.locator("#standing")).to_contain_text("Now: Mon 5 Jan 06:00")
    page.get_by_label("Filter", exact=True).fill("not planned")
    expect(page.locator("#orders-grid [col-id=order].ag-cell")).to_have_text(["N"])
    page.locator("#orders-grid [col-id=order].ag-cell").click()
    expect(dialog(page)).to_contain_text("Order N is not planned yet")


def test_a_waiting_proposal_follows_the_floor(serve, page):
    server = serve(LINE, PLAN)
    server.workspace.carry_out(Release(), "Bea")
    finished(search.start(server.workspace, search.SearchOptions(seconds=0.1, max_moves=0), "Bea"))
    page.goto(f"{server.url}/optimise")
    late = page.get_by_role("row", name="Late orders").get_by_role("cell").last
    expect(late).to_have_text("0")
    page.get_by_label("Or a weighted sum").fill("setups=2")
    report(server.workspace, ("A", "m1a", 0, 4))
    expect(late).to_have_text("1")
    expect(page.get_by_label("Or a weighted sum")).to_have_value("setups=2")
    page.get_by_role("button", name="Keep", exact=True).last.click()
    expect(message(page)).to_contain_text("Late (1): C by 1 h")
    expect(message(page)).to_contain_class("warn")


def test_an_older_release_is_issued_again_and_the_history_names_authors_and_undoes(serve, page):
    server = serve(LINE, PLAN)
    workspace = server.workspace
    workspace.carry_out(Release("First"), "Bea")
    workspace.carry_out(UploadSchedule(Source(sequences(m1a="A C B"))), "Bea")
    workspace.carry_out(Release("Second"), "Bea")
    workspace.carry_out(ChangeRows("orders", Source([{"order": "B", "weight": 3}])), "<u>ERP")
    report(workspace, ("A", "m1a", 0, 2))
    page.context.set_extra_http_headers({"Authorization": "Basic QW5uOg=="})  # Ann
    page.goto(f"{server.url}/release")
    page.get_by_role("row", name="First").get_by_role("button", name="Issue again").click()
    press(page, "Issue it")
    expect(page.locator("#standing")).to_contain_text("Release 3")
    assert sequence(server) == "A B C"

    visit(page, "Gantt")
    page.mouse.click(*point_on_bar(page, "C"))
    press(page, "Pin machine")
    expect(message(page)).to_contain_text("Pinned the machine of C")
    press(page, "Undo")
    expect(message(page)).to_contain_text("Undid: Pinned")
    assert workspace.current().plant.pins == ()

    visit(page, "History")
    expect(page.get_by_role("row", name="Issued release 1 again")).to_contain_text("Ann")
    theirs = page.get_by_role("row", name="<u>ERP")
    theirs.get_by_role("button", name="Take back").click()
    press(page, "Take it back")
    expect(theirs).to_contain_text("Undone")
    assert workspace.current().plant == LINE
