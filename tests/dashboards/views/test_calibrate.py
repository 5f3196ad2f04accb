from dataclasses import replace

from playwright.sync_api import expect

from flowtwin.model.rows import Order
from flowtwin.twin.validation import validate
from tests.dashboards.gestures import message, press, tile
from tests.dashboards.serving import report
from tests.floor_logs import in_turn
from tests.plants import tiny_plant


def test_the_stored_actuals_change_the_plant_and_stay_as_they_were(serve, page):
    plant = replace(tiny_plant({"A": [10]}), orders=tuple(Order(str(at), "A") for at in range(14)))
    server = serve(plant, validate(plant, in_turn(plant)).completed(in_turn(plant)))
    workspace = server.workspace
    page.goto(f"{server.url}/calibrate")
    press(page, "Learn from the stored actuals")
    expect(message(page)).to_contain_text("No actuals are stored yet")

    report(workspace, *((str(at), "m1a", at * 13, (at + 1) * 13) for at in range(12)))
    page.reload()
    press(page, "Learn from the stored actuals")
    expect(tile(page, "Runs used")).to_have_text("12")
    press(page, "Accept the ticked changes")
    expect(message(page)).to_contain_text("Tick the changes")
    page.get_by_role("row", name="A at s1").get_by_role("checkbox").check()
    press(page, "Accept the ticked changes")
    expect(message(page)).to_contain_text("Saved the plant with 1 change")

    current = workspace.current()
    assert current.plant.times[0].time == 13
    assert [run.end for run in current.planned.schedule.operations] == [13 * at for at in range(1, 15)]
