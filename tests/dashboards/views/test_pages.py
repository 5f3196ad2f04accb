"""The views in a real browser. Loading the app is what costs time, so each test covers one whole errand."""

from playwright.sync_api import expect

from flowtwin.dashboards.figures.palette import colouring
from flowtwin.dashboards.guard import MAX_UPLOAD_MEGABYTES, Access
from flowtwin.files.plant_files import write_plant
from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import Source, UploadSchedule
from tests.dashboards.gestures import colour_at, dialog, message, point_on_bar, press, tile, upload, visit
from tests.dashboards.marked_up import MARKUP, marked_up_plant
from tests.plants import pin, sequences, tiny_plant

PLANT = tiny_plant({"A": [5, 1], "B": [1, 5], "C": [2, None]}, machines=[2, 1], due={"B": 10})
SCHEDULE = replay(PLANT, sequences(m1a="A B", m1b="C", m2a="A B")).to_schedule()


def cell(page, row, column):
    return page.locator(f'#grid-orders .ag-row[row-index="{row}"] [col-id="{column}"]')


def type_into(page, place, text):
    place.dblclick()
    place.locator("input").fill(text)
    page.keyboard.press("Enter")


def test_following_moving_and_uploading_on_the_gantt_chart(serve, page, tmp_path):
    server = serve(PLANT, SCHEDULE)
    page.goto(f"{server.url}/gantt")
    expect(tile(page, "Makespan")).to_have_text("11 min")
    page.get_by_label("Colour by").select_option("lateness")
    late = next(
        look.colour for look in colouring(replay(PLANT, SCHEDULE), "lateness").groups if look.name == "Late"
    )
    assert colour_at(page, point_on_bar(page, "B", stage=1)) == late

    page.mouse.click(*point_on_bar(page, "B", stage=1))
    expect(page.locator(".gantt-followed")).to_contain_text("1 min late")
    press(page, "Move earlier")  # B, then A, on the last machine: 6 + 5 + 1
    expect(tile(page, "Makespan")).to_have_text("12 min")
    expect(message(page)).to_contain_text("1 min longer")

    page.mouse.move(*point_on_bar(page, "B"))
    page.mouse.down()
    page.mouse.move(*point_on_bar(page, "C", share=0.1), steps=3)
    page.mouse.up()  # B now starts at 0 on the other machine: 1 + 5 + 1
    expect(tile(page, "Makespan")).to_have_text("7 min")
    press(page, "Undo")
    expect(tile(page, "Makespan")).to_have_text("12 min")

    page.mouse.click(*point_on_bar(page, "C"))
    press(page, "Pin start")
    page.get_by_label("Pinned start", exact=True).fill("4")
    press(page, "Set the pinned start")
    expect(page.locator(".gantt-followed")).to_contain_text("m1b4 min")
    assert server.workspace.current().plant.pins == (pin("C", "s1", start=4),)
    press(page, "Pin start")
    expect(page.get_by_label("Pinned start", exact=True)).to_be_hidden()
    expect(page.get_by_role("button", name="Pin start")).to_have_attribute("aria-pressed", "false")

    (tmp_path / "theirs.csv").write_text(
        "order,machine,start,end\nA,m1a,0,5\nB,m1a,3,4\nC,m1b,0,2\nA,m2a,5,6\nB,m2a,6,11\n"
    )
    upload(page, tmp_path / "theirs.csv")
    expect(dialog(page)).to_contain_text("theirs.csv was not opened")
    dialog(page).locator("canvas[width]").hover()
    page.mouse.move(*point_on_bar(dialog(page), "B"))
    expect(page.locator(".tip-problem").first).to_contain_text("m1a")
    press(page, "Open it repaired")
    expect(message(page)).to_contain_text("1 problem repaired")
    expect(tile(page, "Makespan")).to_have_text("11 min")


def test_faults_show_at_their_cells_and_bad_input_changes_nothing(serve, page, tmp_path):
    server = serve(PLANT, SCHEDULE)
    page.goto(f"{server.url}/data")
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 and no more")
    upload(page, tmp_path / "broken.xlsx")
    expect(message(page)).to_contain_text("broken.xlsx: ")
    (tmp_path / "large.csv").write_bytes(bytes(MAX_UPLOAD_MEGABYTES * 10**6 + 1))
    upload(page, tmp_path / "large.csv")
    expect(message(page)).to_contain_text(f"up to {MAX_UPLOAD_MEGABYTES} MB")

    type_into(page, cell(page, 1, "quantity"), "many")
    expect(page.locator(".faulty")).to_have_count(1)
    expect(cell(page, 1, "quantity")).to_contain_class("faulty")
    press(page, "Save changes")
    expect(message(page)).to_contain_text("Nothing was saved")
    assert server.workspace.current().revision == 2

    type_into(page, cell(page, 1, "quantity"), "2")
    expect(page.locator(".faulty")).to_have_count(0)
    cell(page, 2, "order").click()
    press(page, "Delete selected rows")
    press(page, "Add a row")
    cell(page, 2, "order").locator("input").fill("007")
    page.keyboard.press("Tab")
    cell(page, 2, "product").locator("input").fill("A")
    press(page, "Save changes")  # with the last cell still being edited
    expect(message(page)).to_contain_text("Saved. The twin now finds")
    orders = [order[:3] for order in server.workspace.current().plant.orders]
    assert orders == [("A", "A", 1), ("B", "B", 2), ("007", "A", 1)]


