from dataclasses import replace

from playwright.sync_api import expect

from flowtwin.dashboards.views.materials import layout
from flowtwin.model.rows import Delivery
from tests.dashboards.gestures import choose, dialog, message, press
from tests.dashboards.serving import workspace_with
from tests.planning.test_materials import PLANT, REPLAY
from tests.plants import sequences, tiny_plant


def test_a_planner_sees_whom_a_late_delivery_hurts_moves_it_orders_and_counts(serve, page):
    server = serve(PLANT, REPLAY.to_schedule())
    page.goto(server.url)
    expect(page.locator("#page .notice.warn")).to_contain_text("Buy 4 sheet: wanted 170 min")
    press(page, "See the materials")
    expect(page.get_by_role("img", name="Stock of sheet")).to_be_visible()
    choose(page, "#hours-late", "If 1 hour late")
    delivery = page.locator("#receipts tbody tr").first
    expect(delivery).to_contain_text("B (10), D (2)Late (2): C by 45 min, B by 10 min")

    def go_ahead(button):
        dialog(page).get_by_role("button", name=button).click()
        expect(dialog(page)).to_be_hidden()

    page.get_by_label("New date").fill("80")
    press(page, "Move")
    expect(dialog(page)).to_contain_text("Late (2): C by 45 min and B by 10 min")
    go_ahead("Move it")
    expect(delivery).to_contain_text("80 min")
    press(page, "Add delivery")
    go_ahead("Add it")
    expect(page.locator("#page")).to_contain_text("Nothing is short")
    page.get_by_label("Counted").fill("7")
    press(page, "Enter the count")
    go_ahead("Save the count")
    expect(page.get_by_label("Quantity of sheet")).to_have_value("3")
    expect(message(page)).to_be_visible()

    current = server.workspace.current()
    assert sorted(current.plant.deliveries) == [Delivery("sheet", 4, 150_000), Delivery("sheet", 12, 80_000)]
    assert current.planned.validation.valid


def test_a_plant_without_materials_is_told_how_to_state_them(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", tiny_plant({"A": [1]}), sequences(m1a="A"))
    assert "Under Uses, say how much" in str(layout(workspace, workspace.current()))


def test_what_an_order_that_is_not_planned_yet_would_need_is_said(tmp_path):
    plant = replace(PLANT, orders=(*PLANT.orders, PLANT.orders[0]._replace(name="New")))
    workspace = workspace_with(tmp_path / "work.sqlite", plant, REPLAY.to_schedule())
    assert "a further 10 of sheet would have to be bought" in str(layout(workspace, workspace.current()))
