"""Exports that flowtwin does not understand by itself, and the planner's answers."""

import json
import re
from fractions import Fraction

from playwright.sync_api import expect

from flowtwin.files.plant_files import read_plant
from flowtwin.scenarios.examples import template_plant
from tests.dashboards.gestures import download, message, press, tab, tile, upload, visit

ROUTING = "品目,作業区,時間,備考\n歯車,旋盤,2,注意\n歯車,塗装,1,\n軸,旋盤,3,\n"
ORDERS = "指図,品目,個数,納期\n{},歯車,100,2027-03-02 12:00\n{},軸,50,2027-03-02 16:00\n"


def answer(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def say_columns(page, file, table, meanings):
    answer(page, f"{file} holds", table)
    for heading, meaning in meanings.items():
        answer(page, f"Meaning of {heading} in {file}", meaning)


def test_columns_and_their_encoding_are_asked_for_once(serve, page, tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    files[0].write_text(ROUTING, encoding="cp932")
    files[1].write_text(ORDERS.format("A", "B"), encoding="cp932")
    server = serve(template_plant())
    page.goto(f"{server.url}/data")

    upload(page, files)
    expect(page.get_by_role("combobox", name="Which text reads right?")).to_have_value(
        re.compile("品目.*cp932")
    )
    expect(page.get_by_role("button", name="Open this plant")).to_be_disabled()
    say_columns(page, "a.csv", "times (routings)", {"品目": "product", "作業区": "stage", "時間": "time"})
    answer(page, "Unit of 時間 in a.csv", "h per 100")
    meanings = {"指図": "order", "品目": "product", "個数": "quantity", "納期": "due"}
    say_columns(page, "b.csv", "orders (work orders)", meanings)
    expect(page.get_by_text("needs a start. Answer “The plan starts” above.").first).to_be_visible()
    page.get_by_label("The plan starts").fill("2027-03-01 06:00")
    expect(page.get_by_role("row", name="100 × 歯車")).to_contain_text("旋盤 2 h → 塗装 1 h")
    saved = download(page, "Download the answers", tmp_path)
    press(page, "Open this plant")
    expect(message(page)).to_contain_text("Opened a.csv and b.csv: 2 orders")

    plant = server.workspace.current().plant
    assert [row.time for row in plant.times] == [Fraction(6, 5), Fraction(3, 5), Fraction(9, 5)]
    assert read_plant(files, {"start": "2027-03-01 06:00"}, column_map=saved).fingerprint == plant.fingerprint
    assert "start" not in json.loads(saved.read_text(encoding="utf-8"))["settings"]

    (tmp_path / "next week.csv").write_text(ORDERS.format("C", "D"), encoding="cp932")
    visit(page, "Orders")
    tab(page, "New orders")
    upload(page, tmp_path / "next week.csv")
    expect(page.locator("#intake-preview").get_by_role("row", name="new D 軸")).to_be_visible()


def test_a_log_in_another_language_is_asked_about_too(serve, page, tmp_path):
    plant = template_plant()
    rows = "".join(f"{plant.orders[0].name};Saw;{100 * at};{100 * at + 77}\n" for at in range(20))
    (tmp_path / "log.csv").write_text(f"Auftrag;Platz;Von;Bis\n{rows}", encoding="utf-8")
    page.goto(f"{serve(plant).url}/calibrate")
    upload(page, tmp_path / "log.csv")
    for heading, meaning in {"Auftrag": "order", "Platz": "machine", "Von": "start", "Bis": "end"}.items():
        answer(page, f"Meaning of {heading} in log.csv", meaning)
    expect(tile(page, "Rows read")).to_have_text("20")
    press(page, "Learn from this log")
    expect(tile(page, "Runs used")).to_have_text("20")
