"""The tutorial's way through the browser. tests/test_manual.py runs its commands."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.scenarios.examples import template_plant
from flowtwin.twin.validation import validate
from tests.dashboards.gestures import download, message, press, tile, upload, visit

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def test_from_two_exports_and_a_log_to_a_calibrated_released_plan(serve, page, tmp_path):
    server = serve(template_plant())
    page.goto(f"{server.url}/data")
    upload(page, [EXAMPLES / "routings.csv", EXAMPLES / "work_orders.csv"])
    page.get_by_label("The plan starts").fill("2027-03-01")
    expect(tile(page, "Orders read")).to_have_text("16")
    press(page, "Open this plant")
    expect(message(page)).to_contain_text("16 orders")

    visit(page, "Calibrate")
    upload(page, EXAMPLES / "floor_log.csv")
    expect(page.get_by_text("The log supports 6 changes")).to_be_visible()
    page.locator(".ag-header-select-all input").first.check()
    page.get_by_role("row", name="Axle at Paint").get_by_role("checkbox").uncheck()
    press(page, "Accept the ticked changes")
    expect(message(page)).to_contain_text("Saved the plant with 5 changes")
    expect(page.get_by_text("The log supports 1 change")).to_be_visible()

    visit(page, "Overview")
    press(page, "Plan it")
    expect(page.locator("#standing")).to_contain_text("Twin: valid")
    visit(page, "Release")
    press(page, "Release")
    expect(page.locator("#standing")).to_contain_text("Release 1")

    plant = read_plant(download(page, "Plant", tmp_path))
    axle = {row.stage: float(row.time) for row in plant.times if row.product == "Axle"}
    assert axle == {"Saw": 1, "Lathe": pytest.approx(3.9, rel=0.04), "Mill": 2, "Paint": 1.5}
    verdict = validate(plant, read_schedule(download(page, "Schedule", tmp_path), plant))
    assert verdict.valid
    assert verdict.objectives["tardiness"] == 0

    visit(page, "Data")
    upload(page, [EXAMPLES / "routings.csv", EXAMPLES / "work_orders.csv"])
    page.get_by_label("The plan starts").fill("2027-03-08")
    expect(page.get_by_text("setting start")).to_be_visible()
    press(page, "Open this plant")
    expect(message(page)).to_contain_text("Opened routings.csv")
    assert server.workspace.current().plant.times == plant.times