def test_a_tab_follows_or_is_told_and_releases_only_what_it_has_shown(serve, page):
    server = serve(PLANT, SCHEDULE)
    page.route("**/revision", lambda route: route.fulfill(json=0))  # so the page hears of nothing
    page.goto(f"{server.url}/release")
    page.get_by_label("Note").fill("Week 12")
    other = sequences(m1a="A", m1b="B C", m2a="B A")
    server.workspace.carry_out(UploadSchedule(Source(other)), "Bea")
    press(page, "Release")
    expect(message(page)).to_contain_text("by Bea")
    assert server.workspace.versions.releases() == []
    page.unroute("**/revision")
    expect(tile(page, "Makespan")).to_have_text("7 min")
    expect(page.get_by_label("Note")).to_have_value("Week 12")

    visit(page, "Gantt")
    for schedule, makespan in (SCHEDULE, "11 min"), (other, "7 min"):
        server.workspace.carry_out(UploadSchedule(Source(schedule)), "Bea")
        press(page, "Show the latest")
        expect(tile(page, "Makespan")).to_have_text(makespan)
        expect(page.locator("#stale")).to_be_hidden()

    server.workspace.jobs.start("search", "Re-optimising", "tester", lambda job: 1 / 0).finished.wait()
    visit(page, "Re-optimise")
    expect(page.locator(".notice.bad")).to_contain_text("Your work is unchanged")
    expect(tile(page, "Makespan")).to_have_text("7 min")


def test_the_overview_is_there_before_dash_has_started(serve, page):
    server = serve(*marked_up_plant())
    page.route("**/_dash-layout*", lambda route: None)  # never answered
    page.goto(server.url)
    expect(tile(page, "Makespan")).to_have_text("5 min")
    expect(page.locator("#still header").first).to_contain_text(MARKUP)
    expect(page.locator("#still .steps canvas[width]")).to_have_count(2)
    expect(page.get_by_role("link", name="Gantt")).to_have_attribute("href", "/gantt")
    assert page.locator("main img, main u, main a").count() == 0


def test_markup_in_names_stays_text_in_every_view_behind_a_password(serve, page):
    server = serve(*marked_up_plant(), access=Access(password="geheim"))
    page.context.set_extra_http_headers({"Authorization": "Bearer geheim"})
    page.goto(server.url)
    expect(page.locator("#heading")).to_contain_text(MARKUP)
    expect(page.locator("#still")).to_have_count(0)
    expect(page.locator(".usage-name")).to_contain_text(MARKUP)
    page.locator(".usage-part").first.hover()
    expect(page.get_by_role("tooltip")).to_contain_text(f"{MARKUP} machine")
    page.get_by_role("img", name="Work in progress").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("Lots in progress: 1")
    assert page.locator("#page img, #page u").count() == 0
    assert page.evaluate("typeof Plotly") == "undefined"

    visit(page, "Gantt")
    page.mouse.move(*point_on_bar(page, f"{MARKUP} order"))
    expect(page.get_by_role("tooltip")).to_contain_text(f"{MARKUP} order")
    assert page.locator("#page img, #page u").count() == 0
    for title, shown in ("Playback", ".machine-name"), ("Data", "[col-id=order].ag-cell"), ("Release", "td"):
        visit(page, title)
        expect(page.locator(shown).filter(has_text=MARKUP).first).to_be_visible()
        assert page.locator("#page img, #page u").count() == 0


def test_a_lot_is_dropped_into_an_ovens_load_and_taken_out_again(serve, page):
    plant = tiny_plant({"P": [6]}, orders=dict.fromkeys("ABC", "P"), max_load={"m1a": 2})
    page.goto(f"{serve(plant, replay(plant, sequences(m1a='A B C')).to_schedule()).url}/gantt")
    expect(tile(page, "Makespan")).to_have_text("18 min")
    page.mouse.move(*point_on_bar(page, "C"))
    page.mouse.down()
    page.mouse.move(*point_on_bar(page, "A"), steps=3)
    page.mouse.up()
    expect(tile(page, "Makespan")).to_have_text("12 min")
    page.get_by_label("Move to load").select_option(label="in a load of its own")
    expect(tile(page, "Makespan")).to_have_text("18 min")
    expect(page.locator(".gantt-followed")).to_contain_text("m1a6 min")


def test_unsaved_edits_outlive_a_new_row_back_an_example_and_a_cancelled_upload(serve, page, tmp_path):
    server, questions = serve(PLANT, SCHEDULE), []
    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    page.goto(f"{server.url}/release")
    expect(page.locator("#still")).to_have_count(0)
    visit(page, "Data")
    cell(page, 0, "quantity").click()
    press(page, "Add a row")
    expect(cell(page, 1, "order").locator("input")).to_be_focused()
    page.keyboard.type("N")
    page.keyboard.press("Tab")
    expect(cell(page, 1, "product").locator("input")).to_be_focused()
    page.keyboard.type("B")
    page.keyboard.press("Enter")
    expect(page.locator("#save-tables")).to_be_enabled()

    page.evaluate("history.back()")
    press(page, "Examples")
    page.get_by_role("menuitem").first.click()
    write_plant(tiny_plant({"Z": [1]}), tmp_path / "other.xlsx")
    upload(page, tmp_path / "other.xlsx")
    press(page, "Cancel")
    assert (len(questions), page.url) == (2, f"{server.url}/data")
    press(page, "Save changes")
    expect(message(page)).to_contain_text("Saved.")
    orders = [order[:2] for order in server.workspace.current().plant.orders]
    assert orders == [("A", "A"), ("N", "B"), ("B", "B"), ("C", "C")]
